//! Views, inline tables, table functions, and the steps that follow them.

use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::catalog::default_table_source::provider_as_source;
use datafusion::common::{DFSchema, ScalarValue};
use datafusion::functions_table::generate_series::{GenSeriesArgs, GenerateSeriesTable};
use datafusion::logical_expr::{Expr, ExprSchemable, LogicalPlan, LogicalPlanBuilder, Values};
use sparkle_runtime::Result;

use super::Planner;
use super::relation::Relation;
use crate::error::{Explain, invalid_argument, quoted, unsupported};
use crate::relational::{self, holds};
use crate::scope::is_same_name;
use crate::spark::analyser::{Analyser, renamed};
use crate::spark::coercion::{Mixing, common_type};
use crate::spark::syntax::{Alias, Form, Invocation, Source, Step};
use crate::spark::typed::{Typed, is_input};
use crate::{Column, DataFrame};

impl Planner<'_> {
    pub(super) fn source(self, source: &Source) -> Result<Relation> {
        match source {
            Source::View(path) => self.view(&path.join(".")),
            Source::Query(query) => self.query(query).map(Relation::of),
            Source::Values(rows) => self.values(rows).map(Relation::of),
            Source::Function(name, arguments) if name == "range" => {
                self.range(arguments).map(Relation::of)
            }
            Source::Function(name, arguments) => {
                let alias = Alias {
                    name: String::new(),
                    columns: Vec::new(),
                };
                let generator = Invocation::new(name, arguments.clone()).column();
                self.lateral_view(self.one_row()?, &generator, false, &alias)
            }
            Source::Steps(first, steps) => steps
                .iter()
                .try_fold(self.source(first)?, |rows, step| self.step(rows, step)),
        }
    }

    /// What a `SELECT` without `FROM` reads.
    pub(super) fn one_row(self) -> Result<Relation> {
        let plan = LogicalPlanBuilder::empty(true).build().explained()?.into();
        Ok(Relation {
            plan,
            columns: Vec::new(),
            hidden: Vec::new(),
        })
    }

    fn view(self, name: &str) -> Result<Relation> {
        if let Some(defined) = self
            .definitions
            .iter()
            .rfind(|defined| is_same_name(&defined.name, name))
        {
            if defined
                .is_spent
                .as_ref()
                .is_some_and(|is_spent| is_spent.replace(true))
            {
                return Err(unsupported(format_args!(
                    "a second use of {}, which is random or being defined,",
                    quoted(name)
                )));
            }
            return Ok(defined.rows.rekeyed()?.qualified(name));
        }
        let plan = self
            .session
            .views
            .get(name)
            .ok_or_else(|| self.session.unknown_view(name))?;
        let schema = Arc::clone(plan.schema());
        let frame = self.frame(
            plan.into(),
            schema.fields().iter().map(|field| field.name().as_str()),
        )?;
        Ok(Relation::of(frame).qualified(name))
    }

    fn values(self, rows: &[Column]) -> Result<DataFrame> {
        let schema = DFSchema::empty();
        let analyser = Analyser::new(self, &[], &schema);
        let cells = |row: &Column| match Form::of(row) {
            Some(Form::Row(cells)) => analyser.values(cells),
            Some(Form::Call(call)) if call.name == "struct" => analyser.values(&call.arguments),
            _ => Ok(vec![analyser.value(row)?]),
        };
        self.table_of(rows.iter().map(cells).collect::<Result<_>>()?)
    }

    pub(super) fn table_of(self, rows: Vec<Vec<Typed>>) -> Result<DataFrame> {
        let width = rows[0].len();
        if rows.iter().any(|row| row.len() != width) {
            return Err(invalid_argument(
                "the rows of VALUES differ in their number of columns",
            ));
        }
        if let Some(cell) = rows
            .iter()
            .flatten()
            .find(|cell| holds(&cell.expr, is_input) || cell.expr.is_volatile())
        {
            return Err(invalid_argument(format!(
                "{} in VALUES must be a constant",
                quoted(&cell.text)
            )));
        }
        let (mut values, mut fields) = (vec![Vec::<Expr>::new(); rows.len()], Vec::new());
        for index in 0..width {
            let kind = common_type(rows.iter().map(|row| &row[index]), Mixing::KeepingText)?;
            for (row, cells) in values.iter_mut().zip(&rows) {
                row.push(cells[index].clone().cast(&kind).expr);
            }
            let is_nullable = values
                .iter()
                .any(|row| row[index].nullable(&DFSchema::empty()).unwrap_or(true));
            fields.push(Field::new(format!("col{}", index + 1), kind, is_nullable));
        }
        let schema = Arc::new(DFSchema::try_from(Schema::new(fields.clone())).explained()?);
        self.frame(
            LogicalPlan::Values(Values { schema, values }).into(),
            fields.iter().map(|field| field.name().as_str()),
        )
    }

    fn range(self, arguments: &[Column]) -> Result<DataFrame> {
        let long = |column| i64::try_from(self.constant(column, &DataType::Int64)?).explained();
        let (start, end, step) = match arguments.iter().map(long).collect::<Result<Vec<_>>>()?[..] {
            [end] => (0, end, 1),
            [start, end] => (start, end, 1),
            [start, end, step] | [start, end, step, _] if step != 0 => (start, end, step),
            _ => {
                return Err(invalid_argument(
                    "range takes an end, or a start, an end and a step that is not 0",
                ));
            }
        };
        let schema = Schema::new(vec![Field::new("value", DataType::Int64, false)]);
        let series = GenSeriesArgs::Int64Args {
            start,
            end,
            step,
            include_end: false,
            name: "range",
        };
        let table = provider_as_source(Arc::new(GenerateSeriesTable::new(schema.into(), series)));
        self.frame(
            LogicalPlanBuilder::scan("range", table, None).explained()?,
            ["id"].into_iter(),
        )
    }

    fn step(self, rows: Relation, step: &Step) -> Result<Relation> {
        let plan = match step {
            Step::Alias(alias) => return rows.aliased(alias),
            Step::Join {
                right,
                how,
                on,
                is_lateral,
            } => return self.join(rows, right, *how, on, *is_lateral),
            Step::LateralView {
                generator,
                is_outer,
                alias,
            } => return self.lateral_view(rows, generator, *is_outer, alias),
            Step::Pivot {
                aggregates,
                columns,
                values,
            } => return self.pivot(&rows, aggregates, columns, values),
            Step::Unpivot(unpivot) => return self.unpivot(&rows, unpivot),
            Step::SampleRows(count) => relational::limit(&rows.plan, 0, Some(self.count(count)?)),
            Step::SamplePercent(percent) => match self.constant(percent, &DataType::Float64)? {
                ScalarValue::Float64(Some(percent @ 0.0..=100.0)) => {
                    relational::sample(&rows.plan, percent / 100.0)
                }
                other => {
                    return Err(invalid_argument(format!(
                        "a sample cannot be {other} percent"
                    )));
                }
            },
        };
        Ok(Relation {
            plan: plan.explained()?,
            ..rows
        })
    }

    fn lateral_view(
        self,
        mut rows: Relation,
        generator: &Column,
        is_outer: bool,
        alias: &Alias,
    ) -> Result<Relation> {
        let analyser = rows.analyser(self);
        let Some(mut values) = analyser.generated(generator, is_outer)? else {
            return Err(analyser
                .value(generator)?
                .mismatch("a generator such as explode"));
        };
        if !alias.columns.is_empty() {
            values = renamed(values, &alias.columns)?;
        }
        let (plan, mut added) = rows.with_values(values)?;
        for column in &mut added {
            column.qualifier = Some(alias.name.clone()).filter(|name| !name.is_empty());
        }
        rows.columns.extend(added);
        Ok(Relation { plan, ..rows })
    }
}
