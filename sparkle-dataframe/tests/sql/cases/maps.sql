map([[; {text}, {int}; {small}, {boolean}, {small}, NULL; 1, {int}, 2.5, {double}; 1; {ints}, 1]])
[[struct({int} + 0, {text} || 1).col2; named_struct('a', {int}, 'b', {ints}); named_struct(1, 2); named_struct('a')]]
SELECT struct(*), struct(id, 1, title AS t), named_struct('a', id).a, map('a', id), struct() FROM (SELECT dept AS id, title FROM dept)
