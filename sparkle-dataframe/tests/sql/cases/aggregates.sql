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
SELECT listagg(name) WITHIN GROUP (ORDER BY id), listagg(name) WITHIN GROUP (ORDER BY name DESC) FROM emp
SELECT string_agg(name), listagg(DISTINCT dept, '-') FROM emp WHERE id = 1
SELECT dept, min(hired), max(name), max(pay > 4000), min(array(id)), max(struct(pay, name)).name FROM emp GROUP BY dept
SELECT id, min(s) OVER w, max(xs) OVER w, max(ps) OVER w FROM nests WINDOW w AS (ORDER BY id ROWS BETWEEN CURRENT ROW AND 1 FOLLOWING)

SELECT g, mean([[n; x; m]]) FROM readings GROUP BY g ORDER BY g
SELECT g, stddev(v), std(v), stddev_samp(v), stddev_pop(v), variance(v), var_samp(v), var_pop(v), skewness(v), kurtosis(v)
  FROM (SELECT g, [[n; x; m; CAST(n AS STRING); NULL]] AS v FROM readings) GROUP BY g ORDER BY g
SELECT g, corr(n, x), covar_samp(n, x), covar_pop(n, x), corr(id, m), corr(id, 1) FROM readings GROUP BY g ORDER BY g
SELECT g, var_pop(DISTINCT m), stddev(m) FILTER (WHERE id > 1), bit_xor(DISTINCT n), median(DISTINCT n) FROM readings GROUP BY g ORDER BY g
SELECT [[stddev(b); stddev(s); corr(n); median(s); bit_and(x); bit_or(s); bool_and(n); count_if(n); max_by(n); mode(n, n)]] FROM readings
SELECT stddev(n), var_pop(n), skewness(n), kurtosis(n), corr(n, x), covar_pop(n, x), median(n), percentile(n, array(0.5)),
  percentile_approx(n, 0.5), approx_count_distinct(n), mode(n), count_if(b), bool_and(b), bool_or(b), bit_and(n), max_by(s, n),
  any_value(n), first(n), last(n), collect_list(n), collect_set(s), listagg(s), try_sum(n), try_avg(n) FROM readings WHERE id [[< 0; = 7; = 8]]
SELECT id, stddev(x) OVER w, var_pop(n) OVER w, skewness(n) OVER w, kurtosis(m) OVER w, corr(id, x) OVER w, covar_samp(id, n) OVER w,
  median(n) OVER (PARTITION BY g), percentile(x, 0.3) OVER w, percentile_approx(m, array(0.5, 1)) OVER w, approx_count_distinct(s) OVER w,
  count_if(b) OVER w, bool_and(b) OVER w, bool_or(b) OVER w, bit_and(n) OVER w, bit_or(n) OVER w, bit_xor(n) OVER w,
  max_by(s, x) OVER w, min_by(s, n) OVER w, first(n) OVER w, first(n, true) OVER w, last(s) OVER w, last(s) IGNORE NULLS OVER w,
  any_value(n, true) OVER w, collect_list(s) OVER w, listagg(s, '-') OVER w, try_sum(n) OVER w,
  try_avg(m) OVER w, mean(n) OVER w, mode(n, true) OVER w FROM readings
  WINDOW w AS ([[PARTITION BY g ORDER BY id; ORDER BY id ROWS BETWEEN 2 PRECEDING AND CURRENT ROW;
  ORDER BY id ROWS BETWEEN 1 FOLLOWING AND 2 FOLLOWING; ORDER BY id DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 2 PRECEDING;
  PARTITION BY g ORDER BY id ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING; ORDER BY id RANGE BETWEEN 1 PRECEDING AND 1 FOLLOWING;
  PARTITION BY g ORDER BY id ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING]]) ORDER BY id

SELECT g, median(v), percentile(v, 0), percentile(v, 0.35), percentile(v, array(0.25, 0.5, 1)), percentile(v, 0.5, id % 3)
  FROM (SELECT g, id, [[n; x; m; CAST(n AS STRING)]] AS v FROM readings) GROUP BY g ORDER BY g
SELECT g, [[percentile_cont; percentile_disc]]([[0; 0.25; 0.5; 0.9; 1]]) WITHIN GROUP (ORDER BY n[[;  DESC]]) FROM readings GROUP BY g ORDER BY g
SELECT id, percentile_cont(0.25) WITHIN GROUP (ORDER BY m) OVER (PARTITION BY g) FROM readings ORDER BY id
SELECT g, percentile_approx(v, 0.5), approx_percentile(v, array(0, 0.25, 0.75, 1)), percentile_approx(v, 0.6, 100)
  FROM (SELECT g, [[n; x; m; CAST(n AS STRING)]] AS v FROM readings) GROUP BY g ORDER BY g
SELECT percentile_approx(hired, 0.5), percentile_approx(CAST(hired AS TIMESTAMP), array(0.1, 0.9)) FROM emp
SELECT [[percentile(n, 1.5); percentile(n, -0.1); percentile(n, NULL); percentile(n, x); percentile(n, 0.5, -1); percentile_approx(n, 2);
  percentile_approx(n, 0.5, 0); percentile_approx(b, 0.5); percentile_cont(0.5); percentile(n, '0.5'); percentile(n, 1 / 4);
  approx_count_distinct(n, 0.5); approx_count_distinct(n, x); stddev(n) WITHIN GROUP (ORDER BY n);
  stddev(n) IGNORE NULLS]] FROM readings
SELECT g, approx_count_distinct(n), approx_count_distinct(x), approx_count_distinct(m), approx_count_distinct(s, 0.01),
  approx_count_distinct(b), approx_count_distinct(array(n)) FROM readings GROUP BY g ORDER BY g

SELECT g, mode(n), mode(m), mode(s), mode(b), mode(x, true), mode() WITHIN GROUP (ORDER BY x), mode() WITHIN GROUP (ORDER BY x DESC)
  FROM readings GROUP BY g ORDER BY g
SELECT g, count_if(b), count_if(n > 0), bool_and(b), every(b), bool_or(b), any(b), some(b), bool_and('true'), count_if(NULL)
  FROM readings GROUP BY g ORDER BY g
SELECT g, bit_and(n), bit_or(n), bit_xor(n), bit_or(CAST(id AS BYTE)), bit_xor(CAST(n AS LONG)) FROM readings GROUP BY g ORDER BY g
SELECT g, max_by(id, x), min_by(id, x), max_by(s, id), min_by(m, id), max_by(array(n), struct(m, id)), min_by(id, struct(s, id))
  FROM readings GROUP BY g ORDER BY g
SELECT g, any_value(n), first(n), first_value(s), last(n), last_value(s), last(n, true), last(s) IGNORE NULLS, first(x, false),
  last_value(n) RESPECT NULLS FROM readings GROUP BY g ORDER BY g
SELECT g, first(n), last(n, true) FROM (SELECT * FROM readings ORDER BY id DESC) GROUP BY g ORDER BY g
SELECT g, collect_list(n), array_agg(s), collect_list(struct(n, s)), collect_list(array(x)),
  collect_list(n) FILTER (WHERE b), collect_list(n) RESPECT NULLS FROM readings GROUP BY g ORDER BY g
SELECT g, explode_outer(vs) FROM (SELECT g, [[collect_set(x); collect_set(struct(n, s)); collect_list(DISTINCT m)]] AS vs FROM readings GROUP BY g)
SELECT id, explode_outer(vs) FROM (SELECT id, collect_set(n) OVER ([[PARTITION BY g; ORDER BY id; ORDER BY id ROWS 3 PRECEDING]]) AS vs FROM readings)
SELECT explode(vs) FROM (SELECT collect_set(v) AS vs FROM VALUES (0D), (-0D), (CAST('NaN' AS DOUBLE)), (-CAST('NaN' AS DOUBLE)) AS t(v))
refused: SELECT percentile(n, array()) FROM readings
SELECT g, listagg(s), string_agg(s, ', '), listagg(n, NULL), listagg(s, '|') WITHIN GROUP (ORDER BY x DESC, id),
  listagg(id, '') WITHIN GROUP (ORDER BY n NULLS LAST, id DESC) FROM readings GROUP BY g ORDER BY g
SELECT g, listagg(DISTINCT s, '|') WITHIN GROUP (ORDER BY s) FROM readings GROUP BY g ORDER BY g
SELECT [[listagg(s, s); listagg(DISTINCT s) WITHIN GROUP (ORDER BY id); first(n, b); collect_set(map(1, n)); max_by(n, map(1, n))]] FROM readings
SELECT g, try_sum(v), try_avg(v) FROM (SELECT g, [[n; x; m; CAST(n AS STRING)]] AS v FROM readings) GROUP BY g ORDER BY g
SELECT try_sum(v), try_avg(v) FROM VALUES (9223372036854775807L), ([[1L; -1L]]) AS t(v)
SELECT try_sum(v), try_avg(v) FROM VALUES (99999999999999999999999999999999999999BD), (99999999999999999999999999999999999999BD) AS t(v)
SELECT dept, stddev(pay) AS spread, median(pay), max_by(name, hired) FROM emp GROUP BY ROLLUP(dept) HAVING count_if(pay > 0) > 0 ORDER BY 1, 2

-- Enough rows for several batches, and for rows to be condensed on the way.
SELECT count(*), sum(a), sum(b), sum(c), sum(d), sum(e), sum(f) FROM (SELECT max_by(id, (id * 7919) % 100003) AS a, median(id) AS b,
  collect_set(id % 1)[0] + stddev(DISTINCT id % 11) AS c, mode(id % 1000 DIV 600, true) AS d, bit_xor(id) AS e, percentile_approx(id % 3, 0.5) AS f
  FROM range(100000) GROUP BY id % [[1; 7; 50000]])
SELECT g, collect_list(n), listagg(s, '-'), collect_list(id) FILTER (WHERE b) FROM (SELECT * FROM readings ORDER BY x DESC, id) GROUP BY g ORDER BY g
SELECT collect_list(id) FROM (SELECT * FROM readings ORDER BY n NULLS LAST, id DESC)
SELECT sum(ids[0]), sum(ids[1]) FROM (SELECT collect_list(id) AS ids FROM (SELECT * FROM range(100000) ORDER BY (id * 7919) % 100003) GROUP BY id % [[3; 100]])
SELECT id, first(n) OVER w, last(n, true) OVER w, first(s) OVER (PARTITION BY id ROWS 1 PRECEDING) FROM readings WINDOW w AS (PARTITION BY id % 14) ORDER BY id
SELECT g, [[stddev; median; collect_list; try_sum; bit_or]](DISTINCT n * 0), count(*) FROM readings GROUP BY g ORDER BY g
SELECT id, (SELECT [[collect_list(n); median(n); count_if(b); approx_count_distinct(n)]] FROM readings r WHERE r.id = e.id * 3) FROM emp e ORDER BY id
