//! Expressions, from the operators that bind least to those that bind most.

use datafusion::logical_expr::Operator;
use sparkle_runtime::Result;

use super::parser::Parser;
use super::tree::{Form, Invocation};
use crate::Column;
use crate::column::{Node, Unary};
use crate::error::unsupported;

/// The operators between values, with how tightly each binds.
const INFIXES: [(&str, u8, Operator); 21] = [
    ("=", 1, Operator::Eq),
    ("==", 1, Operator::Eq),
    ("<>", 1, Operator::NotEq),
    ("!=", 1, Operator::NotEq),
    ("<=>", 1, Operator::IsNotDistinctFrom),
    ("<", 1, Operator::Lt),
    ("<=", 1, Operator::LtEq),
    ("!>", 1, Operator::LtEq),
    (">", 1, Operator::Gt),
    (">=", 1, Operator::GtEq),
    ("!<", 1, Operator::GtEq),
    ("|", 2, Operator::BitwiseOr),
    ("^", 3, Operator::BitwiseXor),
    ("&", 4, Operator::BitwiseAnd),
    ("+", 6, Operator::Plus),
    ("-", 6, Operator::Minus),
    ("||", 6, Operator::StringConcat),
    ("*", 7, Operator::Multiply),
    ("/", 7, Operator::Divide),
    ("%", 7, Operator::Modulo),
    ("DIV", 7, Operator::IntegerDivide),
];

const SHIFT_BINDING: u8 = 5;
/// The tokens, the operator and its function.
const SHIFTS: [(&str, &str, &str); 3] = [
    ("<<", "<<", "shiftleft"),
    ("> > >", ">>>", "shiftrightunsigned"),
    ("> >", ">>", "shiftright"),
];

pub fn call(name: &str, arguments: Vec<Column>) -> Column {
    Invocation::new(name, arguments).column()
}

fn negated_if(is_negated: bool, condition: Column) -> Column {
    if is_negated { !condition } else { condition }
}

impl Parser<'_> {
    pub fn named_expression(&mut self) -> Result<Column> {
        let column = self.expression()?;
        if self.sees("AS (") || self.sees("(") {
            self.eat("AS");
            return Ok(Form::Aliases(column, self.enclosed_list(Self::name)?).column());
        }
        Ok(match self.alias()? {
            Some(alias) => column.alias(alias),
            None => column,
        })
    }

    pub fn expressions(&mut self) -> Result<Vec<Column>> {
        self.list(Self::expression)
    }

    pub fn expression(&mut self) -> Result<Column> {
        self.nested(|parser| {
            let mut either = parser.conjunction()?;
            while parser.eat("OR") {
                either = either.or(parser.conjunction()?);
            }
            Ok(either)
        })
    }

    fn conjunction(&mut self) -> Result<Column> {
        let mut both = self.negation()?;
        while self.eat("AND") {
            both = both.and(self.negation()?);
        }
        Ok(both)
    }

    fn negation(&mut self) -> Result<Column> {
        if self.eat("NOT") || self.eat("!") {
            return Ok(!self.nested(Self::negation)?);
        }
        let input = self.value()?;
        if self.eat("IS") {
            return self.is(input);
        }
        let is_negated = self.is_among(1, "BETWEEN IN LIKE ILIKE RLIKE REGEXP") && self.eat("NOT");
        let test = if self.eat("BETWEEN") {
            let lower = self.value()?;
            self.expect("AND")?;
            call("between", vec![input, lower, self.value()?])
        } else if self.eat("IN") {
            match self.enclosed_query()? {
                Some(query) => Form::InSubquery(input, query).column(),
                None => Node::In(input, self.enclosed_list(Self::expression)?).column(),
            }
        } else if self.eat("RLIKE") || self.eat("REGEXP") {
            call("rlike", vec![input, self.value()?])
        } else if self.is_among(0, "LIKE ILIKE") {
            return self.like(input, is_negated);
        } else {
            input
        };
        Ok(negated_if(is_negated, test))
    }

    fn is(&mut self, input: Column) -> Result<Column> {
        let is_negated = self.eat("NOT");
        if self.eat("NULL") {
            return Ok(if is_negated {
                input.is_not_null()
            } else {
                input.is_null()
            });
        }
        if self.eat("DISTINCT FROM") {
            return Ok(negated_if(!is_negated, input.eq_null_safe(self.value()?)));
        }
        let truths = [
            ("TRUE", Some(true)),
            ("FALSE", Some(false)),
            ("UNKNOWN", None),
        ];
        match truths.into_iter().find(|(word, _)| self.eat(word)) {
            Some((_, truth)) => Ok(Form::Is {
                input,
                truth,
                is_negated,
            }
            .column()),
            None => Err(self.expected("NULL, TRUE, FALSE, UNKNOWN or DISTINCT FROM")),
        }
    }

    fn like(&mut self, input: Column, is_negated: bool) -> Result<Column> {
        let name = self.advance().source.to_lowercase();
        if self.is_among(0, "ANY SOME ALL") && self.is_at(1, "(") {
            let (ignores_case, is_all) = (name == "ilike", self.sees("ALL"));
            self.at += 1;
            let patterns = self.enclosed_list(Self::expression)?;
            return Ok(Form::LikeEach {
                input,
                patterns,
                ignores_case,
                is_all,
                is_negated,
            }
            .column());
        }
        let mut arguments = vec![input, self.value()?];
        arguments.extend(self.after("ESCAPE", Self::text)?.map(crate::functions::lit));
        Ok(negated_if(is_negated, call(&name, arguments)))
    }

    /// An expression without `AND`, `OR`, `NOT` and tests such as `IN`.
    pub fn value(&mut self) -> Result<Column> {
        self.binding_from(1)
    }

    fn binding_from(&mut self, least: u8) -> Result<Column> {
        let mut left = self.nested(Self::unary)?;
        loop {
            if let Some((tokens, operator, name)) =
                SHIFTS.into_iter().find(|shift| self.sees(shift.0))
            {
                if SHIFT_BINDING < least || !self.eat(tokens) {
                    return Ok(left);
                }
                self.deepen()?;
                let shift =
                    Invocation::new(name, vec![left, self.binding_from(SHIFT_BINDING + 1)?]);
                left = Invocation {
                    operator: Some(operator),
                    ..shift
                }
                .column();
                continue;
            }
            let found = INFIXES
                .into_iter()
                .find(|infix| infix.1 >= least && self.is_at(0, infix.0));
            let Some((_, binding, operator)) = found else {
                return Ok(left);
            };
            self.at += 1;
            left = Node::Binary(left, operator, self.binding_from(binding + 1)?).column();
        }
    }

    fn unary(&mut self) -> Result<Column> {
        if !self.sees_number(0) && self.eat("-") {
            return Ok(Node::Unary(Unary::Negative, self.nested(Self::unary)?).column());
        }
        if self.eat("+") {
            return Ok(call("positive", vec![self.nested(Self::unary)?]));
        }
        if self.eat("~") {
            return Ok(Form::BitwiseNot(self.nested(Self::unary)?).column());
        }
        let mut value = self.primary()?;
        loop {
            value = if self.eat(".") {
                value.get_field(self.name()?)
            } else if self.eat("[") {
                let index = self.value()?;
                self.expect("]")?;
                Form::Item(value, index).column()
            } else if self.eat("::") {
                value.cast(&self.type_text()?)
            } else if self.sees("COLLATE") {
                return Err(unsupported("COLLATE"));
            } else {
                return Ok(value);
            };
            self.deepen()?;
        }
    }

    pub fn type_text(&mut self) -> Result<String> {
        let start = self.at;
        self.data_type().map(|_| self.source_from(start).to_owned())
    }

    fn primary(&mut self) -> Result<Column> {
        if let Some(literal) = self.literal()? {
            return Ok(literal);
        }
        if let Some(parameters) = self.lambda_parameters() {
            return Ok(Form::Lambda(parameters, self.expression()?).column());
        }
        if let Some(query) = self.enclosed_query()? {
            return Ok(Form::Subquery(query).column());
        }
        if self.sees("(") {
            let mut items = self.enclosed_list(Self::named_expression)?;
            return Ok(if items.len() == 1 {
                items.remove(0)
            } else {
                Form::Row(items).column()
            });
        }
        if self.eat("*") {
            return self.star(Vec::new());
        }
        if self.eat("CASE") {
            return self.case();
        }
        if !self.sees_name(0) || self.is_among(0, "SELECT FROM WHERE") {
            return Err(self.expected("an expression"));
        }
        if self.is_at(1, "(") {
            return self.call();
        }
        let path = self.path()?;
        if self.eat(". *") {
            self.star(path)
        } else {
            Ok(Form::Path(path).column())
        }
    }

    fn lambda_parameters(&mut self) -> Option<Vec<String>> {
        let start = self.at;
        let parameters = match self.sees("(") {
            true if self.sees_name(1) && self.is_among(2, ", )") => {
                let count = (1..)
                    .step_by(2)
                    .take_while(|&ahead| self.sees_name(ahead) && self.is_at(ahead + 1, ","))
                    .count();
                self.is_at(2 * count + 3, "->")
                    .then(|| self.enclosed_list(Self::name).ok())?
            }
            false if self.is_at(1, "->") => self.name().ok().map(|name| vec![name]),
            _ => None,
        };
        if parameters.is_none() || !self.eat("->") {
            self.at = start;
            return None;
        }
        parameters
    }

    fn star(&mut self, within: Vec<String>) -> Result<Column> {
        let has_exceptions = self.sees("EXCEPT (") && !self.sees_query(1) && self.eat("EXCEPT");
        let except = if has_exceptions {
            self.enclosed_list(Self::path)?
        } else {
            Vec::new()
        };
        Ok(Form::Star { within, except }.column())
    }

    fn case(&mut self) -> Result<Column> {
        let subject = (!self.sees("WHEN"))
            .then(|| self.expression())
            .transpose()?;
        let mut cases = Vec::new();
        while cases.is_empty() || self.sees("WHEN") {
            self.expect("WHEN")?;
            let mut condition = self.expression()?;
            if let Some(subject) = &subject {
                condition = subject.clone().eq(condition);
            }
            self.expect("THEN")?;
            cases.push((condition, self.expression()?));
        }
        let otherwise = self.after("ELSE", Self::expression)?;
        self.expect("END")
            .map(|()| Node::Case(cases, otherwise).column())
    }

    pub fn sort_keys(&mut self) -> Result<Vec<Column>> {
        self.list(|parser| {
            let input = parser.expression()?;
            let ascending = parser.eat("ASC") || !parser.eat("DESC");
            let nulls_first = parser.eat("NULLS FIRST") || (!parser.eat("NULLS LAST") && ascending);
            Ok(Node::Sorted {
                input,
                ascending,
                nulls_first,
            }
            .column())
        })
    }
}
