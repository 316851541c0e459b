//! Turns a query into a frame.

mod grouping;
mod joins;
mod recursion;
mod relation;
mod reshaping;
mod select;
mod sources;

use std::cell::Cell;
use std::rc::Rc;

use datafusion::arrow::datatypes::DataType;
use datafusion::common::{DFSchema, ScalarValue};
use datafusion::logical_expr::LogicalPlanBuilder;
use sparkle_runtime::Result;

use super::analyser::Analyser;
use super::coercion::{has_order, lacks_units};
use super::syntax::{Body, Query, Select, Statement};
use super::typed::Typed;
use super::{MAX_DEPTH, functions, too_deep};
use crate::error::{Explain, invalid_argument, quoted, unsupported};
use crate::relational::{self, SetOperation};
use crate::scope::{Attribute, is_same_name};
use crate::{Column, DataFrame, SparkleSession};
use relation::Relation;

/// What a query can see besides its own tables.
#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub session: &'a SparkleSession,
    /// The results of the enclosing `WITH`s, the innermost last.
    pub definitions: &'a [Defined],
    pub outer: Option<&'a Analyser<'a>>,
    pub depth: usize,
}

#[derive(Clone)]
pub struct Defined {
    name: String,
    rows: Relation,
    /// Each use computes it again, so one with random values may be used only once.
    is_spent: Option<Rc<Cell<bool>>>,
}

impl<'a> Planner<'a> {
    pub fn new(session: &'a SparkleSession) -> Self {
        Self {
            session,
            definitions: &[],
            outer: None,
            depth: 0,
        }
    }

    pub fn deeper(self) -> Result<Self> {
        match self.depth < MAX_DEPTH {
            true => Ok(Self {
                depth: self.depth + 1,
                ..self
            }),
            false => Err(too_deep()),
        }
    }

    pub fn statement(self, statement: &Statement) -> Result<DataFrame> {
        let frame = match statement {
            Statement::Query(query) => self.query(query)?,
            Statement::ShowFunctions => {
                let rows = functions::names()
                    .into_iter()
                    .map(|name| Ok(vec![Typed::literal(name.into())?]));
                self.table_of(rows.collect::<Result<_>>()?)?
                    .to_df(["function"])?
            }
        };
        if let Some(field) = frame
            .arrow_schema()
            .fields()
            .iter()
            .find(|field| lacks_units(field.data_type()))
        {
            return Err(unsupported(format_args!(
                "the result {}, an interval other than DAY, DAY TO SECOND and YEAR TO MONTH,",
                quoted(field.name())
            )));
        }
        Ok(frame)
    }

    pub fn query(self, query: &Query) -> Result<DataFrame> {
        let mut definitions = self.definitions.to_vec();
        for (index, definition) in query.with.iter().enumerate() {
            let name = &definition.alias.name;
            if query.with[..index]
                .iter()
                .any(|earlier| is_same_name(&earlier.alias.name, name))
            {
                return Err(invalid_argument(format!(
                    "WITH defines {} twice",
                    quoted(name)
                )));
            }
            let defined = Planner {
                definitions: &definitions,
                ..self.deeper()?
            }
            .definition(definition)?;
            definitions.push(defined);
        }
        let planner = Planner {
            definitions: &definitions,
            ..self.deeper()?
        };
        let frame = match &query.body {
            Body::Select(select) => planner.select(select, &query.order, &query.distribution)?,
            body if query.order.is_empty() && query.distribution.is_empty() => {
                planner.body(body)?
            }
            body => planner.select_from(
                &Relation::of(planner.body(body)?),
                &Select::all(),
                &query.order,
                &query.distribution,
            )?,
        };
        if query.limit.is_none() && query.offset.is_none() {
            return Ok(frame);
        }
        let count = |column: &Option<Column>| {
            column
                .as_ref()
                .map(|column| planner.count(column))
                .transpose()
        };
        let limited = relational::limit(
            &frame.plan,
            count(&query.offset)?.unwrap_or(0),
            count(&query.limit)?,
        );
        Ok(frame.over(limited.explained()?))
    }

    fn body(self, body: &Body) -> Result<DataFrame> {
        match body {
            Body::Select(select) => self.select(select, &[], &[]),
            Body::Nested(query) => self.query(query),
            Body::Set {
                operation,
                is_all,
                sides,
            } => {
                let sides = sides
                    .iter()
                    .map(|side| self.deeper()?.body(side))
                    .collect::<Result<Vec<_>>>()?;
                let combined = sides[0].combined(*operation, *is_all, &sides[1..])?;
                if (*operation, *is_all) != (SetOperation::Union, true) {
                    require_comparable(&combined)?;
                }
                Ok(combined)
            }
        }
    }

    /// An expression that can read no table of this query.
    fn lone_value(self, column: &Column) -> Result<Typed> {
        Analyser::new(self, &[], &DFSchema::empty()).value(column)
    }

    /// The value of `LIMIT` and the like.
    fn count(self, column: &Column) -> Result<usize> {
        let count = self.lone_value(column)?;
        match count.constant()? {
            Some(ScalarValue::Int32(Some(count @ 0..))) => Ok(count as usize),
            _ => Err(invalid_argument(format!(
                "{} must be a constant int, and not negative",
                quoted(&count.text)
            ))),
        }
    }

    /// A constant that is not null.
    fn constant(self, column: &Column, kind: &DataType) -> Result<ScalarValue> {
        let value = self.lone_value(column)?.implicitly(kind)?;
        let constant = value.constant()?.filter(|constant| !constant.is_null());
        constant.ok_or_else(|| {
            invalid_argument(format!(
                "{} must be a constant, and not null",
                quoted(&value.text)
            ))
        })
    }

    /// Gives a plan's columns these names, and new keys.
    fn frame<'n>(
        self,
        plan: LogicalPlanBuilder,
        names: impl Iterator<Item = &'n str>,
    ) -> Result<DataFrame> {
        DataFrame::of_plan(self.session, plan, names.map(Attribute::new).collect())
    }
}

fn require_comparable(frame: &DataFrame) -> Result<()> {
    match frame
        .arrow_schema()
        .fields()
        .iter()
        .find(|field| !has_order(field.data_type()))
    {
        Some(field) => Err(invalid_argument(format!(
            "rows cannot be compared, since {} holds maps",
            quoted(field.name())
        ))),
        None => Ok(()),
    }
}
