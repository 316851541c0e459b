map([[; {text}, {int}; {small}, {boolean}, {small}, NULL; 1, {int}, 2.5, {double}; 1; {ints}, 1]])
[[struct({int} + 0, {text} || 1).col2; named_struct('a', {int}, 'b', {ints}); named_struct(1, 2); named_struct('a')]]
SELECT struct(*), struct(id, 1, title AS t), named_struct('a', id).a, map('a', id), struct() FROM (SELECT dept AS id, title FROM dept)
SELECT map(), map('a', 1, 'b', 2.5), map(1, NULL, 2L, 'x'), map(array(1), map(1, 2)), map(-0D, 1), map(struct(1), array(1))
SELECT map([['a'; 0D, 1, -0D, 2; NULL, 1; map(1, 2), 3; 1, 1, true, 2]])
map({text_item}, {place}, 'a', 7)
[[map_keys; map_values; map_entries]]({text_map})
[[element_at; try_element_at; map_contains_key]]({text_map}, {text_item})
SELECT [[element_at; map_contains_key]](map(1, 'a', 2, 'b'), [[2L; 2Y; 2.0; '2'; NULL]])
SELECT element_at(map(0D, 1), -0D), element_at(map(array(1), 2), array(1)), map_keys(map()), element_at(map(), 1)
map_from_arrays({text_array}, {int_array})
map_from_arrays({int_array}, {int_array})
map_from_entries({struct_array})
SELECT map_from_entries(array([[1; struct(1); struct(1, 2, 3)]]))
map_concat({text_map}, {text_map})
SELECT map_concat(), map_concat(map(1, 2)), map_concat(map(1, 2), map(2L, 2.5), map())
SELECT struct(), struct(1, 'a', NULL), struct(1 AS x, array(2) AS y), named_struct('a', 1, 'B', named_struct('c', NULL))
SELECT struct(id, t.xs, s.b, id + 1, xs[0], ID AS n, CAST(id AS STRING)) AS s FROM nests t WHERE id = 1
SELECT struct(*) AS s, struct(t.*, 1 AS n) AS u FROM dept t
SELECT struct(s.*) AS u FROM nests
SELECT named_struct([['a'; 1, 2; NULL, 1; 'a', 1, 'a', 2; concat('a', 'b'), 1]]) AS s
SELECT named_struct(name, 1) FROM emp
named_struct('a', {place}, 'b', {text_array})
SELECT dept, map_from_entries(sort_array(array(struct(max(name), sum(pay))))) AS pay FROM emp GROUP BY dept
SELECT dept, max(struct(pay, name)).name AS best FROM emp WHERE pay > 0 GROUP BY dept
SELECT name, element_at(map(10, 'sales', 20, 'ops'), dept) AS title FROM emp
str_to_map({pairs}[[; , '&'; , '&', '='; , ', *', ' *: *'; , '[,&]', '[:=]'; , NULL]])
SELECT str_to_map('a:1|b:2', '\\|'), str_to_map('ab', '', '')
