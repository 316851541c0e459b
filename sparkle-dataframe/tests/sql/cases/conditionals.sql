[[coalesce; nvl; ifnull; nullif; greatest; least]]({int}, [[{long}; {decimal}; {float}; '7'; NULL]])
[[coalesce; nullif; greatest; least]]([[{double}, {double}; {text}, {text}; {date}, {timestamp}; {ints}, {ints}; {struct}, {struct}; {wide}, {huge}; {map}, {map}; {boolean}, {int}; NULL, NULL]])
[[coalesce; greatest; least]]({small}, {small}, {small})
[[if; nvl2]]([[{boolean}; {small}; NULL]], {int}, {decimal})
[[isnull; isnotnull]]([[{text}; {ints}; NULL]])
isnan([[{double}; {float}; {int}; {text}; NULL]])
nanvl([[{double}; {float}; {int}]], [[{double}; {float}]])
[[nullifzero; zeroifnull]]([[{int}; {decimal}; {double}]])
typeof([[{byte}; {long}; {wide}; {ntz}; {days}; {seconds}; {months}; {texts}; {map}; {struct}; NULL]])
[[bigint; boolean; decimal; double; float; int; smallint; string; timestamp; tinyint]]({small})
[[binary({text}); date({timestamp}); date({int})]]
SELECT COALESCE(dept, 0), nvl(pay, 0), IF(id > 1, 'a', 'b'), nullif(id, 1), nvl2(dept, 1, 2), isnull(dept), isnotnull(dept), isnan(id), nanvl(id, 1), greatest(id, 3),
  typeof(id), int(pay), string(id + 1), coalesce('1', id, 1.5), zeroifnull(dept), nullifzero(id) FROM emp
refused: SELECT coalesce(rand(), 1) < 2
