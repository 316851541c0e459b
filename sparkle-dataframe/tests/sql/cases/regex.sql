regexp_replace([['Ab1 cD22_é٣'; 'aaa abc'; 'a.b|c$d'; 'one\ntwo\n'; 'x\r\ny\r\n'; 'the The ÉéKk [x]-y@'; '']], {regex}, '<$0>')
[[rlike; regexp; regexp_like; regexp_count; regexp_instr; regexp_substr; split]]({subject}, {regex})
{subject} RLIKE [['^a'; 'o$'; '\\d{4}']]
split({subject}, [[''; ' '; 'a'; '\\W*']], {offset})
split({phrase}, [[''; ',']])
[[regexp_extract; regexp_extract_all]]({subject}, '(\\w)(\\d+)?'[[; , 0; , 2; , 3; , -1]])
regexp_extract({subject}, '([a-z])(.)', {offset})
regexp_replace({subject}, '(?<X>[a-z])(b)?', [['$2$1'; '$' || '{X}_'; '$11'; '\\$1\\\\'; '$3'; '$'; '\\'; '$' || '{Y}'; ''; NULL]])
regexp_replace({subject}, '^.|a', '_', [[1; 2; 3; 4; 0]])
regexp_instr({phrase}, '語|l')
SELECT regexp_extract(hired, '(\\d+)-(\\d+)', 2), regexp_replace(pay, '\\.', ','), split(name, '')[0] FROM emp ORDER BY id
refused: SELECT regexp_like('a', '\\Ga')
refused: SELECT regexp_extract('aa', '(a*)*', 1)
