-- Statements at the edges of Spark's meaning. Any may be refused.
SELECT xs[size(xs) - 1] FROM (SELECT split('a/b/c', '/') AS xs)
SELECT array(1, 2)[5]
SELECT array_sort(array(2, NULL, 1))
SELECT array_append(CAST(NULL AS ARRAY<INT>), 1)
SELECT array_prepend(array(2, 3), 1)
SELECT array_repeat('a', 2)
SELECT array_compact(array(1, NULL))
SELECT cardinality(array(array(1, 2), array(3, 4)))
SELECT map_keys(map(array(1, 2), array('a', 'b')))
SELECT map('a', 1)['z']
SELECT initcap('o\'neil mary-jane')
SELECT ltrim('0', '00120'), rtrim('0', '00120')
SELECT trim(LEADING '0' FROM '00120'), trim(BOTH 'x' FROM 'xax')
SELECT replace('a-b', '-')
SELECT regexp_replace('a b c', ' ', '_')
SELECT regexp_count('a1b2', '\\d'), regexp_instr('a1b2', '\\d')
SELECT regexp_like('٣', '^\\d$'), regexp_like('é', '^\\w$')
SELECT split('a.b', '.')
SELECT length(12345)
SELECT substring(20240315, 1, 4)
SELECT substring(DATE '2024-03-15', 1, 7)
SELECT concat_ws('|', 1e0, 1e10, TIMESTAMP '2024-03-15 10:20:30')
SELECT 'at ' || TIMESTAMP '2024-03-15 10:20:30'
SELECT to_char(DATE '2024-03-15', 'yyyy')
SELECT to_date('20240315', 'yyyyMMdd')
SELECT to_date('nonsense')
SELECT try_to_timestamp('nonsense')
SELECT to_timestamp(1710498030)
SELECT TIMESTAMP '9999-12-31 23:59:59'
SELECT CAST('9999-12-31 23:59:59' AS TIMESTAMP)
SELECT CAST('2024-3-5' AS DATE), CAST('2024-03' AS DATE)
SELECT CAST('2024-03-15T23:30:00-05:00' AS DATE)
SELECT try_cast('20240315' AS DATE)
SELECT CAST(DATE '2024-03-15' - DATE '2024-03-01' AS INT)
SELECT CAST(TIMESTAMP '2024-03-15 10:01:00' - TIMESTAMP '2024-03-15 10:00:00' AS BIGINT)
SELECT extract(DOW FROM DATE '2024-03-15'), date_part('dow', DATE '2024-03-17')
SELECT extract(WEEK FROM DATE '2021-01-01')
SELECT date_trunc('MM', TIMESTAMP '2024-03-15 10:20:30')
SELECT DATE '2024-03-15' < '2024-03-15 10:00:00'
SELECT 5 ^ 3
SELECT 5 & 3, 5 | 3, shiftleft(1, 3)
SELECT pow(10, 20)
SELECT sqrt(-1)
SELECT ln(0), log10(-1)
SELECT round(2.675, 2), round(-2.5)
SELECT -7 % 3
SELECT 2147483647 + 1
SELECT CAST(2 AS DECIMAL(10,2)) / 3
SELECT CAST(1000 AS DECIMAL(38,18)) * CAST(1000 AS DECIMAL(38,18))
SELECT CAST(1000 AS DECIMAL(38,18)) / CAST(3 AS DECIMAL(38,18))
SELECT count(*) FROM (SELECT CAST('0.07' AS DECIMAL(15,2)) AS d) WHERE d BETWEEN 0.06 - 0.01 AND 0.06 + 0.01
SELECT CAST(12345678901234567.89 AS DECIMAL(20,2))
SELECT CAST(1.005e0 AS DECIMAL(10,2))
SELECT CAST(1e7 AS STRING), CAST(CAST(0.1 AS FLOAT) AS STRING)
SELECT CAST(true AS INT), CAST('yes' AS BOOLEAN), try_cast('on' AS BOOLEAN)
SELECT CAST(12 AS VARCHAR(10))
SELECT '10' > 9, '10' > '9', '1' + 1
SELECT x FROM (VALUES ('9'),('10'),('100')) AS t(x) WHERE x BETWEEN 5 AND 20 ORDER BY x
SELECT nvl(CAST(NULL AS INT), '0') + 1
SELECT nvl(CAST(NULL AS DECIMAL(10,2)), 0)
SELECT CAST('NaN' AS DOUBLE) = CAST('NaN' AS DOUBLE), CAST('NaN' AS DOUBLE) > 1e300
SELECT stddev(x), corr(x, x) FROM (VALUES (1)) AS t(x)
SELECT count(x), sum(x), collect_list(x) FROM (VALUES (1)) AS t(x) WHERE x > 5
SELECT percentile_cont(0.25) WITHIN GROUP (ORDER BY x) FROM (VALUES (1),(2),(3),(4)) AS t(x)
SELECT string_agg(x, ',') WITHIN GROUP (ORDER BY x) FROM (VALUES ('b'),('a')) AS t(x)
SELECT size(collect_set(x) OVER ()) FROM (VALUES (1),(1),(NULL)) AS t(x)
SELECT collect_list(v) OVER (ORDER BY i) FROM (VALUES (1,'a'),(2,NULL)) AS t(i, v) ORDER BY i
SELECT row_number() OVER (ORDER BY x) - 2 FROM (VALUES (1),(2)) AS t(x) ORDER BY x
SELECT row_number() OVER (ORDER BY x) - row_number() OVER (ORDER BY x DESC) FROM (VALUES (1),(2)) AS t(x) ORDER BY x
SELECT count(*) OVER (ORDER BY d RANGE BETWEEN INTERVAL 1 DAY PRECEDING AND CURRENT ROW) FROM (VALUES (DATE '2024-01-01'),(DATE '2024-01-02'),(DATE '2024-01-05')) AS t(d) ORDER BY d
SELECT k, sum(x) / sum(sum(x)) OVER () FROM (VALUES ('a',1),('b',3)) AS t(k, x) GROUP BY k ORDER BY k
SELECT k FROM (VALUES ('a',1),('b',3)) AS t(k, x) GROUP BY k ORDER BY sum(x) DESC
SELECT x IN (SELECT 1) FROM (VALUES (1),(2)) AS t(x) ORDER BY x
SELECT x FROM (VALUES (1),(1),(1),(2)) AS t(x) EXCEPT ALL SELECT 1 ORDER BY x
SELECT x FROM (VALUES (1),(1),(1),(2)) AS t(x) INTERSECT ALL SELECT 1
SELECT count(*) FROM (VALUES (1),(2),(3),(4)) TABLESAMPLE (2 ROWS)
SELECT x FROM (VALUES (2),(1)) AS t(x) CLUSTER BY x
SELECT 'Spark' LIKE ANY ('%x', 'S%')
SELECT typeof(1), typeof('a')
SELECT s.a FROM (SELECT struct(a, b) AS s FROM (VALUES (1, 'x')) AS t(a, b))
SELECT array(DATE '2024-03-15')
WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < 3) SELECT n FROM r ORDER BY n
SELECT round(CAST('1.15' AS DECIMAL(10,2)) * 1.1, 2), round(CAST('8.35' AS DECIMAL(10,2)) * 0.3, 2), round(CAST('2.05' AS DECIMAL(10,2)) * 0.7, 2)
SELECT k, sum(x) FROM (VALUES ('a',1),('b',2)) AS t(k, x) GROUP BY k WITH CUBE ORDER BY k
SELECT k, sum(x) FROM (VALUES ('a',1),('b',2)) AS t(k, x) GROUP BY GROUPING SETS ((k), ()) ORDER BY k
WITH t AS (SELECT explode(array(1, 2, 3, 4)) AS x) SELECT count(*) FROM t TABLESAMPLE (0 PERCENT)
SELECT lag(v) IGNORE NULLS OVER (ORDER BY i) FROM (VALUES (1,'a'),(2,NULL),(3,'c')) AS t(i, v) ORDER BY i
SELECT sum(x) OVER () FROM (VALUES (9223372036854775807),(1)) AS t(x)
SELECT 'a_b' LIKE 'a\_b', 'axb' LIKE 'a\_b', 'a%' LIKE 'a!%' ESCAPE '!'
SELECT regexp_replace('ab', '(a)', '$1_x')
SELECT regexp_replace('a a a', 'a', 'b', 3)
SELECT split_part('a,b,c', ',', -1)
SELECT explode_outer(CAST(NULL AS ARRAY<INT>))
SELECT xs[0].a FROM (SELECT array(named_struct('a', 1), named_struct('a', 2)) AS xs)
SELECT a.id, b.v FROM (SELECT 1 AS ID) a JOIN (SELECT 1 AS id, 2 AS v) b ON a.id = b.id
SELECT x, CAST(x AS STRING) FROM (VALUES (1)) AS t(x)
SELECT count(*) FROM (VALUES ('01')) AS a(k) JOIN (VALUES (1)) AS b(k) ON a.k = b.k
SELECT CASE '01' WHEN 1 THEN 'y' ELSE 'n' END
SELECT greatest(1e0, CAST('NaN' AS DOUBLE))
SELECT TIMESTAMP '2024-03-15 00:00:00' + n * INTERVAL 1 HOUR FROM (VALUES (2)) AS t(n)
SELECT '2024-03-15' + INTERVAL 1 DAY
SELECT year('2024-03-15 10:20:30')
SELECT date_trunc('day', '2024-03-15 10:20:30')
SELECT x * y FROM (VALUES (100000, 100000)) AS t(x, y)
SELECT sum(x), max(x) FROM (VALUES ('9'),('10')) AS t(x)
SELECT median(x) OVER () FROM (VALUES (1),(2)) AS t(x)
SELECT 1;
