SELECT id, [[explode; explode_outer]]([[xs; m; ps]]) FROM nests
SELECT explode(m) AS (k, v), id FROM nests
SELECT explode(array(1, 2)) a, explode(array(1, 2)) b
SELECT explode(array(1, 2)), row_number() OVER (ORDER BY 1) > 0
SELECT explode(array(min(id), max(id))) AS x FROM emp ORDER BY x DESC
SELECT id, x, t.x FROM nests LATERAL VIEW [[explode; OUTER explode]](xs) t AS x
SELECT * FROM nests LATERAL VIEW explode(m) a LATERAL VIEW OUTER explode(ps) b AS p WHERE key = 'a'
SELECT p.q, count(*) FROM nests LATERAL VIEW explode(ps) t p GROUP BY p.q
SELECT * FROM [[explode(array(1, 2)); explode(map('a', 1)) AS t(k, v); explode_outer(array())]]
SELECT id, x FROM nests, LATERAL explode(xs) AS t(x)
SELECT id, col FROM nests LEFT JOIN LATERAL explode(xs) ON col > 1
SELECT [[explode(id); explode(xs) + 1; explode(m) AS k; explode(explode(array(xs)))]] FROM nests
SELECT id, [[explode; explode_outer; posexplode; posexplode_outer]]([[xs; m; ps]]) FROM nests
SELECT id, [[inline; inline_outer]](ps) FROM nests
SELECT id, posexplode(xs) AS (i, x) FROM nests
SELECT id, explode(m) AS (k, v), s FROM nests
SELECT explode(m) AS k FROM nests
SELECT id, t.* FROM nests LATERAL VIEW [[; OUTER]] [[posexplode(xs); explode(m); inline(ps); posexplode_outer(m)]] t
SELECT id, i, x, k, v FROM nests LATERAL VIEW posexplode(xs) a AS i, x LATERAL VIEW explode(m) b AS k, v WHERE v > i
SELECT * FROM [[posexplode(array('a', NULL)); explode(map(1, 2)); inline(array(struct(1, 'a'))); stack(2, 1, 2); explode_outer(array()); json_tuple('{"a":1}', 'a')]]
SELECT [[posexplode; explode_outer; inline]]([[1; NULL; array(1)]])
SELECT stack([[1; 2; 3; 5]], 1, 'a', 2)
SELECT stack(2, 1, NULL, NULL, 'b'), 7
SELECT stack([[0, 1; 2; 2, 1, 2L; 2L, 1, 2; NULL, 1; 2, NULL, NULL; 2, array(1), array(2)]])
SELECT stack(id, 1) FROM emp
SELECT name, stack(2, 'dept', dept, 'boss', boss) AS (kind, n) FROM emp
SELECT day FROM (SELECT explode(sequence(DATE '2024-02-27', DATE '2024-03-01')) AS day)
SELECT posexplode(sort_array(array(max(name), min(name)))) FROM emp
SELECT inline(arrays_zip(xs, map_keys(m))) FROM nests
