transform({ints}, [[x -> x + 1; (x, i) -> x * i; x -> {text}; x -> NULL; x -> x = 0 OR 6 / x > 2; x -> transform({ints}, y -> x > y); (x, i, j) -> x]])
SELECT transform(xs, (x, i) -> x + id), transform(ps, id -> id.p), transform(xs, x -> coalesce(x, 0)), transform(xs, x -> coalesce(x, 1)) FROM nests
SELECT transform(xs, x -> x + 1) AS ys, transform(array(1), x -> x + count(*)) AS ns FROM nests GROUP BY transform(xs, x -> x + 1)
refused: transform({ints}, 1)
transform({int_array}, [[x -> x + 1; (x, i) -> i; x -> 'a'; x -> NULL; x -> array(x); (x, i) -> struct(x, i); X -> x * 2.5]])
transform({text_array}, (x, i) -> concat(x, i, {text_item}))
transform({struct_array}, [[x -> x.a; x -> named_struct('c', x.b); x -> x]])
transform({nested_array}, [[x -> transform(x, x -> x + 1); x -> transform(x, (y, i) -> y + size(x) + i); x -> aggregate(x, 0, (a, b) -> a + b)]])
transform({nested_array}, x -> filter(x, y -> y > {place}))
filter({int_array}, [[x -> x > 1; (x, i) -> i % 2 = 0; x -> x IS NOT NULL; x -> true; x -> NULL; x -> x]])
filter({int_array}, x -> array_contains({int_array}, x))
[[exists; forall]]({int_array}, x -> x > {place})
[[exists; forall]]({text_array}, x -> [[x IS NULL; x LIKE 'a%'; x IN ('a', 'b')]])
SELECT exists(array(1, 0), x -> 1 / x > 0), forall(array(1, 0), x -> 1 / x < 0), transform(array(1, 0), x -> CASE WHEN x <> 0 THEN 1 / x END)
SELECT exists(array(0, 1), x -> 1 / x > 0)
SELECT transform(array(), x -> 1), transform(array(NULL), x -> x), filter(array(), x -> true), transform(CAST(NULL AS ARRAY<INT>), x -> 1 / x) AS n
SELECT transform([[1, x -> x; array(1), (a, b, c) -> a; array(1), (a, a) -> a; array(1), x -> y]])
SELECT abs(x -> x)
[[aggregate; reduce]]({int_array}, 0L, (sum, x) -> sum + x)
aggregate({int_array}, {place}, (a, x) -> a + coalesce(x, 0) + {place}, a -> a * 1.5)
aggregate({text_array}, '', (a, x) -> concat(a, coalesce(x, '-')), a -> upper(a))
aggregate({int_array}, CAST(array() AS ARRAY<INT>), (a, x) -> array_prepend(a, x))
aggregate({int_array}, named_struct('sum', 0D, 'n', 0), (a, x) -> named_struct('sum', a.sum + x, 'n', a.n + 1), a -> a.sum / nullif(a.n, 0))
SELECT aggregate(array([[1L; 1.5; 1Y]]), 0, (a, x) -> a + x)
zip_with({int_array}, {text_array}, (a, b) -> [[concat(a, b); struct(a, b); coalesce(b, 'none')]])
map_filter({text_map}, (k, v) -> [[v > 1; k <> 'a'; v > {place}]])
transform_keys({text_map}, (k, v) -> [[upper(k); v; 1]])
transform_values({text_map}, (k, v) -> [[v + 1; k; array(v, {place})]])
map_zip_with({text_map}, {text_map}, (k, a, b) -> concat(k, coalesce(a, 0) + coalesce(b, 0)))
array_sort({text_array}, (a, b) -> [[if(upper(nvl(a, '')) < upper(nvl(b, '')), -1, 0); NULL + 1; CASE WHEN a IS NULL THEN -1 WHEN b IS NULL THEN 1 WHEN a > b THEN -1 WHEN a < b THEN 1 ELSE 0 END]])
SELECT array_sort(transform(sequence(1, 41), x -> x * 37 % 41), (a, b) -> a % 10 - b % 10), array_sort(array(3, 1, 2, 1), (a, b) -> if(a < b, -1, 1))
SELECT array_sort(array(2, 1), (a, b) -> a < b)
SELECT id, transform(xs, id -> id + 1) AS a, transform(xs, x -> x + id) AS b, transform(xs, id -> t.id) AS c, transform(xs, x -> id * 2) AS d FROM nests t
SELECT id, transform(xs, x -> x + 1) AS a, transform(ps.p, x -> x + 1) AS b, transform(xs, x -> x + 1) AS c FROM nests WHERE exists(ps, p -> p.p >= id)
SELECT dept, transform(sort_array(array(max(id), min(id))), x -> x + dept + count(*)) AS ids FROM emp GROUP BY dept
SELECT filter(xs, x -> x > 1) AS big, count(*) FROM nests GROUP BY filter(xs, x -> x > 1)
SELECT e.id, n.id FROM emp e JOIN nests n ON exists(n.xs, x -> x = e.id)
SELECT sum(aggregate(xs, 0, (a, x) -> a + coalesce(x, id))) AS total FROM nests
SELECT aggregate(transform(xs, (x, i) -> xs[size(xs) - 1 - i] * 1L * i), 0L, (a, x) -> a + x) AS total FROM (SELECT sequence(1, 3000 + id) AS xs FROM nests)
SELECT transform(xs, x -> x + 1), filter(xs, (x, i) -> i > 0) FROM nests
SELECT array_sort(split('ccc a bb dd', ' '), (a, b) -> length(a) - length(b)) AS s, filter(split('a1 b c2', ' '), w -> w RLIKE '\\d') AS f
SELECT name, transform(sequence(0, 2), n -> date_format(add_months(hired, n), 'yyyy-MM')) AS months FROM emp
SELECT id, transform(xs, x -> row) AS r FROM (SELECT *, row_number() OVER (ORDER BY id) AS row FROM nests) WHERE forall(xs, x -> x IS NULL OR x < 3)
