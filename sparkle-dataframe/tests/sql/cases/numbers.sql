sqrt([[{double}; {int}; {decimal}; {text}]])
SELECT sqrt(id) FROM emp
SELECT rand() = rand() AS is_equal, random() BETWEEN 0 AND 1 AS is_within FROM emp
SELECT count(DISTINCT x) FROM (SELECT rand() AS x FROM range(100))
refused: SELECT rand(1)
