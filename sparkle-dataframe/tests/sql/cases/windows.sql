SELECT id, row_number() OVER (PARTITION BY dept ORDER BY id DESC, name NULLS LAST), row_number() OVER (ORDER BY pay DESC NULLS FIRST, id) - 7 FROM emp
SELECT id, sum(id) OVER (), sum(pay) OVER (ORDER BY dept), avg(pay) OVER (PARTITION BY dept), count(*) OVER (PARTITION BY dept, boss ORDER BY id) FROM emp
SELECT id, [[sum(pay); avg(pay); count(pay); min(name); max(pay); avg(id); sum(long)]] OVER (ORDER BY id ROWS
  [[BETWEEN 1 PRECEDING AND 1 FOLLOWING; BETWEEN 2 FOLLOWING AND UNBOUNDED FOLLOWING; BETWEEN 2 PRECEDING AND 1 PRECEDING]]) FROM (SELECT *, id * 1L AS long FROM emp)
SELECT id, sum(x) OVER w, avg(x) OVER w, max(x) OVER w FROM events WINDOW w AS (ORDER BY id ROWS 1 PRECEDING)
SELECT id, count(*) OVER (ORDER BY [[dept RANGE 10 PRECEDING; pay DESC RANGE BETWEEN 1100.5 PRECEDING AND 0 FOLLOWING; hired RANGE 1 PRECEDING;
  hired RANGE BETWEEN CURRENT ROW AND INTERVAL 1 DAY FOLLOWING; hired RANGE INTERVAL 2 YEARS PRECEDING; name RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING;
  name RANGE 1 PRECEDING; id, dept RANGE 1 PRECEDING; id ROWS BETWEEN 1 FOLLOWING AND 1 PRECEDING; id ROWS id PRECEDING; dept > 10]]) FROM emp
SELECT id, count(*) OVER (ORDER BY ts RANGE BETWEEN INTERVAL 4 MINUTES PRECEDING AND CURRENT ROW) FROM events
SELECT dept, sum(pay) / sum(sum(pay)) OVER (), row_number() OVER (ORDER BY count(*) DESC, dept) FROM emp GROUP BY dept
SELECT id, sum(id) FILTER (WHERE id > 1) OVER (ORDER BY id), sum(id) OVER v, sum(id) OVER (w) FROM emp WINDOW w AS (PARTITION BY dept), v AS w
SELECT id, row_number() OVER (ORDER BY name DESC) AS n FROM emp ORDER BY n
SELECT id, dept FROM emp QUALIFY row_number() OVER (PARTITION BY dept ORDER BY id DESC) = 1
SELECT id, row_number() OVER (ORDER BY id) AS n FROM emp WHERE id > 1 QUALIFY n < 3
SELECT count(*) FROM (SELECT DISTINCT row_number() OVER (ORDER BY 1) FROM emp)
SELECT [[row_number(); row_number() OVER (); count(DISTINCT id) OVER (); upper(name) OVER (); sum(id) OVER nope; row_number() OVER (ORDER BY id ROWS 1 PRECEDING)]] FROM emp
SELECT id FROM emp WHERE row_number() OVER (ORDER BY id) = 1

SELECT id, rank() OVER w, dense_rank() OVER w, percent_rank() OVER w, cume_dist() OVER w FROM readings
  WINDOW w AS ([[ORDER BY n; PARTITION BY g ORDER BY s DESC; ORDER BY x NULLS LAST, b]]) ORDER BY id
SELECT id, ntile([[1; 3; 4; 100; 1 + 1]]) OVER (ORDER BY id), ntile(2) OVER (PARTITION BY g ORDER BY id DESC) FROM readings ORDER BY id
SELECT id, lag(v) OVER w, lead(v) OVER w, lag(v, 2) OVER w, lead(v, 0) OVER w, lag(v, -1) OVER w, lead(v, 2147483647) OVER w
  FROM (SELECT *, [[n; s; array(m); NULL]] AS v FROM readings) WINDOW w AS (PARTITION BY g ORDER BY id) ORDER BY id
SELECT id, [[lag; lead]](n, [[1; 2; -2; 0]], [[-1; id]])[[;  IGNORE NULLS]] OVER (ORDER BY id) FROM readings ORDER BY id
SELECT id, lag(n, 1, 2.5) OVER w, lag(n, 1, '7') OVER w, lead(s, 1, 0) OVER w, lag(m, 1, 0) OVER w, lead(x, 1, NULL) OVER w,
  lag(s) IGNORE NULLS OVER w, lead(s) RESPECT NULLS OVER w FROM readings WINDOW w AS (PARTITION BY g ORDER BY id DESC) ORDER BY id
SELECT id, nth_value(n, 1) OVER w, nth_value(s, 2) OVER w, nth_value(n, 3) IGNORE NULLS OVER w, nth_value(n, 99) OVER w FROM readings
  WINDOW w AS ([[PARTITION BY g ORDER BY id; ORDER BY id DESC ROWS BETWEEN 2 PRECEDING AND 1 FOLLOWING;
  ORDER BY id ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING]]) ORDER BY id
-- One sort can serve both windows, if a function is turned round.
SELECT id, nth_value(n, 2) OVER (ORDER BY id), nth_value(n, 2) OVER (ORDER BY id DESC), lag(n) IGNORE NULLS OVER (ORDER BY id DESC),
  first(n, true) OVER (ORDER BY id DESC), collect_list(id) OVER (ORDER BY id DESC ROWS 1 PRECEDING) FROM readings ORDER BY id
SELECT [[ntile(0); ntile(id); ntile(NULL); ntile(2L); lag(n, id); lag(n, NULL); lag(n, 1, array(1)); nth_value(n, 0); nth_value(n, -1);
  nth_value(n, id); rank() IGNORE NULLS; lag(DISTINCT n)]] OVER (ORDER BY id) FROM readings
SELECT [[rank(); dense_rank(); percent_rank(); cume_dist(); ntile(2); lag(n); lead(n); nth_value(n, 1)]] [[AS v; OVER (PARTITION BY g)]] FROM readings
SELECT [[rank(); lag(n); ntile(2)]] OVER (ORDER BY id ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING) FROM readings
SELECT name, rank() OVER (ORDER BY pay DESC) - 3, pay - lag(pay, 1, pay) OVER (ORDER BY id), datediff(hired, lag(hired) OVER (ORDER BY id)) FROM emp ORDER BY id
