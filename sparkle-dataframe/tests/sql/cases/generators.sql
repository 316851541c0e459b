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
