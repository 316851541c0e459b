-- Statements that Spark users write every day. Nearly all must run.
SELECT upper('Ab'), lower('Ab')
SELECT length('héllo')
SELECT substring('Spark SQL', 1, 5), substr('Spark SQL', 7)
SELECT substring('report.csv', -3)
SELECT substring('4111222233334444', -4, 4)
SELECT substring_index('a.b.c', '.', 2), substring_index('a.b.c', '.', -1)
SELECT concat('a', '-', 'b'), concat('a', NULL)
SELECT 'a' || 'b' || 1
SELECT concat_ws(',', array('a', 'b', 'c'))
SELECT k, concat_ws(',', sort_array(collect_list(v))) FROM (VALUES (1,'a'),(1,'b'),(2,'c')) AS t(k, v) GROUP BY k ORDER BY k
SELECT split('a,b,,c', ',')
SELECT split('user@example.com', '@')[0]
SELECT split_part('a,b,c', ',', 2)
SELECT regexp_extract('order-123-x', '(\\d+)', 1)
SELECT regexp_extract_all('a1b22', '(\\d+)', 1)
SELECT regexp_replace('(555) 123-4567', '[^0-9]', '')
SELECT regexp_like('abc123', '^[a-z]+\\d+$')
SELECT 'Spark' LIKE 'S_a%', 'Spark' ILIKE 'spa%', 'Spark' NOT LIKE '%x%'
SELECT translate('abcab', 'abc', '12')
SELECT lpad('7', 3, '0'), rpad('ab', 4, '.')
SELECT initcap('hello wORLD')
SELECT instr('SparkSQL', 'SQL')
SELECT locate('a', 'banana', 3)
SELECT startswith('Spark', 'Sp'), endswith('Spark', 'rk')
SELECT reverse('abc'), repeat('ab', 2)
SELECT format_number(1234567.891, 2)
SELECT levenshtein('kitten', 'sitting')
SELECT md5('Spark')
SELECT hash('Spark'), xxhash64('Spark')
SELECT base64('Spark'), CAST(unbase64('U3Bhcms=') AS STRING)
SELECT length(uuid())
SELECT to_date('2024-03-15')
SELECT to_date('15/03/2024', 'dd/MM/yyyy')
SELECT to_date('2024-03-15', 'yyyy-MM-dd')
SELECT to_timestamp('2024-03-15 10:20:30')
SELECT date_format(TIMESTAMP '2024-03-15 10:20:30', 'yyyy-MM-dd HH:mm')
SELECT date_format(DATE '2024-03-15', 'EEEE')
SELECT datediff(DATE '2024-03-15', DATE '2024-03-01')
SELECT date_add(DATE '2024-02-28', 2), date_sub(DATE '2024-03-01', 1)
SELECT DATE '2024-02-28' + 2
SELECT TIMESTAMP '2024-03-15 23:00:00' + INTERVAL 2 HOURS
SELECT months_between(DATE '2024-03-15', DATE '2024-01-15')
SELECT last_day(DATE '2024-02-10')
SELECT year(DATE '2024-03-15'), month(DATE '2024-03-15'), dayofmonth(DATE '2024-03-15')
SELECT day(DATE '2024-03-15')
SELECT hour(TIMESTAMP '2024-03-15 10:20:30'), minute(TIMESTAMP '2024-03-15 10:20:30'), second(TIMESTAMP '2024-03-15 10:20:30')
SELECT dayofyear(DATE '2024-03-15')
SELECT weekofyear(DATE '2024-03-15')
SELECT date_trunc('month', TIMESTAMP '2024-03-15 10:20:30'), date_trunc('week', TIMESTAMP '2024-03-15 10:20:30')
SELECT trunc(DATE '2024-03-15', 'MM')
SELECT unix_timestamp('2024-03-15 10:20:30')
SELECT from_unixtime(1710498030)
SELECT timestampdiff(HOUR, TIMESTAMP '2024-03-15 10:00:00', TIMESTAMP '2024-03-16 12:00:00')
SELECT current_date() > DATE '2020-01-01', current_timestamp() > TIMESTAMP '2020-01-01 00:00:00'
SELECT d FROM (VALUES (DATE '2024-01-01'),(DATE '2024-06-01')) AS t(d) WHERE d >= '2024-03-01'
SELECT abs(-3), signum(-2e0)
SELECT round(2.567e0, 2), round(2.5e0), round(1234, -2)
SELECT bround(2.5e0, 0)
SELECT concat(floor(age / 10) * 10, 's') FROM (VALUES (37)) AS t(age)
SELECT sqrt(16), pow(2, 10), exp(0)
SELECT log(100)
SELECT ln(100), log10(100), log2(8), log(2, 8)
SELECT 7 DIV 2
SELECT pmod(-7, 3)
SELECT greatest(1, 5, NULL), least(3, 2, NULL)
SELECT rand() < 1
SELECT try_divide(1, 0)
SELECT CAST(10 AS DECIMAL(10,2)) / CAST(3 AS DECIMAL(10,2))
SELECT sum(CAST(x AS DECIMAL(10,2))), avg(CAST(x AS DECIMAL(10,2))) FROM (VALUES (1),(2),(2)) AS t(x)
SELECT CAST('12' AS INT), CAST(3.9e0 AS INT), CAST(12 AS STRING), CAST('1.5' AS DOUBLE), CAST('true' AS BOOLEAN)
SELECT CAST('12' AS LONG)
SELECT CAST('2024-03-15' AS DATE), CAST(TIMESTAMP '2024-03-15 10:20:30' AS DATE), CAST(DATE '2024-03-15' AS STRING)
SELECT coalesce(NULL, 2, 3)
SELECT nvl(NULL, 'x'), ifnull(NULL, 1), nvl2(NULL, 1, 2), nullif(1, 1)
SELECT isnull(NULL), isnotnull(1)
SELECT if(1 < 2, 'y', 'n')
SELECT CASE WHEN x < 2 THEN 'low' WHEN x < 4 THEN 'mid' ELSE 'high' END FROM (VALUES (1),(3),(5)) AS t(x) ORDER BY x
SELECT NULL <=> NULL, 1 <=> NULL, 1 == 1
SELECT element_at(map('a', 1), 'a')
SELECT size(array(1, 2, 3))
SELECT array_contains(array(1, 2), 2)
SELECT array_join(array('a', 'b'), '-')
SELECT array_union(array(1, 2), array(2, 3)), array_intersect(array(1, 2), array(2, 3)), array_except(array(1, 2), array(2, 3))
SELECT array_position(array('a', 'b'), 'b')
SELECT array_remove(array(1, 2, 1, 3), 1)
SELECT array_sort(array(3, 1, 2)), sort_array(array(3, 1, 2), false)
SELECT concat(array(1), array(2))
SELECT slice(array(1, 2, 3, 4), 2, 2)
SELECT transform(array(1, 2), x -> x + 1)
SELECT filter(array(1, 2, 3), x -> x > 1)
SELECT explode(array(1, 2)) AS x ORDER BY x
SELECT w, count(*) FROM (SELECT explode(split('a b a', ' ')) AS w) GROUP BY w ORDER BY w
SELECT posexplode(array('a', 'b'))
SELECT explode(map('a', 1))
SELECT map_keys(map('a', 1, 'b', 2)), map_values(map('a', 1, 'b', 2))
SELECT map_from_arrays(array('a'), array(1))
SELECT s.a FROM (SELECT named_struct('a', 1, 'b', 'x') AS s)
SELECT struct(a, b) FROM (VALUES (1, 'x')) AS t(a, b)
SELECT s.* FROM (SELECT named_struct('a', 1, 'b', 'x') AS s)
SELECT from_json('{"a":1}', 'a INT').a
SELECT to_json(named_struct('a', 1))
SELECT mean(x) FROM (VALUES (1),(2)) AS t(x)
SELECT stddev(x), stddev_pop(x), variance(x), var_pop(x) FROM (VALUES (1),(2),(4)) AS t(x)
SELECT median(x) FROM (VALUES (1),(2),(3),(4)) AS t(x)
SELECT percentile_approx(x, 0.5) FROM (VALUES (1),(2),(3)) AS t(x)
SELECT percentile(x, 0.25) FROM (VALUES (1),(2),(3),(4)) AS t(x)
SELECT count_if(x > 1) FROM (VALUES (1),(2),(3)) AS t(x)
SELECT max_by(n, x), min_by(n, x) FROM (VALUES ('a',1),('b',2)) AS t(n, x)
SELECT any_value(x) FROM (VALUES (1),(1)) AS t(x)
SELECT first(x, true) FROM (VALUES (NULL),(2)) AS t(x)
SELECT sort_array(collect_set(x)), size(collect_list(x)) FROM (VALUES (2),(1),(2),(NULL)) AS t(x)
SELECT sum(x) FILTER (WHERE x > 1) FROM (VALUES (1),(2),(3)) AS t(x)
SELECT x, lag(x) OVER (ORDER BY x), lead(x, 1, 0) OVER (ORDER BY x) FROM (VALUES (1),(2),(3)) AS t(x) ORDER BY x
SELECT ntile(2) OVER (ORDER BY x), percent_rank() OVER (ORDER BY x), cume_dist() OVER (ORDER BY x) FROM (VALUES (1),(2),(3)) AS t(x) ORDER BY x
SELECT avg(x) OVER (ORDER BY x ROWS BETWEEN 1 PRECEDING AND CURRENT ROW) FROM (VALUES (1),(2),(4)) AS t(x) ORDER BY x
SELECT x / sum(x) OVER () FROM (VALUES (1),(3)) AS t(x) ORDER BY x
SELECT last(v, true) OVER (ORDER BY i) FROM (VALUES (1,'a'),(2,NULL),(3,'c')) AS t(i, v) ORDER BY i
SELECT k, v FROM (SELECT *, row_number() OVER (PARTITION BY k ORDER BY v DESC) AS rn FROM (VALUES ('a',1),('a',2),('b',5)) AS t(k, v)) WHERE rn = 1 ORDER BY k
SELECT max(x) OVER w FROM (VALUES (1),(2)) AS t(x) WINDOW w AS (ORDER BY x) ORDER BY x
SELECT window.start, count(*) FROM (VALUES (TIMESTAMP '2024-03-15 10:01:00'),(TIMESTAMP '2024-03-15 10:02:00')) AS t(ts) GROUP BY window(ts, '5 minutes')
SELECT col1 FROM (VALUES (1), (2)) ORDER BY col1
SELECT id FROM range(3) ORDER BY id
SELECT k, sum(x) AS s FROM (VALUES ('a',1),('a',2),('b',1)) AS t(k, x) GROUP BY 1 HAVING s > 1
SELECT k, count(*) FROM (VALUES ('a'),('a'),('b')) AS t(k) GROUP BY ALL ORDER BY k
SELECT k, sum(x), grouping(k) FROM (VALUES ('a',1),('b',2)) AS t(k, x) GROUP BY ROLLUP(k) ORDER BY k
SELECT a, b, count(*) FROM (VALUES (1,1),(1,2)) AS t(a, b) GROUP BY CUBE(a, b) ORDER BY a, b
SELECT * FROM (SELECT 1 AS id, 2 AS a, 3 AS b) UNPIVOT (v FOR c IN (a, b)) ORDER BY c
SELECT stack(2, 'a', 1, 'b', 2)
SELECT x FROM (VALUES (1),(2),(3)) AS t(x) ORDER BY x LIMIT 1 OFFSET 1
WITH a AS (SELECT 1 AS x), b AS (SELECT x + 1 AS y FROM a) SELECT * FROM a CROSS JOIN b
SELECT a.x, b.y FROM (VALUES (1),(2)) AS a(x) LEFT JOIN (VALUES (1,'one')) AS b(x, y) ON a.x = b.x ORDER BY a.x
SELECT x FROM (VALUES (1),(2)) AS a(x) LEFT ANTI JOIN (VALUES (1)) AS b(y) ON x = y
SELECT x, (SELECT max(y) FROM (VALUES (1,5),(1,6)) AS b(k, y) WHERE k = x) FROM (VALUES (1),(2)) AS a(x) ORDER BY x
SELECT * EXCEPT (b) FROM (VALUES (1, 2, 3)) AS t(a, b, c)
SELECT x + 1 AS y, y * 2 AS z FROM (VALUES (1)) AS t(x)
SELECT x, x FROM (VALUES (1)) AS t(x)
SELECT 1L, 2.5D
SELECT "hello", 'it\'s'
