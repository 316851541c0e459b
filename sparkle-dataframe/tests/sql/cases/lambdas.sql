transform({ints}, [[x -> x + 1; (x, i) -> x * i; x -> {text}; x -> NULL; x -> x = 0 OR 6 / x > 2; x -> transform({ints}, y -> x > y); (x, i, j) -> x]])
SELECT transform(xs, (x, i) -> x + id), transform(ps, id -> id.p), transform(xs, x -> coalesce(x, 0)), transform(xs, x -> coalesce(x, 1)) FROM nests
SELECT transform(xs, x -> x + 1) AS ys, transform(array(1), x -> x + count(*)) AS ns FROM nests GROUP BY transform(xs, x -> x + 1)
refused: transform({ints}, 1)
