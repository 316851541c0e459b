SELECT dept, count(*) FROM emp GROUP BY [[dept; 1; ALL; emp.dept; dept, dept; 2; 3; dept, boss]]
SELECT dept % 20 AS d, dept % 20 + 1, sum(pay) FROM emp GROUP BY [[d; dept % 20; 1; dept; ALL]]
SELECT id % 2 AS id, count(*) FROM emp GROUP BY id
SELECT 1 AS one, 'a', count(*) FROM emp WHERE id > [[0; 9]] GROUP BY [[1, 2; ALL; 'b']]
SELECT upper(name), sum(id) + 1 FROM emp GROUP BY upper(NAME)
SELECT s.a, xs, count(*) FROM nests GROUP BY s.a, xs
SELECT dept, sum(pay) AS total FROM emp GROUP BY dept HAVING [[total > 5000; count(*) > 1; dept IS NULL; max(id) > 4 AND total > 0; id > 1]]
SELECT sum(id) AS id FROM emp GROUP BY dept HAVING [[id > 5; sum(id) > 5]]
SELECT dept + 1 AS dept FROM emp GROUP BY dept HAVING dept = 10
SELECT [[1; count(*)]] FROM emp HAVING count(*) > 1
SELECT dept FROM emp GROUP BY dept ORDER BY [[sum(id) DESC, 1; count(*), dept DESC; -dept; id]]
SELECT dept, boss, sum(id), grouping(dept), grouping_id() FROM emp GROUP BY
  [[ROLLUP(dept, boss); CUBE(dept, boss); dept, boss WITH ROLLUP; dept, boss WITH CUBE; GROUPING SETS ((dept, boss), dept, (), ()); dept, ROLLUP(boss);
  boss, dept GROUPING SETS (dept, boss); ROLLUP((dept, boss)); GROUPING SETS (ROLLUP(dept), CUBE(boss)); ROLLUP(1, 2); dept, boss]]
SELECT dept, sum(dept), count(dept), grouping_id(dept) FROM emp GROUP BY ROLLUP(dept) HAVING grouping(dept) = 1 OR dept > 10 ORDER BY grouping(dept), dept
SELECT coalesce(upper(kind), 'all'), count(DISTINCT id) FROM events GROUP BY CUBE(upper(kind))
SELECT count(*) FROM emp WHERE false GROUP BY [[ROLLUP(dept); GROUPING SETS (())]]
SELECT window, window.end, count(*) FROM events GROUP BY window(ts, [['5 minutes'; '1 hour', '30 minutes'; '1 day', '1 day', '10 hours'; '1 month']])
SELECT kind, window(ts, '1 hour'), sum(id) FROM events GROUP BY kind, window(ts, '1 hour') ORDER BY window.start, kind
SELECT id, window(ts, '10 minutes').start AS start FROM events
refused: SELECT count(*) FROM nests GROUP BY m
