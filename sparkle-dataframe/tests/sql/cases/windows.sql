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
