get_json_object({document}, [['$'; '$.a'; '$.b'; '$.a.b'; '$.a[1]'; '$[0]'; '$[*]'; '$[*][*]'; '$[1][*]'; '$[*][0]'; '$[*].a'; '$.a[*].b'; '$.a b'; "$['é']"]])
SELECT get_json_object('{"a":[1]}', path) FROM VALUES (NULL), (''), ('a'), ('$.'), ('$..a'), ('$.*'), ('$. a'), ('$.a[-1]'), ('$.a[ 0]'), ('$["a"]'),
  ("$['a'][0]"), ('$.a[99999999999]'), ('$.a[0') AS t(path)
SELECT get_json_object(NULL, '$'), get_json_object(array_join(array_repeat('[', 100000), ''), '$'),
  substring(get_json_object(array_join(array_repeat('[', 900) || array_repeat(']', 900), ''), '$'), 899, 4) AS deep
[[json_array_length; json_object_keys]]({document})
from_json({document}, [['a INT, b STRING'; 'a DOUBLE, b DOUBLE'; 'a STRING, _corrupt_record STRING, b INT'; 'STRUCT<a: STRUCT<b: INT, c: INT>, b: INT>';
  'a ARRAY<STRUCT<b: INT>>, b INT'; 'a ARRAY<DOUBLE>, b MAP<STRING, STRING>'; 'ARRAY<INT>'; 'array<string>'; 'ARRAY<ARRAY<INT>>';
  'ARRAY<STRUCT<a: INT, b: STRING>>'; 'MAP<STRING, STRING>'; 'MAP<STRING, INT>'; '`a b` INT']])
from_json({document}, [['a INT, b STRING'; 'ARRAY<INT>']], map('mode', 'FAILFAST'))
from_json({document}, 'a INT, bad STRING', map('columnNameOfCorruptRecord', 'bad', 'mode', 'permissive'))
from_json(concat('{"v":', {json_value}, '}'), 'v [[BOOLEAN; TINYINT; SMALLINT; INT; BIGINT; FLOAT; DOUBLE; DECIMAL(6, 2); STRING; DATE; TIMESTAMP; TIMESTAMP_NTZ]]').v
from_json(concat('{"v":', {json_value}, '}'), 'v BINARY').v
from_json(concat('{"v":', {json_value}, '}'), 'v [[DATE; TIMESTAMP]]', map('dateFormat', 'dd/MM/yyyy', 'timestampFormat', 'dd/MM/yyyy')).v
SELECT from_json('1', [['INT'; 'MAP<INT, INT>'; 'a'; NULL; '_corrupt_record INT']])
SELECT from_json('{}', 'a INT', map('mode', 'DROPMALFORMED'))
refused: SELECT from_json('{a:1}', 'a INT', map('allowUnquotedFieldNames', 'true'))
SELECT from_json('{"a":1}', 'a INT'), from_json(NULL, 'a INT'), to_json(named_struct('a', 1), map('timestampFormat', 'yyyy'))
to_json([[{int_array}; {text_array}; {double_array}; {nested_array}; {struct_array}; {text_map}]])
to_json({struct_array}, map('ignoreNullFields', 'false'))
to_json(from_json({document}, 'MAP<STRING, STRING>'))
SELECT to_json(named_struct('a', 1.50, 'b', 0.00000001, 'c', CAST(0 AS DECIMAL(20, 10)), 'd', -0.000000123, 'e', 1E10, 'f', 0.1F, 'g', X'0102', 'h', true,
  'i"', '\n\t\\\u0001/', 'j', NULL, 'k', array(NULL), 'l', struct())) AS j
SELECT to_json(map([[1; 1.5; 1E10; true; DATE '2024-01-01'; TIMESTAMP '2024-01-01']], NULL)) AS j
refused: SELECT to_json(map(array(1), 1))
SELECT to_json(struct(DATE '0001-01-01' AS d, DATE '9999-12-31' AS e, TIMESTAMP '1969-12-31 23:59:59.999999' AS t, TIMESTAMP_NTZ '2024-01-01 01:02:03' AS n)[[; ,
  map('dateFormat', 'dd/MM/yyyy', 'timestampFormat', 'HH:mm', 'timestampNTZFormat', 'yyyy')]]) AS j
SELECT to_json([[1; 'a'; NULL]])
SELECT to_json(struct(*)) AS j FROM [[emp; events; nests]]
SELECT p.* FROM (SELECT from_json(to_json(struct(id, name, pay, hired)), 'id LONG, name STRING, pay DECIMAL(8, 1), hired DATE') AS p FROM emp)
SELECT json_tuple(j, 'a', 'b', 'a', CAST(NULL AS STRING)) FROM VALUES (NULL), (''), ('[1]'), ('{"a":1.50,"b":null}'), ('{"a":1,"a":"x","b":{"c": [1e2, "😀"]}}'),
  ('{"a":1,"b":'), ("{'b':true}"), ('{"a":1,"a":null}') AS t(j)
SELECT id, a, b FROM emp LATERAL VIEW json_tuple(to_json(struct(name, pay)), 'name', 'pay') j AS a, b
SELECT json_tuple([['{}'; '{}', 1]])
SELECT i.sku, sum(i.n) AS n FROM VALUES ('{"items":[{"sku":"a","n":2},{"sku":"b"}]}'), ('{"items":[{"sku":"a","n":1}]}'), ('x') AS t(j)
  LATERAL VIEW explode(from_json(j, 'items ARRAY<STRUCT<sku: STRING, n: INT>>').items) e AS i GROUP BY i.sku
