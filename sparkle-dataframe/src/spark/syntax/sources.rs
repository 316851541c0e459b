//! What stands after `FROM`.

use datafusion::logical_expr::JoinType;
use sparkle_runtime::Result;

use super::parser::Parser;
use super::tree::{Alias, Form, On, Source, Step, Unpivot};
use crate::Column;
use crate::error::unsupported;

const JOINS: [(&str, JoinType); 13] = [
    ("JOIN", JoinType::Inner),
    ("INNER JOIN", JoinType::Inner),
    ("CROSS JOIN", JoinType::Inner),
    ("LEFT JOIN", JoinType::Left),
    ("LEFT OUTER JOIN", JoinType::Left),
    ("RIGHT JOIN", JoinType::Right),
    ("RIGHT OUTER JOIN", JoinType::Right),
    ("FULL JOIN", JoinType::Full),
    ("FULL OUTER JOIN", JoinType::Full),
    ("SEMI JOIN", JoinType::LeftSemi),
    ("LEFT SEMI JOIN", JoinType::LeftSemi),
    ("ANTI JOIN", JoinType::LeftAnti),
    ("LEFT ANTI JOIN", JoinType::LeftAnti),
];

impl Parser<'_> {
    /// As in Spark, a comma binds as `JOIN` does: in `a, b JOIN c`, the condition sees `a`.
    pub fn sources(&mut self) -> Result<Source> {
        self.eat("LATERAL");
        let (first, mut steps) = (self.single_source()?, Vec::new());
        loop {
            let is_natural = self.eat("NATURAL");
            if let Some((_, how)) = JOINS.into_iter().find(|(words, _)| self.eat(words)) {
                let (is_lateral, right) = (self.eat("LATERAL"), self.single_source()?);
                let on = if is_natural { On::Natural } else { self.on()? };
                steps.push(Step::Join {
                    right,
                    how,
                    on,
                    is_lateral,
                });
            } else if is_natural {
                return Err(self.expected("`JOIN`"));
            } else if self.eat(",") {
                let (is_lateral, right) = (self.eat("LATERAL"), self.single_source()?);
                steps.push(Step::Join {
                    right,
                    how: JoinType::Inner,
                    on: On::Always,
                    is_lateral,
                });
            } else if self.eat("LATERAL VIEW") {
                steps.push(self.lateral_view()?);
            } else if self.eat("PIVOT") {
                steps.push(self.enclosed(Self::pivot)?);
                steps.extend(self.table_alias()?);
            } else if self.eat("UNPIVOT") {
                let keeps_nulls = !self.eat("EXCLUDE NULLS") && self.eat("INCLUDE NULLS");
                steps.push(Step::Unpivot(Unpivot {
                    keeps_nulls,
                    ..self.enclosed(Self::unpivot)?
                }));
                steps.extend(self.table_alias()?);
            } else {
                return Ok(Source::Steps(first.into(), steps));
            }
        }
    }

    fn on(&mut self) -> Result<On> {
        if self.eat("USING") {
            return self.enclosed_list(Self::name).map(On::Using);
        }
        Ok(self
            .after("ON", Self::expression)?
            .map_or(On::Always, On::Condition))
    }

    pub fn single_source(&mut self) -> Result<Source> {
        let source = if let Some(query) = self.enclosed_query()? {
            Source::Query(query.into())
        } else if self.sees("(") {
            self.enclosed(Self::sources)?
        } else if self.eat("VALUES") {
            Source::Values(self.expressions()?)
        } else if self.is_at(1, "(") {
            let name = self.name()?.to_lowercase();
            Source::Function(
                name,
                if self.eat("( )") {
                    Vec::new()
                } else {
                    self.enclosed_list(Self::argument)?
                },
            )
        } else {
            Source::View(self.path()?)
        };
        let mut steps =
            Vec::from_iter(self.after("TABLESAMPLE", |parser| parser.enclosed(Self::sample))?);
        if self.sees("REPEATABLE (") {
            return Err(unsupported("TABLESAMPLE with REPEATABLE"));
        }
        steps.extend(self.table_alias()?);
        Ok(Source::Steps(source.into(), steps))
    }

    fn table_alias(&mut self) -> Result<Option<Step>> {
        let Some(name) = self.alias()? else {
            return Ok(None);
        };
        let columns = if self.sees("(") {
            self.enclosed_list(Self::name)?
        } else {
            Vec::new()
        };
        Ok(Some(Step::Alias(Alias { name, columns })))
    }

    fn sample(&mut self) -> Result<Step> {
        if self.sees("BUCKET") {
            return Err(unsupported("TABLESAMPLE with BUCKET"));
        }
        let amount = self.value()?;
        match self.eat("ROWS") {
            true => Ok(Step::SampleRows(amount)),
            false => self.expect("PERCENT").map(|()| Step::SamplePercent(amount)),
        }
    }

    fn lateral_view(&mut self) -> Result<Step> {
        let (is_outer, generator) = (self.eat("OUTER"), self.call()?);
        let name = if self.sees("AS") {
            String::new()
        } else {
            self.name()?
        };
        let has_columns = self.eat("AS") || self.sees_bare_alias();
        let columns = if has_columns {
            self.list(Self::name)?
        } else {
            Vec::new()
        };
        Ok(Step::LateralView {
            generator,
            is_outer,
            alias: Alias { name, columns },
        })
    }

    fn column_or_columns(&mut self) -> Result<Vec<Column>> {
        let column = |parser: &mut Self| Ok(Form::Path(parser.path()?).column());
        if self.sees("(") {
            self.enclosed_list(column)
        } else {
            Ok(vec![column(self)?])
        }
    }

    fn pivot(&mut self) -> Result<Step> {
        let aggregates = self.list(Self::named_expression)?;
        self.expect("FOR")?;
        let columns = self.column_or_columns()?;
        self.expect("IN")?;
        Ok(Step::Pivot {
            aggregates,
            columns,
            values: self.enclosed_list(Self::named_expression)?,
        })
    }

    fn unpivot(&mut self) -> Result<Unpivot> {
        let value_names = if self.sees("(") {
            self.enclosed_list(Self::name)?
        } else {
            vec![self.name()?]
        };
        self.expect("FOR")?;
        let label_name = self.name()?;
        self.expect("IN")?;
        let groups =
            self.enclosed_list(|parser| Ok((parser.column_or_columns()?, parser.alias()?)))?;
        Ok(Unpivot {
            keeps_nulls: false,
            value_names,
            label_name,
            groups,
        })
    }
}
