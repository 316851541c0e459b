-- Statements as users write them, over several families.
SELECT name, date_format(hired, 'MMM d, yyyy'), datediff(DATE '2024-12-31', hired) AS days FROM emp ORDER BY days DESC NULLS LAST, name
SELECT dept, max(struct(pay, name)).name, min(struct(pay, name)) FROM emp GROUP BY dept
SELECT dept, round(avg(pay), 1), round(sum(pay) / sum(sum(pay)) OVER () * 100, 2) AS pct FROM emp GROUP BY dept
SELECT name, pay - lag(pay, 1, 0) OVER (PARTITION BY dept ORDER BY id) FROM emp
SELECT year(hired) y, quarter(hired) q, count(DISTINCT dept), size(collect_set(dept)) FROM emp GROUP BY 1, 2
SELECT e.name, b.name FROM emp e LEFT JOIN emp b ON e.boss = b.id AND b.pay > 4100
SELECT title FROM dept d WHERE NOT EXISTS (SELECT 1 FROM emp WHERE dept = d.dept)
SELECT title FROM dept WHERE dept NOT IN (SELECT dept FROM emp)
SELECT name FROM emp e WHERE pay >= (SELECT avg(pay) FROM emp WHERE dept = e.dept)
SELECT regexp_extract('127.0.0.1 - - [10/Oct/2023:13:55:36 +0200] "GET /a?b=1 HTTP/1.1" 200', '\\[(.*?)\\]', 1) AS t, to_timestamp(t, 'dd/MMM/yyyy:HH:mm:ss Z')
SELECT CAST(regexp_replace('$1,234.50', '[$,]', '') AS DECIMAL(10,2)) * 1.19
SELECT split(lower(trim('  The Quick  fox ')), '\\s+'), size(split('', ','))
SELECT concat_ws(' ', name, NULL, dept, hired, pay) FROM emp
SELECT CASE WHEN pay IS NULL THEN 'n/a' ELSE format_number(pay, 0) END FROM emp
SELECT date_trunc('quarter', hired), trunc(hired, 'year'), add_months(hired, -1), next_day(hired, 'Mon') FROM emp
SELECT floor(months_between(DATE '2025-01-31', hired) / 12) FROM emp
SELECT unix_timestamp(hired), from_unixtime(id * 86400, 'yy-MM-dd EEE'), CAST(hired AS TIMESTAMP) + INTERVAL '1 2:30' DAY TO MINUTE FROM emp
SELECT get_json_object('{"a":{"b":[1,{"c":"x"}]}}', '$.a.b[1].c'), from_json('[{"k":1},{"k":"z"}]', 'array<struct<k:int>>')
SELECT k, v FROM (SELECT str_to_map('a=1&b=2', '&', '=') m) LATERAL VIEW explode(m) t AS k, v
SELECT aggregate(transform(sequence(1, id), x -> x * id), 0, (a, b) -> a + b) FROM emp
SELECT * FROM (SELECT city, dept, pay FROM emp JOIN dept USING (dept)) PIVOT (sum(pay) AS s, count(*) AS n FOR city IN ('Oslo', 'Rome' AS r))
SELECT dept, city, count(id), grouping_id() FROM emp FULL JOIN dept USING (dept) GROUP BY dept, city WITH ROLLUP
SELECT id, sum(pay) OVER (ORDER BY hired RANGE BETWEEN INTERVAL 365 DAYS PRECEDING AND CURRENT ROW) FROM emp
SELECT id, first(pay, true) OVER (ORDER BY id ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING), ntile(4) OVER (ORDER BY id) FROM emp
SELECT percentile_approx(id, array(0.25, 0.5)), median(pay), stddev(pay), mode(dept) IN (10, 20) FROM emp
SELECT count(*) FILTER (WHERE pay > 4100), sum(IF(boss IS NULL, 1, 0)), avg(id), sum(id) / count(id), count(dept, boss) FROM emp
SELECT id % 3, id / 4, id DIV 4, -id % 3, round(id / 3, 2), CAST(pay AS INT), pay % 1000, ceil(pay / 1000) FROM emp
SELECT name FROM emp WHERE name RLIKE '(?i)^[aé]' OR hired BETWEEN '2020-01-01' AND '2020-07-15'
SELECT substring_index(parse_url('https://a.b.example.org/x/y?q=1', 'HOST'), '.', -2), lpad(id, 4, 0), sha2(name, 256) FROM emp
SELECT coalesce(dept, -1), nvl(pay, 0), coalesce(hired, '1970-01-01'), nullif(dept, 10), coalesce(pay, dept, 1.5e0) FROM emp
SELECT DISTINCT dept FROM emp EXCEPT SELECT dept FROM dept UNION ALL SELECT 1.5
SELECT dept, array_join(array_sort(collect_list(name)), '|') FROM emp GROUP BY dept HAVING count(*) > 1 AND max(pay) > 1
SELECT to_json(struct(*)) FROM emp
SELECT CAST(1e-310 AS STRING), CAST(123456789.123e0 AS STRING), CAST(array(1.0, NULL) AS STRING), 1 / 3, 1.0 / 3, 1e0 / 3
SELECT array_distinct(array(0.0D, -0.0D)), array(0.0D) = array(-0.0D)
SELECT count(DISTINCT struct(x)) FROM VALUES (0.0D), (-0.0D) t(x)
SELECT to_date('2024-02-30', 'yyyy-MM-dd')
SELECT try_to_date('31.12.24', 'dd.MM.yy'), try_cast('12.5' AS INT), try_cast(' 12 ' AS INT), CAST('1e3' AS DECIMAL(6,1))
SELECT dayofweek(hired), weekofyear(hired), date_format(hired, 'yyyy-MM-dd\'T\'HH:mm:ss.SSSXXX'), hired - 7, last_day(hired) = hired FROM emp
SELECT from_utc_timestamp('2024-03-10 10:30:00', 'America/Los_Angeles'), to_utc_timestamp('2024-10-27 02:30:00', 'Europe/Berlin')
SELECT (unix_timestamp(TIMESTAMP '2024-01-02 03:00:00') - unix_timestamp(TIMESTAMP '2024-01-01 00:00:00')) / 3600, TIMESTAMP '2024-01-02 03:00:00' - TIMESTAMP '2024-01-01 00:00:00'
SELECT id, dense_rank() OVER (ORDER BY pay DESC), max(pay) OVER (PARTITION BY dept) = pay FROM emp QUALIFY row_number() OVER (PARTITION BY dept ORDER BY id) = 1
SELECT max_by(name, pay), min_by(name, hired), any_value(1), bool_and(pay > 0), count_if(dept IS NULL) FROM emp
SELECT name, (SELECT count(*) FROM emp r WHERE r.boss = emp.id) AS reports FROM emp ORDER BY reports DESC, name LIMIT 3
SELECT initcap(reverse(name)), instr(name, 'n'), left(name, 1) || right(name, 1), replace(name, 'o', '0'), ascii(name) FROM emp
SELECT element_at(split('a/b/c', '/'), -1), slice(split('a/b/c', '/'), 1, 2), array_contains(split('a,b', ','), 'c'), map('a', 1)['a'] + 1
SELECT sum(pay * 1.075), avg(pay * pay), sum(CAST(pay AS DOUBLE)), max(pay) / min(pay), variance(id) FROM emp
SELECT explode(sequence(DATE '2024-01-31', DATE '2024-04-30', INTERVAL 1 MONTH))
