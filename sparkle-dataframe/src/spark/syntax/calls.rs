//! Calls and their clauses. A form with a syntax of its own becomes a plain call.

use sparkle_runtime::Result;

use super::expressions::call;
use super::parser::Parser;
use super::tokens::Kind;
use super::tree::{Bound, Form, Frame, Invocation, Over, Window};
use crate::Column;
use crate::error::unsupported;
use crate::functions::lit;

const TIME_UNITS: &str =
    "YEAR QUARTER MONTH WEEK DAY DAYOFYEAR HOUR MINUTE SECOND MILLISECOND MICROSECOND";

impl Parser<'_> {
    pub fn call(&mut self) -> Result<Column> {
        let name = self.name()?.to_lowercase();
        if name == "exists"
            && let Some(query) = self.enclosed_query()?
        {
            return Ok(Form::Exists(query).column());
        }
        self.expect("(")?;
        if let Some(special) = self.special_call(&name)? {
            return self.expect(")").map(|()| special);
        }
        let is_distinct = !self.is_among(1, ", )") && !self.eat("ALL") && self.eat("DISTINCT");
        let mut invocation = Invocation {
            is_written: true,
            is_distinct,
            ..Invocation::new(&name, Vec::new())
        };
        if !self.sees(")") {
            invocation.arguments = self.list(if name == "struct" {
                Self::named_expression
            } else {
                Self::argument
            })?;
        }
        self.keyword_arguments(&mut invocation)?;
        invocation.ignores_nulls = self.null_treatment();
        self.expect(")")?;
        if self.eat("WITHIN GROUP ( ORDER BY") {
            invocation.within_group = self.sort_keys()?;
            self.expect(")")?;
        }
        if self.eat("FILTER ( WHERE") {
            invocation.filter = Some(self.expression()?);
            self.expect(")")?;
        }
        invocation.ignores_nulls = self.null_treatment().or(invocation.ignores_nulls);
        invocation.over = self.after("OVER", Self::over)?;
        Ok(invocation.column())
    }

    pub fn argument(&mut self) -> Result<Column> {
        match self.is_at(1, "=>") {
            true => Err(unsupported("a named argument")),
            false => self.expression(),
        }
    }

    fn null_treatment(&mut self) -> Option<bool> {
        let ignores = self.eat("IGNORE NULLS");
        (ignores || self.eat("RESPECT NULLS")).then_some(ignores)
    }

    fn special_call(&mut self, name: &str) -> Result<Option<Column>> {
        let has_unit = self.is_among(0, TIME_UNITS) && self.is_at(1, ",");
        Ok(Some(match name {
            "cast" | "try_cast" => {
                let input = self.expression()?;
                self.expect("AS")?;
                let to = self.type_text()?;
                if name == "cast" {
                    input.cast(&to)
                } else {
                    input.try_cast(&to)
                }
            }
            "extract" if self.is_at(1, "FROM") => {
                let field = if let Kind::Text(_) = self.peek(0).kind {
                    self.text()?
                } else {
                    self.name()?
                };
                self.at += 1;
                call(name, vec![lit(field), self.value()?])
            }
            "position" if !self.sees(")") => {
                let mut arguments = vec![self.value()?];
                let is_special = self.eat("IN");
                if is_special || self.eat(",") {
                    arguments.extend(self.expressions()?);
                }
                call(if is_special { "locate" } else { name }, arguments)
            }
            "trim"
                if self.is_among(0, "BOTH LEADING TRAILING FROM") && !self.is_among(1, ", )") =>
            {
                let sides = [
                    ("BOTH", "trim"),
                    ("LEADING", "ltrim"),
                    ("TRAILING", "rtrim"),
                ];
                let name = sides
                    .into_iter()
                    .find(|(side, _)| self.eat(side))
                    .map_or("trim", |(_, name)| name);
                let mut arguments =
                    Vec::from_iter((!self.sees("FROM")).then(|| self.value()).transpose()?);
                self.expect("FROM")?;
                arguments.push(self.value()?);
                call(name, arguments)
            }
            "timestampadd" | "dateadd" | "date_add" | "timestampdiff" | "datediff"
            | "date_diff" | "timediff"
                if has_unit =>
            {
                let start = self.at;
                let unit = self.advance().source;
                let mut arguments = self.after(",", Self::expressions)?.unwrap_or_default();
                // With two arguments, the first is a column that is named like a unit.
                if arguments.len() == 1 {
                    self.at = start;
                    return Ok(None);
                }
                arguments.insert(0, lit(unit));
                call(
                    if name.ends_with("add") {
                        "timestampadd"
                    } else {
                        "timestampdiff"
                    },
                    arguments,
                )
            }
            _ => return Ok(None),
        }))
    }

    /// The arguments that follow a keyword and not a comma.
    fn keyword_arguments(&mut self, invocation: &mut Invocation) -> Result<()> {
        let keywords: &[&str] = match invocation.name.as_str() {
            "substring" | "substr" if self.sees("FROM") => {
                invocation.name = "substring".into();
                &["FROM", "FOR"]
            }
            "overlay" => &["PLACING", "FROM", "FOR"],
            "trim" => &["FROM"],
            _ => &[],
        };
        for keyword in keywords {
            let Some(argument) = self.after(keyword, Self::value)? else {
                break;
            };
            invocation.arguments.push(argument);
        }
        Ok(())
    }

    pub fn over(&mut self) -> Result<Over> {
        if !self.eat("(") {
            return self.name().map(Over::Named);
        }
        if self.is_at(1, ")") && self.sees_name(0) {
            let name = self.name()?;
            return self.expect(")").map(|()| Over::Named(name));
        }
        let mut window = Window::default();
        if self.eat("PARTITION BY") || self.eat("DISTRIBUTE BY") || self.eat("CLUSTER BY") {
            window.partition = self.expressions()?;
        }
        if self.eat("ORDER BY") || self.eat("SORT BY") {
            window.order = self.sort_keys()?;
        }
        let is_range = self.eat("RANGE");
        if is_range || self.eat("ROWS") {
            let has_end = self.eat("BETWEEN");
            let start = self.bound()?;
            let end = if has_end {
                self.expect("AND").and_then(|()| self.bound())?
            } else {
                Bound::CurrentRow
            };
            window.frame = Some(Frame {
                is_range,
                start,
                end,
            });
        }
        self.expect(")").map(|()| Over::Window(window))
    }

    fn bound(&mut self) -> Result<Bound> {
        if self.eat("CURRENT ROW") {
            return Ok(Bound::CurrentRow);
        }
        let distance = (!self.eat("UNBOUNDED")).then(|| self.value()).transpose()?;
        match self.eat("PRECEDING") {
            true => Ok(Bound::Preceding(distance)),
            false => self
                .expect("FOLLOWING")
                .map(|()| Bound::Following(distance)),
        }
    }
}
