//! Queries and their clauses.

use sparkle_runtime::Result;

use super::parser::Parser;
use super::tree::{Alias, Body, Definition, Form, GroupBy, Query, Select, Sets, Source, Statement};
use crate::Column;
use crate::error::{invalid_argument, quoted, unsupported};
use crate::relational::SetOperation;

/// Spark's default for `spark.sql.cteRecursionLevelLimit`.
const RECURSION_LEVELS: i32 = 100;

impl Parser<'_> {
    pub fn statement(&mut self) -> Result<Statement> {
        let statement = if self.eat("SHOW FUNCTIONS") {
            Statement::ShowFunctions
        } else if self.sees_query(0) {
            Statement::Query(self.query()?.into())
        } else {
            return Err(invalid_argument(format!(
                "sql takes a query, such as SELECT or WITH, and not {}. Use \
                 create_or_replace_temp_view to name a frame, and write to save it",
                quoted(self.peek(0).source)
            )));
        };
        while self.eat(";") {}
        Ok(statement)
    }

    /// Whether a query starts there, after any parentheses.
    pub fn sees_query(&self, ahead: usize) -> bool {
        let first = (ahead..)
            .find(|&ahead| !self.is_at(ahead, "("))
            .unwrap_or(ahead);
        self.is_among(first, "SELECT WITH FROM")
            || (self.is_among(first, "VALUES TABLE") && !self.is_among(first + 1, ", ) . [ = IS"))
    }

    /// A query in parentheses, if one comes next.
    pub fn enclosed_query(&mut self) -> Result<Option<Query>> {
        if !self.sees("(") || !self.sees_query(1) {
            return Ok(None);
        }
        // `((SELECT 1) + 1)` and `((SELECT 1) a JOIN b)` start as `((SELECT 1) UNION …)` does.
        let opened = (0..).take_while(|&ahead| self.is_at(ahead, "(")).count();
        let (mut level, mut lowest, mut ahead) = (opened, opened, opened);
        while lowest > 1 && !self.peek(ahead).source.is_empty() {
            level =
                level + usize::from(self.is_at(ahead, "(")) - usize::from(self.is_at(ahead, ")"));
            ahead += 1;
            if level < lowest
                && !self.is_among(ahead, ") UNION EXCEPT MINUS INTERSECT ORDER LIMIT OFFSET")
            {
                return Ok(None);
            }
            lowest = lowest.min(level);
        }
        self.enclosed(Self::query).map(Some)
    }

    fn query(&mut self) -> Result<Query> {
        let mut with = Vec::new();
        if self.eat("WITH") {
            let is_recursive = !self.is_among(1, "AS (") && self.eat("RECURSIVE");
            with = self.list(Self::definition)?;
            for definition in &mut with {
                definition.recursion = definition.recursion.filter(|_| is_recursive);
            }
        }
        let body = self.set_operations(false)?;
        let mut order = self.after("ORDER BY", Self::sort_keys)?;
        let distribution = self
            .after("DISTRIBUTE BY", Self::expressions)?
            .unwrap_or_default();
        // A sort of all rows also sorts each partition, however the rows are dealt out.
        if order.is_none() && distribution.is_empty() {
            order = self.after("CLUSTER BY", Self::expressions)?;
        }
        if order.is_none() {
            order = self.after("SORT BY", Self::sort_keys)?;
        }
        let limit = if self.eat("LIMIT ALL") {
            None
        } else {
            self.after("LIMIT", Self::expression)?
        };
        let offset = self.after("OFFSET", Self::expression)?;
        if self.sees("|>") {
            return Err(unsupported("the pipe operator `|>`"));
        }
        Ok(Query {
            with,
            body,
            order: order.unwrap_or_default(),
            distribution,
            limit,
            offset,
        })
    }

    fn definition(&mut self) -> Result<Definition> {
        let name = self.name()?;
        let has_columns = self.sees("(") && !self.sees_query(1);
        let columns = if has_columns {
            self.enclosed_list(Self::name)?
        } else {
            Vec::new()
        };
        let levels = self.after("MAX RECURSION LEVEL", Self::whole_number)?;
        self.eat("AS");
        Ok(Definition {
            alias: Alias { name, columns },
            query: self.enclosed(Self::query)?,
            recursion: levels.or(Some(RECURSION_LEVELS)),
        })
    }

    /// `INTERSECT` binds more tightly than the others.
    fn set_operations(&mut self, only_intersects: bool) -> Result<Body> {
        let side = |parser: &mut Self| {
            if only_intersects {
                parser.simple_body()
            } else {
                parser.set_operations(true)
            }
        };
        let mut body = side(self)?;
        loop {
            let operation = match only_intersects {
                true if self.eat("INTERSECT") => SetOperation::Intersect,
                false if self.eat("UNION") => SetOperation::Union,
                false if self.eat("EXCEPT") || self.eat("MINUS") => SetOperation::Except,
                _ => return Ok(body),
            };
            let is_all = !self.eat("DISTINCT") && self.eat("ALL");
            let right = side(self)?;
            match &mut body {
                Body::Set {
                    operation: SetOperation::Union,
                    is_all: was_all,
                    sides,
                } if operation == SetOperation::Union && *was_all == is_all => {
                    sides.push(right);
                }
                _ => {
                    self.deepen()?;
                    body = Body::Set {
                        operation,
                        is_all,
                        sides: vec![body, right],
                    };
                }
            }
        }
    }

    fn simple_body(&mut self) -> Result<Body> {
        if self.sees("(") {
            return Ok(Body::Nested(self.enclosed(Self::query)?.into()));
        }
        let mut select = Select::all();
        if self.sees("VALUES") {
            select.from = Some(self.single_source()?);
        } else if self.eat("TABLE") {
            select.from = Some(Source::View(self.path()?));
        } else {
            select.from = self.after("FROM", Self::sources)?;
            if select.from.is_none() || self.sees("SELECT") {
                return self
                    .select(select)
                    .map(|select| Body::Select(select.into()));
            }
        }
        Ok(Body::Select(select.into()))
    }

    fn select(&mut self, mut select: Select) -> Result<Select> {
        self.expect("SELECT")?;
        select.is_distinct =
            !self.is_among(1, ", FROM") && !self.eat("ALL") && self.eat("DISTINCT");
        select.items = self.list(Self::named_expression)?;
        if select.from.is_none() {
            select.from = self.after("FROM", Self::sources)?;
        }
        select.filter = self.after("WHERE", Self::expression)?;
        select.group = self.after("GROUP BY", Self::group_by)?;
        select.having = self.after("HAVING", Self::expression)?;
        if self.eat("WINDOW") {
            select.windows = self.list(|parser| {
                let name = parser.name()?;
                parser.expect("AS")?;
                Ok((name, parser.over()?))
            })?;
        }
        select.qualify = self.after("QUALIFY", Self::expression)?;
        Ok(select)
    }

    fn group_by(&mut self) -> Result<GroupBy> {
        if !self.is_among(1, ", . (") && self.eat("ALL") {
            return Ok(GroupBy::All);
        }
        let items = self.list(|parser| match parser.sees_sets() {
            true => parser.sets(),
            false => Ok(Sets::One(vec![parser.expression()?])),
        })?;
        let plain = |item: &Sets| match item {
            Sets::One(keys) if keys.len() == 1 => Some(keys[0].clone()),
            _ => None,
        };
        let Some(keys) = items.iter().map(plain).collect::<Option<Vec<_>>>() else {
            return Ok(GroupBy::Sets(items));
        };
        let singly = || keys.iter().map(|key| vec![key.clone()]).collect();
        Ok(if self.eat("WITH ROLLUP") {
            GroupBy::Sets(vec![Sets::Rollup(singly())])
        } else if self.eat("WITH CUBE") {
            GroupBy::Sets(vec![Sets::Cube(singly())])
        } else if self.sees("GROUPING SETS") {
            GroupBy::KeysAndSets(keys, self.sets()?)
        } else {
            GroupBy::Keys(keys)
        })
    }

    fn sees_sets(&self) -> bool {
        self.sees("ROLLUP (") || self.sees("CUBE (") || self.sees("GROUPING SETS")
    }

    fn sets(&mut self) -> Result<Sets> {
        if self.eat("GROUPING SETS") {
            self.enclosed_list(|parser| parser.nested(Self::sets))
                .map(Sets::Listed)
        } else if self.sees_sets() && self.eat("ROLLUP") {
            self.enclosed_list(Self::set).map(Sets::Rollup)
        } else if self.sees_sets() && self.eat("CUBE") {
            self.enclosed_list(Self::set).map(Sets::Cube)
        } else {
            self.set().map(Sets::One)
        }
    }

    fn set(&mut self) -> Result<Vec<Column>> {
        if self.eat("( )") {
            return Ok(Vec::new());
        }
        let key = self.expression()?;
        Ok(match Form::of(&key) {
            Some(Form::Row(keys)) => keys.clone(),
            _ => vec![key],
        })
    }
}
