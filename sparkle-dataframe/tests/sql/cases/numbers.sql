sqrt([[{double}; {int}; {decimal}; {text}]])
SELECT sqrt(id) FROM emp
SELECT rand() = rand() AS is_equal, random() BETWEEN 0 AND 1 AS is_within FROM emp
SELECT count(DISTINCT x) FROM (SELECT rand() AS x FROM range(100))
refused: SELECT rand(1)
[[negative; positive]]([[{amount}; {price}; {whole}; {whole_byte}]])
[[abs; sign; floor; ceil; round; bround]]([[{amount}; {ratio}; {price}; {vast}; {whole}; {whole_long}; {whole_byte}]])
[[abs; signum; ceiling; round; sqrt; negative; positive]]([['-1.5'; NULL]] || left({needle}, 0))
[[round; bround]]([[{amount}; {ratio}; {price}; {vast}; {whole}; {whole_long}; {whole_byte}]], [[2; -1; -5; 20]])
[[floor; ceil]]([[{price}; {whole}; {whole_byte}]], [[0; 2; -1; -5]])
-- NaN and infinity have no decimal.
refused: [[floor; ceil]]({amount}, [[2; -1]])
round({price}, [[NULL; 1L]])
round({price}, {offset})
[[rint; sqrt; cbrt; exp; expm1; ln; log; log10; log2; log1p; degrees; radians]]({amount})
[[sin; cos; tan; cot; sec; csc; asin; acos; atan; sinh; cosh; tanh; asinh; acosh; atanh]]({amount})
[[pow; power; log; atan2; hypot]]({amount}, {amount})
[[sqrt; ln]]([[{whole}; {price}]])
[[mod; pmod; try_mod; try_add; try_subtract; try_multiply; try_divide]]([[{whole}, {whole}; {whole_long}, {whole_byte}; {price}, {whole}; {vast}, {price}; {amount}, {amount}]])
pmod({ratio}, {ratio})
div({whole}, {whole})
[[factorial; bit_count]]({whole})
bit_count([[{whole_long}; {whole_byte}; {whole} > 0]])
[[shiftleft; shiftright; shiftrightunsigned]]([[{whole}; {whole_long}; {whole_byte}]], {whole})
[[bit_get; getbit]]([[{whole}; {whole_byte}]], {offset})
width_bucket({amount}, [[0, 10; 10, -1; 1, 1]], {offset})
SELECT pi(), e(), abs(NULL), round(NULL), floor(NULL), sqrt(NULL), pmod('7', 2), try_add(1, '2'), try_divide(1, 0)
SELECT round(avg(pay), 1), round(sum(pay) / 7, 2), floor(max(pay) / 1000) * 1000, ceil(avg(id)) FROM emp
SELECT try_add(hired, 1), try_subtract(hired, 1) FROM emp ORDER BY id
SELECT try_add(CAST(name AS INT), 1) FROM emp
SELECT count(DISTINCT r) AS a, min(r) >= 0 AND max(r) < 1 AS b, count(DISTINCT n) AS c, max(abs(n)) < 20 AS d FROM (SELECT rand() AS r, randn() AS n FROM emp)
SELECT random() < 1 AS a
refused: SELECT rand(42)
refused: SELECT randn(42)
