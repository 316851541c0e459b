SELECT id, (SELECT [[max(pay) FROM emp; title FROM dept WHERE dept = 10; title FROM dept WHERE false; title FROM dept; 1, 2; count(*) FROM dept GROUP BY city ORDER BY 1 LIMIT 1]]) FROM emp
SELECT id FROM emp WHERE pay > (SELECT avg(pay) FROM emp)
SELECT id FROM emp e WHERE pay >= (SELECT avg(pay) FROM emp WHERE dept = e.dept)
SELECT id, (SELECT [[count(*); count(*) + 1; sum(pay); coalesce(max(id), -1)]] FROM emp WHERE [[boss = e.id; id < e.id; dept <=> e.dept]]) AS v FROM emp e
SELECT id, (SELECT title FROM dept d WHERE d.dept = e.dept) FROM emp e
SELECT id, (SELECT name FROM emp WHERE boss = e.id) AS v FROM emp e WHERE id [[> 3; > 0]]
SELECT id, (SELECT name FROM emp WHERE boss = e.id ORDER BY id DESC LIMIT 1) AS v FROM emp e
SELECT id, (SELECT count(*) FROM emp WHERE boss = e.id HAVING count(*) < 2) AS v FROM emp e
SELECT id, (SELECT count(*) FROM emp WHERE boss = e.id GROUP BY boss) AS v FROM emp e
SELECT id, (SELECT e.id + 1) AS v FROM emp e
SELECT dept FROM emp e GROUP BY dept HAVING count(*) > (SELECT count(*) FROM dept d WHERE d.dept = e.dept)
SELECT sum((SELECT count(*) FROM emp WHERE boss = e.id)) AS v FROM emp e
SELECT dept FROM emp GROUP BY dept HAVING sum(pay) > (SELECT sum(pay) * 0.25 FROM emp)
SELECT id FROM emp e ORDER BY (SELECT 1), id DESC
SELECT id FROM emp e WHERE [[EXISTS; NOT EXISTS; id = 6 OR EXISTS]] (SELECT [[* FROM emp WHERE boss = e.id; 1 FROM emp WHERE dept = e.dept AND id <> e.id; 1 FROM dept WHERE false;
  count(*) FROM emp WHERE boss = e.id; boss FROM emp WHERE boss >= e.id GROUP BY boss HAVING count(*) > 1; 1 FROM emp WHERE boss = e.id LIMIT 1]])
SELECT id FROM emp e WHERE dept [[IN; NOT IN]] (SELECT [[dept FROM dept; dept FROM dept WHERE dept > 0; dept FROM dept WHERE false; string(10); dept FROM emp WHERE id < e.id;
  max(dept) FROM emp WHERE boss = e.boss; 10 UNION SELECT 30]])
SELECT id FROM emp WHERE NOT (dept IN (SELECT dept FROM dept WHERE dept > 10) OR id = 1)
SELECT id FROM emp WHERE id + 1 IN (SELECT boss FROM emp) OR id = 6
SELECT id FROM emp WHERE (dept, boss) [[IN; NOT IN]] (SELECT dept, id FROM emp WHERE id < 4)
SELECT id, dept IN (SELECT dept FROM dept), dept NOT IN (SELECT dept FROM dept WHERE dept > 0), EXISTS (SELECT 1 FROM dept d WHERE d.dept = e.dept) FROM emp e
SELECT dept FROM emp GROUP BY dept HAVING count(*) IN (SELECT 2)
SELECT title FROM dept d WHERE EXISTS (SELECT 1 FROM emp e WHERE e.dept = d.dept AND e.id IN (SELECT boss FROM emp) AND pay > (SELECT min(pay) FROM emp WHERE boss = e.id))
SELECT id FROM emp e WHERE EXISTS (SELECT 1 FROM (SELECT id FROM emp WHERE boss = e.id UNION ALL SELECT dept FROM dept WHERE dept = e.dept + 10) WHERE id > 3)
SELECT id, n FROM emp e, LATERAL (SELECT count(*) AS n FROM emp WHERE boss = e.id)
SELECT title, name FROM dept d [[JOIN; LEFT JOIN]] LATERAL (SELECT name FROM emp WHERE dept = d.dept ORDER BY pay DESC LIMIT 1)
SELECT id, n FROM emp e, LATERAL (SELECT DISTINCT row_number() OVER (ORDER BY x.id) AS n FROM emp x JOIN dept d ON x.dept = d.dept WHERE x.boss = e.id)
SELECT e.id FROM emp e JOIN dept d ON e.dept = d.dept AND e.id IN (SELECT boss FROM emp)
SELECT ((SELECT 1) + 1), ((SELECT 2)), 1 IN ((SELECT 1), 2), ((SELECT 1) UNION (SELECT 1))
refused: SELECT e.id, title FROM emp e LEFT JOIN dept d ON e.dept = d.dept AND e.id IN (SELECT boss FROM emp)
SELECT id FROM emp e WHERE (SELECT count(*) FROM emp WHERE boss = e.id) = 0
SELECT id FROM emp e WHERE pay * 1.0 = (SELECT max(pay) FROM emp x, dept d WHERE x.dept = d.dept AND d.dept = e.dept * 1L)
SELECT id, CASE WHEN EXISTS (SELECT 1 FROM emp WHERE boss = e.id) THEN (SELECT max(name) FROM emp WHERE boss = e.id) END AS v FROM emp e
SELECT id, sum(id) OVER (ORDER BY id) / (SELECT sum(id) FROM emp) AS share FROM emp WHERE 1 IN (SELECT id FROM emp)
WITH totals AS (SELECT dept, sum(pay) AS total FROM emp GROUP BY dept) SELECT dept FROM totals WHERE total = (SELECT max(total) FROM totals)
SELECT id FROM nests n WHERE EXISTS (SELECT 1 FROM explode(n.xs) WHERE col = 2)
