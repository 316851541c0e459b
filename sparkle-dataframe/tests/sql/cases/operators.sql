{int} [[+; -; *; /; %; DIV; &; |; ^; <<; >>; >>>]] {int}
{long} [[+; -; *; /; %; DIV; ^; <<; >>>]] {int}
{byte} [[+; *; %; DIV; &]] [[{byte}; {short}]]
{double} [[+; -; *; /; %; DIV; =; <; <=>]] {double}
{float} [[+; /; %; =; >=]] [[{float}; {long}; {decimal}]]
{decimal} [[+; -; *; /; %; =; <]] [[{decimal}; {int}; {wide}; 3; 0.5]]
{decimal} DIV [[{decimal}; {int}; 0.5]]
-- Spark lets a quotient wrap around.
refused: {wide} DIV [[{wide}; {long}]]
{wide} [[+; *; /; %; >]] [[{wide}; {huge}; {long}]]
{huge} [[-; *; /; %]] [[{huge}; {wide}; 7]]
[[1; 100L; 2Y]] [[-; /]] {decimal}
{int} [[=; <; >=]] [[2.5; 2.0; 3000000000; 7L]]
{decimal} [[=; <]] [[0.005; 1E0; 100000000000]]
{text} [[+; =; &]] [[{small}; {decimal}; {text}]]
{text} [[/; DIV]] [[2; 0.5; {text}]]
-- Spark does not compute one side where the other is null.
refused: {text} / {small}
NULL [[+; /; DIV; =; <=>; &; ||]] [[NULL; {int}; {decimal}; {text}]]
[[-; +; ~]] [[{byte}; {long}; {double}; {decimal}; {text}; {seconds}; {months}; {boolean}; NULL]]
[[negative; positive]]({int})
[[shiftleft; shiftright; shiftrightunsigned]]([[{byte}; {long}]], {small})
{boolean} [[AND; OR; =; <; <=>; IS DISTINCT FROM; +]] {boolean}
{boolean} IS [[TRUE; NOT TRUE; FALSE; NOT FALSE; UNKNOWN; NOT UNKNOWN; NULL]]
{boolean} [[=; AND]] [[{small}; 'true']]
NOT [[{boolean}; {small}; NULL]]
{text} [[<; <>; <=>; ||]] {text}
{date} [[=; <]] [[{date}; {timestamp}; {ntz}; '2024-02-29 10:00:00'; {int}]]
[[{ints} = {ints}; {ints} < {ints}; {struct} = {struct}; {struct} <= {struct}; {struct} <=> (1, 'x'); {map} = {map}; {binary} < {binary}]]
[[{days} < {seconds}; {seconds} >= INTERVAL 1 SECOND; {months} = INTERVAL 1 MONTH; {months} < {days}]]
[[{date}; {timestamp}; {ntz}]] [[+; -]] [[{small}; {days}; {seconds}; {months}; INTERVAL 1 HOUR; INTERVAL 1 YEAR; NULL]]
[[{date}; {timestamp}; {ntz}; '2024-03-01']] - [[{date}; {timestamp}]]
[[{small}; {days}; {seconds}; {months}]] + {date}
'2024-03-15' [[+; -]] [[{days}; {seconds}; {months}]]
{date} + [[{long}; {date}; {double}]]
[[{days}; {seconds}; {months}]] [[+; -]] [[{days}; {seconds}; {months}]]
[[{seconds}; {months}]] [[*; /]] [[{small}; {decimal}; 0.3D; '2']]
{int} [[IN; NOT IN]] [[(1, 7); (1, NULL); (1, 2.0, '7'); ({int}, {long})]]
{double} IN [[(0, double('NaN')); (1, 2, 3, 4, 5, -0D, 0.5)]]
[[{text} IN ('a', '', '日本語', '12'); {date} IN ('2024-02-29', DATE '1970-01-01'); ({small}, {text}) IN ((1, 'a'), (2, '')); NULL IN (1); {decimal} IN (1, 0.5)]]
{int} [[BETWEEN; NOT BETWEEN]] {int} AND [[{long}; '7'; 2.5]]
coalesce({text}, 'a\\') [[LIKE; NOT LIKE; ILIKE]] {pattern}
{text} LIKE [['a%'; '%a%'; '_'; 'a'; '%'; '\\_'; '\\\\'; '']]
[[{int} LIKE '1%'; like({text}, 'a%'); ilike({text}, '%sql'); between({int}, 1, 7); {text} LIKE '%!%' ESCAPE '!']]
{text} [[LIKE ANY; LIKE ALL; NOT LIKE ANY; NOT LIKE ALL; ILIKE SOME]] [[('%a%', 's%'); ('%a%', NULL)]]
CASE [[WHEN {boolean} THEN {int} ELSE {decimal}; {int} WHEN 1 THEN 'a' WHEN {long} THEN 'b'; WHEN {boolean} THEN NULL; WHEN {int} THEN 1]] END
[[{ints}[{small}]; {map}[{text}]; {map}['a']; {struct}.A; {struct}['b']; {ints}[0L]; {ints}[1.0]; {text}[0]; {struct}.c]] IS NULL
[[{ints}[{small}] ; {map}[{text}] ; {struct}.b]]
SELECT 1 + 2 * 3, 7 - 2 - 1, 2 * 3 % 4, 1 | 2 ^ 3 & 4, 1 + 1 << 2, 1 << 2 & 4, 1 || 2 + 3, - 2 DIV 3, NOT 1 = 2 AND true OR false, ! true, 1 < 2 = true, 1 + 1 IS NULL, ~1 + 1
SELECT id BETWEEN 1 AND 2, id NOT IN (1, 2), name LIKE 'A%', name NOT LIKE 'a' ESCAPE '!', name ILIKE 'a%', name LIKE ANY ('a', 'B%'), name NOT LIKE ALL ('a'),
  name ILIKE ANY ('a'), name LIKE ANY (name, 'b'), id IS DISTINCT FROM 1, true IS NOT FALSE, true IS UNKNOWN, -id, +id, ~id, id DIV 2, id ^ 1, id >>> 1, id == 1,
  id != 1, name || 'a' || id, CASE id WHEN 1 THEN 2 END, (id, name), id !> 1, dept IS NOT NULL, id & 1, id | 2 FROM emp
SELECT hired + 1, 1 + hired, hired - 1, hired - hired, hired + INTERVAL 1 DAY, hired - INTERVAL 1 DAY, INTERVAL 1 DAY + hired, hired - INTERVAL 1 HOUR,
  hired + INTERVAL 1 MONTH, id * INTERVAL 1 DAY, INTERVAL 1 DAY / id, CAST(hired - DATE '2020-01-01' AS INT), pay * (1 + 1) FROM emp
SELECT m['a'], m.b, s.a, s['a'], s.A + 1, ps.p, ps[0].q, CAST(s.a AS STRING), nests.id + 1, ID, (ID), nests.s.b, struct(s.a, id, CAST(id AS STRING), 1 AS z) FROM nests
SELECT id, CASE WHEN id = 1 THEN 0 ELSE 6 / (id - 1) END, id = 1 OR 6 / (id - 1) > 2, id <> 1 AND 6 DIV (id - 1) > 2, coalesce(id, 1 / 0), if(id > 0, 1, int('x')) FROM emp
SELECT id FROM emp WHERE id <> 3 AND pay / (id - 3) > 0 AND (name LIKE '%' OR CAST(name AS INT) > 0)
SELECT id FROM nests WHERE id = 1 AND xs[1] = 2
SELECT x = 0D, x > 1E308, count(*) FROM (SELECT col1 - col2 AS x FROM VALUES (double('inf'), double('inf')), (double('nan'), 0D), (-0D, 0D), (0D, 0D)) GROUP BY x
SELECT count(*) FROM range(1000) WHERE rand() BETWEEN 0.5 AND 0.4
SELECT id + 1 - 1 + 1 - 1 + 1 - 1 + 1 - 1 + 1 - 1 + 1 - 1 + 1 - 1 + 1 - 1 + 1 - 1 + 1 - 1 + 1 - 1 + dept - 1L + 1 - 1 + pay - 1 + 1 - 1 > 4000 FROM emp
CASE WHEN NULL THEN 1 ELSE {int} END
{int} / NULL + {decimal} % NULL
SELECT 0.00000001, 0.000000120, -0.0000001, 0.000001, 0.0000000
SELECT id FROM events WHERE x [[= 0.25; > 1; IN (4, 1.5); BETWEEN -2 AND 1; <> 4]] AND ts [[> '2024-03-15'; IS NULL; < DATE '2024-01-01']]
SELECT id FROM emp WHERE [[hired BETWEEN '2020-01-01' AND '2020-07-15'; pay = 4100; pay > 4100.004; id = 3000000000; id < 2.5; dept NOT IN (10, NULL); NOT dept <=> 10]]
