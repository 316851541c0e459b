SELECT count(*), count(1), count(dept), count(NULL), count(DISTINCT dept), count(DISTINCT dept, pay), count(dept, pay), count(ALL id), count(DISTINCT *) FROM emp
SELECT [[sum; avg; mean; min; max]](col1) FROM VALUES [[(1Y), (127Y), (NULL); (1), (2147483647); (1.5F), (2F); (1.25), (2.5), (-0.01); ('1'), ('2.5'); (NULL); (true), (false)]]
SELECT [[min; max]](col1) FROM VALUES [[(1D), (double('NaN')), (double('-inf')); (array(1, 2)), (array(1)); (struct(1, 'b')), (struct(1, 'a')); (X'01'), (X''); (map(1, 1))]]
SELECT [[sum; avg]](col1) FROM VALUES [[(9223372036854775807), (1); (9223372036854775807), (-1); (1E308), (1E308)]]
SELECT [[sum; avg]](CAST(col1 AS [[DECIMAL(38,0); DECIMAL(38,18); DECIMAL(30,2)]])) FROM VALUES (1), (1), (0)
SELECT sum(col1) FROM VALUES (99999999999999999999999999999999999999), (99999999999999999999999999999999999999), (99999999999999999999999999999999999999), (99999999999999999999999999999999999999)
SELECT sum(pay), avg(pay), sum(id), avg(id), min(name), max(hired), count(*) FROM emp WHERE id > 9
SELECT dept, sum(DISTINCT pay), avg(DISTINCT pay), sum(DISTINCT id DIV 2), avg(DISTINCT id % 2), count(DISTINCT boss), max(DISTINCT pay) FROM emp GROUP BY dept
SELECT sum(DISTINCT pay * 1.000000000000000000000000), avg(DISTINCT pay) FROM emp
SELECT sum(id) FILTER (WHERE id > 1), avg(pay) FILTER (WHERE dept = 10), count(*) FILTER (WHERE false), count(DISTINCT pay) FILTER (WHERE id < 4) FROM emp
SELECT kind, min(x), max(x), sum(x), avg(x), max(ts), max(ts) - min(ts), max(ts - ts) FROM events GROUP BY kind
SELECT [[sum(sum(id)); sum(id) WITHIN GROUP (ORDER BY id); sum(id) IGNORE NULLS; sum(); sum(hired); id, count(*); sum(row_number() OVER (ORDER BY id))]] FROM emp
refused: SELECT sum(ts - ts) FROM events
SELECT first(dept), first_value(pay, true), last(dept) IGNORE NULLS, last_value(dept), last(dept IGNORE NULLS), last(dept) RESPECT NULLS FROM emp WHERE id IN (4, 5)
SELECT id, last(pay, true) OVER (ORDER BY id), first(pay) OVER (ORDER BY id ROWS 1 PRECEDING), first(pay) IGNORE NULLS OVER (ORDER BY id ROWS BETWEEN CURRENT ROW AND 1 FOLLOWING) FROM emp
SELECT dept, string_agg(name, ', ') WITHIN GROUP (ORDER BY id DESC), listagg(id) WITHIN GROUP (ORDER BY id DESC) FILTER (WHERE id > 1) FROM emp GROUP BY dept
refused: SELECT listagg(name) WITHIN GROUP (ORDER BY id), listagg(name) WITHIN GROUP (ORDER BY name DESC) FROM emp
SELECT string_agg(name), listagg(DISTINCT dept, '-') FROM emp WHERE id = 1
SELECT dept, min(hired), max(name), max(pay > 4000), min(array(id)), max(struct(pay, name)).name FROM emp GROUP BY dept
SELECT id, min(s) OVER w, max(xs) OVER w, max(ps) OVER w FROM nests WINDOW w AS (ORDER BY id ROWS BETWEEN CURRENT ROW AND 1 FOLLOWING)
