//! Subqueries within expressions.

use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::{Expr, exists, in_subquery};
use sparkle_runtime::Result;

use super::analyser::Analyser;
use super::operators::{comparison, nested};
use super::query::Planner;
use super::syntax::{Form, Query};
use super::typed::Typed;
use crate::error::{Explain, invalid_argument};
use crate::{Column, DataFrame, relational};

impl Analyser<'_> {
    /// Its rows, and the outer columns that it reads, which Spark puts in its name.
    fn subquery(&self, query: &Query, width: Option<usize>) -> Result<(DataFrame, String)> {
        let rows = Planner {
            outer: Some(self),
            ..self.planner
        }
        .query(query)?;
        if let Some(width) = width.filter(|width| *width != rows.columns.len()) {
            return Err(invalid_argument(format!(
                "a subquery gives {} columns in place of {width}",
                rows.columns.len()
            )));
        }
        let name = |reference: &Expr| {
            let Expr::OuterReferenceColumn(_, key) = reference else {
                return None;
            };
            let column = self
                .columns
                .iter()
                .chain(self.hidden)
                .find(|column| column.key == key.name)?;
            Some(column.name.as_str())
        };
        let references: Vec<_> = rows
            .plan
            .all_out_ref_exprs()
            .iter()
            .filter_map(name)
            .collect();
        Ok((rows, references.join(", ")))
    }

    pub fn scalar_subquery(&self, query: &Query) -> Result<Typed> {
        let (rows, references) = self.subquery(query, Some(1))?;
        self.typed(
            relational::scalar_subquery(&rows.plan).explained()?,
            format!("scalarsubquery({references})"),
        )
    }

    pub fn exists(&self, query: &Query) -> Result<Typed> {
        let (rows, references) = self.subquery(query, None)?;
        Ok(Typed::condition(
            exists(rows.plan),
            format!("exists({references})"),
        ))
    }

    pub fn in_subquery(&self, input: &Column, query: &Query) -> Result<Typed> {
        let values = match Form::of(input) {
            Some(Form::Row(items)) => self.values(items)?,
            _ => vec![self.value(input)?],
        };
        let (rows, references) = self.subquery(query, Some(values.len()))?;
        let inner = Analyser::new(self.planner, &rows.columns, rows.plan.schema());
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for (value, column) in values.into_iter().zip(&*rows.columns) {
            let (value, candidate) = comparison::comparable(value, inner.column(column)?)?;
            ours.push(value);
            theirs.push(candidate.resolved());
        }
        let operand = match ours.len() {
            1 => ours.remove(0),
            // The call must not be folded, since the join takes its arguments.
            _ => {
                let part = |(index, value): (usize, &Typed)| {
                    let name = nested::own_name(value).unwrap_or_else(|| format!("_{index}"));
                    format!("'{name}', {}", value.text)
                };
                let parts: Vec<_> = ours.iter().enumerate().map(part).collect();
                let named = nested::with_field_names(ours);
                Typed {
                    expr: nested::structure(named.clone(), self.schema)?,
                    text: format!("named_struct({})", parts.join(", ")),
                    ..nested::row(named, self.schema)?
                }
            }
        };
        let text = format!("({} IN (listquery({references})))", operand.text);
        Ok(Typed::new(
            in_subquery(operand.expr, rows.project(theirs)?.plan),
            DataType::Boolean,
            text,
        ))
    }
}
