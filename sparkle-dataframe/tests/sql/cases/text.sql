concat([[{text}, {text}; {text}, {int}, {double}; {date}, ' ', {timestamp}; {binary}, {binary}; ; NULL]])
[[lower; lcase; upper; ucase]]([[{text}; {double}; {ints}]])
[[substring; substr]]({text}, {int}[[; , {int}]])
substring([[{binary}; {long}; {date}]], {small}, {small})
SELECT substring(name FROM 2 FOR 1), substr(name FROM 2), substring(name, -1), UPPER(name), concat(name, id), substring(name, '2', 1.9) FROM emp
