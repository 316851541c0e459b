//! `pivot`.

use datafusion::common::ScalarValue;
use datafusion::logical_expr::{Operator, binary_expr, lit};
use sparkle_runtime::__private::external::Site;
use sparkle_runtime::Result;

use crate::column::Node;
use crate::error::{Explain, invalid_argument, quoted};
use crate::group::Layout;
use crate::relational::PivotValue;
use crate::resolve::Resolved;
use crate::semantics::normalised;
use crate::{Column, ColumnOrName, ColumnOrValue, GroupedData, text};

/// Spark's `spark.sql.pivotMaxValues`.
const MOST_FOUND_VALUES: usize = 10_000;

impl GroupedData {
    /// Makes `agg` and `count` give a column for each value of `column`, in ascending order. It
    /// runs a query now, to find those values.
    ///
    /// A column is named like its value. With several aggregates, it is named `value_aggregate`.
    ///
    /// # Errors
    /// If the column is unknown or has over 10,000 values, the query fails, or the groups do not
    /// come straight from `group_by`.
    #[track_caller]
    pub fn pivot(&self, column: impl ColumnOrName) -> Result<Self> {
        let (site, column) = (Site::of_caller("pivot"), column.into_column());
        let name = self.pivot_column(&column)?.name;
        let values = self.frame.select([column.clone().alias("value")])?;
        let values = values.distinct()?.order_by(["value"])?;
        let mut found = Vec::new();
        for batch in values.first_batches(site, MOST_FOUND_VALUES + 1)? {
            for row in 0..batch.num_rows() {
                let value = ScalarValue::try_from_array(batch.column(0), row).explained()?;
                found.push(Node::Literal(value).column());
            }
        }
        if found.len() > MOST_FOUND_VALUES {
            return Err(invalid_argument(format!(
                "{} has more than {MOST_FOUND_VALUES} values. Give pivot_with_values those you need",
                quoted(&name)
            )));
        }
        self.pivot_with_values(column, found)
    }

    /// Like [`pivot`](Self::pivot), for these values in this order. It runs no query.
    ///
    /// # Errors
    /// If the column is unknown, a value is not a constant, or the groups do not come straight from
    /// `group_by`.
    pub fn pivot_with_values(
        &self,
        column: impl ColumnOrName,
        values: impl IntoIterator<Item: ColumnOrValue>,
    ) -> Result<Self> {
        let column = self.pivot_column(&column.into_column())?.expr;
        let resolver = self.frame.resolver();
        let kind = resolver.kind(&column)?;
        let mut pivoted = Vec::new();
        for value in values.into_iter().map(ColumnOrValue::into_operand) {
            let (name, constant) = match &*value.0 {
                Node::Literal(own) => {
                    let name = text::cell(&own.to_array().explained()?, 0, "null").explained()?;
                    (name.clone(), Resolved::new(lit(own.clone()), name))
                }
                _ => resolver.value(&value).map(|own| (own.name.clone(), own))?,
            };
            if constant.expr.any_column_refs() {
                return Err(invalid_argument(format!(
                    "pivot_with_values takes constants, and not {}",
                    quoted(&name)
                )));
            }
            let [ours, theirs] = [column.clone(), resolver.cast_to(constant, &kind)?]
                .map(|side| normalised(side, &kind));
            let condition = binary_expr(ours, Operator::IsNotDistinctFrom, theirs);
            pivoted.push(PivotValue { name, condition });
        }
        Ok(Self {
            layout: Layout::Pivot(pivoted),
            ..self.clone()
        })
    }

    fn pivot_column(&self, column: &Column) -> Result<Resolved> {
        match self.layout {
            Layout::Plain => self.frame.resolver().row_value(column, "pivot"),
            _ => Err(invalid_argument("pivot must directly follow group_by")),
        }
    }
}
