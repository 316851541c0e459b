[[hour; year]]([[{date}; {timestamp}; {ntz}; {int}; '2024-03-15 10:00:00']])

[[year; quarter; month; day; dayofmonth; dayofweek; weekday; dayofyear; weekofyear; dayname; monthname; last_day; unix_date; hour]]({day})
[[year; weekofyear; hour; minute; second; last_day; unix_seconds; unix_millis; unix_micros; unix_timestamp; to_date]]({moment})
[[year; hour; to_date; try_to_date; to_timestamp; try_to_timestamp; to_timestamp_ntz; unix_timestamp; to_unix_timestamp]]({written_time})
extract([[YEAR; YEAROFWEEK; qtr; MONTH; WEEK; DAY; DOW; DOW_ISO; DOY; HOUR; MINUTE; SECOND]] FROM {moment})
[[date_part; datepart]]([['yrs'; 'DAYOFWEEK'; 's']], {day})
SELECT extract(DAY FROM i), extract(HOUR FROM i), extract(MINUTE FROM i), extract(SECOND FROM i)
  FROM (SELECT id, ts - TIMESTAMP '2024-03-14 07:00:00.25' AS i FROM events) ORDER BY id
SELECT extract(YEAR FROM INTERVAL '-2-3' YEAR TO MONTH), extract(MONTH FROM INTERVAL '-2-3' YEAR TO MONTH), date_part(NULL, DATE '2024-01-01'),
  extract(YEAR FROM '2024-01-01'), extract(DAY FROM DATE '2024-03-01' - DATE '2024-01-01'), hour(TIMESTAMP_NTZ '2024-01-01 05:00:00'), year(NULL)
SELECT [[extract(EPOCH FROM hired); extract(HOUR FROM hired - hired); date_part(name, hired); year(id); date_add(hired, 1L); date_add(hired, 1.5);
  unix_seconds(hired); unix_date('2024-01-01'); timestamp_millis(1.5); timestamp_seconds('1'); unix_timestamp(id); timestampdiff(DAYOFYEAR, hired, hired)]] FROM emp
refused: SELECT extract(HOUR FROM INTERVAL 25 HOURS)

[[date_add; dateadd; date_sub; add_months]]({day}, {step})
[[datediff; date_diff]]({day}, {day})
datediff({written_time}, {moment})
months_between({moment}, {moment}[[; , false]])
months_between({day}, {day})
next_day({day}, [['mo'; 'Sun'; 'THURSDAY'; 'xx'; NULL]])
trunc({day}, {truncation})
date_trunc({truncation}, {moment})
date_trunc('week', {day})
timestampadd([[YEAR; QUARTER; MONTH; WEEK; DAY; DAYOFYEAR; HOUR; MILLISECOND]], {step}, {moment})
timestampdiff([[YEAR; QUARTER; MONTH; WEEK; DAY; MINUTE; SECOND; MICROSECOND]], {moment}, {moment})
SELECT date_add('2024-01-31', '1'), dateadd(hired, 1Y), dateadd(DAY, 1, hired), datediff(HOUR, hired, '2024-01-01'), add_months(hired, 1.5),
  timestampadd(second, 1, TIMESTAMP_NTZ '2024-01-01'), date_trunc('day', TIMESTAMP_NTZ '2024-01-01 05:00:00'), months_between(hired, '2020-01-31'),
  trunc('2024-03-15', 'MM'), next_day(hired, 'fri') FROM emp ORDER BY id
SELECT [[timestampadd(YEAR, 2147483647, ts); timestampadd(DAY, 9223372036854775807, ts); add_months(ts, 2147483647); make_date(2147483647, 1, 1);
  timestamp_seconds(9223372036854775807); make_ym_interval(2147483647); make_dt_interval(2147483647); timestamp_seconds(0.0000001)]] FROM events

[[to_date; try_to_date; to_timestamp; try_to_timestamp; to_timestamp_ntz; unix_timestamp]]({written_time}, {time_pattern})
try_to_timestamp({written_time}, [['yyyy-MM-dd'; 'dd/MM/yyyy'; 'yyyy-M-d[ HH:mm:ss]']])
[[date_format; to_char]]({moment}, {time_pattern})
date_format({day}, [['EEEE, d MMMM y G'; 'yy-DDD QQQ'; 'h:mm a']])
date_format({written_time}, 'yyyy-MM')
from_unixtime({epoch}[[; , 'dd.MM.yy HH']])
SELECT to_date(20240315, 'yyyyMMdd'), to_date(ts, 'yyyy'), to_timestamp(DATE '2024-01-01', 'yyyy'), to_timestamp(1710498030), to_timestamp(1.5),
  to_timestamp_ltz('2024-01-01'), to_timestamp_ntz(ts), unix_timestamp(DATE '2024-01-01'), from_unixtime(1.9), from_unixtime('60'), to_date(NULL),
  to_timestamp(NULL), to_varchar(ts, 'y'), unix_timestamp('1969-12-31 23:59:59.5', 'yyyy-MM-dd HH:mm:ss.S') FROM events ORDER BY id

[[timestamp_seconds; timestamp_millis; timestamp_micros]]({epoch})
timestamp_seconds({step} / [[8; 8.0]])
SELECT timestamp_seconds(CAST('NaN' AS DOUBLE)), timestamp_seconds(1.5F), timestamp_seconds(NULL), unix_seconds(NULL)
date_from_unix_date({step})
make_date([[2024; 1900; -1]], {step}, {step})
make_timestamp(2024, 2, 29, {step}, {step}, [[0; 59.999999; 60; 60.5; -1]])
make_timestamp(2024, 3, 10, 2, 30, 0, {zone})
make_dt_interval({step}, {step}, {step}, 1.5)
make_ym_interval({step}, {step})
SELECT make_dt_interval(), make_dt_interval(1, 2), make_ym_interval(), make_ym_interval(1), make_date('2024', 2L, 3.5),
  make_timestamp(2024, 1, 2, 3, 4, 5), make_timestamp_ntz(2024, 1, 2, 3, 4, 5.5), make_timestamp_ltz(2024, 1, 2, 3, 4, 5, 'CET')

[[from_utc_timestamp; to_utc_timestamp]]({moment}, {zone})
convert_timezone({zone}, 'Australia/Sydney', {moment})
SELECT convert_timezone('Asia/Tokyo', ts), from_utc_timestamp('2024-07-01', 'Europe/London') FROM events ORDER BY id
SELECT current_timezone(), current_date = to_date(now()), current_timestamp = now(), curdate() > DATE '2020-01-01',
  unix_timestamp() = unix_seconds(current_timestamp()), datediff(current_date(), date_sub(current_date, 7))
SELECT count(DISTINCT t), min(t) = now() FROM (SELECT now() AS t FROM range(20000) UNION ALL SELECT (SELECT now()))
SELECT d = current_date() FROM VALUES (current_date()) AS t(d)
SELECT date_trunc('month', hired) AS month, year(hired), count(*) FROM emp WHERE hired < current_date() GROUP BY 1, year(hired) ORDER BY 1
