hex([[{binary}; {text}; {int}; {long}]])
md5([[{binary}; {text}; {int}]])
