array([[; NULL; {int}, {decimal}, NULL; {text}, {text}; {ints}, array(1L); {struct}; {int}, {date}]])
concat({ints}, [[{ints}; array(1.5), {ints}; {text}]])
SELECT array(id, 1), array(), xs || xs FROM nests
