SELECT * FROM emp
SELECT ALL e.*, ID, E.Name FROM EMP e WHERE Dept = 10;
SELECT s.*, nests.s.* FROM nests
SELECT * EXCEPT (pay, emp.hired) FROM emp
SELECT [[* EXCEPT (nope); nope.*; id.*; emp.nope]] FROM emp
SELECT DISTINCT dept, pay > 4000 FROM emp
SELECT DISTINCT dept + 1 FROM emp ORDER BY [[1 DESC; id]]
SELECT DISTINCT [[xs, s; m; NULL]] FROM nests
SELECT id + 1 AS a, a * 2 AS b, a + b, id AS dept, dept + 1 FROM emp
SELECT sum(pay) AS total, total / count(*) AS mean FROM emp GROUP BY dept
SELECT id AS x FROM emp WHERE x > 1
SELECT id FROM emp WHERE [[NULL; id; count(*) > 1; true; 'true']]
SELECT 1 WHERE false
VALUES (1, 'a'), (2.5, NULL)
VALUES 1, 2 + 1 ORDER BY col1 DESC
SELECT * FROM VALUES [[(1), ('a'); (1, 2), (3); (DATE '2024-01-01'), (TIMESTAMP '2024-01-01 10:00:00'); (array(1)), (array(1.5)); (1 / 0); struct(1, 2); (NULL)]]
SELECT t.b FROM VALUES (1, 2) t(a, b)
SELECT * FROM VALUES (1, 2) AS t(a)
SELECT * FROM range([[3; 2, 5; 10, 0, -4; 0; 1, 5, 2, 3; 1, 2, 0]])
SELECT a.id, b.n FROM range(2) a, range(2) AS b(n)
TABLE dept
FROM emp SELECT name WHERE id < 3
FROM dept
WITH a AS (SELECT id FROM emp WHERE id < 3), b(n) AS (SELECT id + 1 FROM a) SELECT * FROM a, b, a AS c
WITH emp AS (SELECT id FROM emp WHERE id = 1) SELECT * FROM (WITH emp AS (SELECT id + 1 AS id FROM emp) SELECT * FROM emp) UNION ALL SELECT * FROM emp
WITH a (SELECT 1 AS x) SELECT (SELECT x FROM a) AS y
WITH a AS (SELECT 1), a AS (SELECT 2) SELECT * FROM a
WITH RECURSIVE r(n, f) AS (SELECT 1, 1L UNION ALL SELECT n + 1, f * (n + 1) FROM r WHERE n < 6) SELECT f FROM r
WITH RECURSIVE chain AS (SELECT id, name AS path FROM emp WHERE boss IS NULL UNION ALL SELECT e.id, path || '/' || name FROM emp e JOIN chain c ON e.boss = c.id) SELECT * FROM chain
WITH RECURSIVE r(n) MAX RECURSION LEVEL 4 AS (VALUES (1) UNION ALL SELECT n + 1 FROM r WHERE n < [[3; 9]]) SELECT a.n, b.n FROM r a JOIN r b ON a.n = b.n + 1
WITH RECURSIVE a AS (SELECT 1 AS x UNION ALL SELECT 2) SELECT * FROM a
SELECT * FROM emp e [[JOIN; LEFT JOIN; RIGHT OUTER JOIN; FULL JOIN; LEFT SEMI JOIN; ANTI JOIN]] dept d [[ON e.dept = d.dept; USING (dept); ON e.dept < d.dept AND id > 3]]
SELECT * FROM emp NATURAL [[JOIN; LEFT JOIN; FULL OUTER JOIN]] dept
SELECT dept, e.dept, d.dept, d.* FROM emp e [[JOIN; LEFT JOIN; RIGHT JOIN; FULL JOIN]] dept d USING (dept)
SELECT e.* FROM emp e [[JOIN; FULL JOIN]] dept d USING (dept)
SELECT * FROM (SELECT 1 AS k, 2 AS j, 3 AS a) x FULL JOIN (SELECT 2L AS j, 1.0 AS K, 4 AS b) y USING (j, k) JOIN (SELECT 1 AS k) z USING (k)
SELECT a.name, b.name FROM emp a JOIN emp b ON a.boss = b.id LEFT JOIN dept ON dept.dept <=> a.dept
SELECT name, title FROM emp, dept WHERE emp.dept = dept.dept
SELECT count(*) FROM emp [[CROSS JOIN dept; JOIN dept; LEFT JOIN dept; CROSS JOIN dept ON id = 1; NATURAL JOIN range(2) t(x)]]
SELECT count(*) FROM emp a, dept b JOIN emp c ON c.id = a.id
SELECT a.id, title FROM emp a LEFT JOIN (emp b JOIN dept d ON b.dept = d.dept) ON a.boss = b.id
SELECT t.title FROM ((SELECT 10 AS k) a JOIN dept ON k = dept) t
SELECT [[dept; id]] FROM emp JOIN dept ON true JOIN (SELECT 1 AS ID) ON true
SELECT * FROM emp JOIN dept USING (id)
SELECT count(*) FROM VALUES (0D), (double('NaN')) a(x) JOIN VALUES (-0D), (-double('NaN')) b(y) ON x = y
SELECT dept FROM emp [[UNION; UNION ALL; UNION DISTINCT; INTERSECT; INTERSECT ALL; EXCEPT; EXCEPT ALL; MINUS]] SELECT * FROM VALUES (10), (NULL), (NULL), (20), (20), (20), (5)
SELECT 1 AS a, 'x' AS b, NULL AS c UNION ALL SELECT 2.5, 'y', DATE '2024-01-01' UNION ALL SELECT 3L, NULL, NULL ORDER BY a DESC LIMIT 2
SELECT 1 UNION [[SELECT '2'; SELECT 1, 2; SELECT true; SELECT 2 INTERSECT SELECT 3; SELECT 1 UNION ALL SELECT 1; SELECT 2 EXCEPT SELECT 1]]
(SELECT id FROM emp ORDER BY id DESC LIMIT 2) UNION ALL (SELECT id FROM emp ORDER BY id LIMIT 1) ORDER BY 1
SELECT xs, s FROM nests [[UNION; EXCEPT ALL; INTERSECT]] SELECT array(), named_struct('a', NULL, 'b', 'y')
SELECT name, pay FROM emp ORDER BY [[pay, name; pay DESC, 1; 2 NULLS LAST, id DESC; pay DESC NULLS FIRST, emp.id; ALL; ALL DESC; hired; id % 2, upper(name); 3; 0]]
SELECT -id AS id FROM emp ORDER BY [[id; emp.id; id + dept, id]]
SELECT id, id FROM emp ORDER BY id DESC
SELECT id FROM nests ORDER BY [[xs DESC; s; m]]
SELECT col1 FROM VALUES (1D), (-double('NaN')), (NULL), (double('-inf')), (double('inf')) ORDER BY 1
SELECT id FROM emp [[SORT BY id DESC; CLUSTER BY id; DISTRIBUTE BY dept; DISTRIBUTE BY dept SORT BY id; DISTRIBUTE BY nope]]
SELECT id FROM emp ORDER BY id [[LIMIT 2; LIMIT 0; LIMIT ALL; LIMIT 1 + 1 OFFSET 3; OFFSET 4; LIMIT -1; LIMIT id; LIMIT NULL; LIMIT 2L]]
SELECT * FROM (SELECT id FROM emp ORDER BY id DESC LIMIT 3) WHERE id < 6 ORDER BY id
SELECT count(*) FROM emp TABLESAMPLE ([[2 ROWS; 100 PERCENT; 0 PERCENT; 101 PERCENT]]) e
SELECT count(*) BETWEEN 2000 AND 3000 AS is_near FROM (SELECT * FROM range(10000)) TABLESAMPLE (25 PERCENT)
SELECT * FROM (SELECT dept, boss, pay FROM emp) PIVOT ([[sum(pay); count(pay); sum(pay) AS s, count(*) n; avg(pay), max(pay) + 1]] FOR dept IN (10, 20 AS ops, NULL, 50))
SELECT * FROM (SELECT dept, boss, name FROM emp) PIVOT (max(name) m, count(*) n FOR dept IN ('10', 30))
SELECT * FROM (SELECT dept, boss, id FROM emp) PIVOT (sum(id) FOR (dept, boss) IN ((10, 1), (20, 3) AS x))
SELECT * FROM (SELECT id, dept, boss, pay FROM emp) UNPIVOT [[; INCLUDE NULLS; EXCLUDE NULLS]] (v FOR k IN (dept, boss AS chief, pay))
SELECT u.k, a, b FROM emp UNPIVOT ((a, b) FOR k IN ((id, dept), (boss, pay) AS second)) u
SELECT * FROM emp UNPIVOT (v FOR k IN (id, name))
refused: SELECT * FROM emp TABLESAMPLE (50 PERCENT) REPEATABLE (1)
refused: FROM emp |> WHERE id = 1
refused: SELECT s.* EXCEPT (a), * EXCEPT (s.b) FROM nests
refused: WITH r AS (SELECT rand() AS x) SELECT count(*) FROM r a JOIN r b ON a.x = b.x
SELECT * FROM (SELECT * FROM emp WHERE id < 3) e JOIN (SELECT dept, count(*) n FROM emp GROUP BY 1) g USING (dept) ORDER BY e.id, g.dept
SELECT id, NULL AS n, array() AS a FROM emp e LEFT JOIN (SELECT NULL AS z, 10 AS k) ON k = dept WHERE z IS NULL GROUP BY ALL
SELECT k, v, s FROM emp LEFT JOIN (SELECT 10 AS k, 'x' AS v, struct(1 AS a) AS s) ON k = dept
SELECT NULL UNION [[; ALL]] SELECT NULL
SELECT array(1), struct(1 AS a), map('a', 1) UNION ALL SELECT array(NULL, 2.5), struct(NULL AS a), map()
SELECT count(*) FROM emp a JOIN emp b ON a.id = b.id + 1 AND a.pay / (b.id - 6) < 0
SELECT a.id, b.id FROM nests a JOIN nests b ON [[a.s = b.s; a.xs = b.xs; a.s.a <=> b.s.a]]
WITH RECURSIVE r AS (SELECT 1 AS n UNION ALL SELECT n + 1 FROM r) SELECT count(*) FROM r
WITH RECURSIVE r AS (SELECT DATE '2024-01-30' AS d UNION ALL SELECT d + 1 FROM r WHERE d < '2024-02-02') SELECT count(*), max(d) FROM r
SELECT count(*) FROM (SELECT id FROM emp UNION ALL SELECT dept FROM dept) WHERE 100 / id > 4
SELECT name n, pay `the pay` FROM emp e ORDER BY `the pay` DESC, N LIMIT 3
SELECT CASE WHEN pay > 5000 THEN 'high' WHEN pay IS NULL THEN NULL ELSE 'low' END AS band, sum(CASE WHEN dept = 10 THEN pay ELSE 0 END), count(if(id > 2, 1, NULL)) FROM emp GROUP BY band
SELECT coalesce(dept, 0) d, count(*) FROM (SELECT coalesce(dept, boss, id) AS dept FROM emp) GROUP BY 1 ORDER BY count(*) DESC, d
SELECT [[struct(m['a']); struct(s.*, 1); struct(1, s.*, id + 1); (m['a'], 1); struct(*, 1); arrays_zip(ps.p, ps['q'], xs); struct(m[upper('a')], m[1], CAST(m['a'] AS LONG))]] FROM nests
SELECT name, [[(dept, boss); (dept + 0, boss)]] IN (SELECT dept, id FROM emp) FROM emp
SELECT equal_null(dept, boss * 10), equal_null(NULL, pay) FROM emp
SELECT kind, avg(ts) FROM events GROUP BY kind
SELECT g, [[regr_count; regr_intercept; regr_r2; regr_slope]]([[n, id; id, m; m, x]]) FROM readings GROUP BY g
SELECT id, regr_slope(pay, id) OVER (ORDER BY id ROWS 2 PRECEDING) FROM emp
SELECT regr_count(pay, id), regr_r2(pay, id), regr_intercept(pay, id) FILTER (WHERE id > 1) FROM emp [[; WHERE id < 0]]
