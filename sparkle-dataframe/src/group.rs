//! `group_by` and `agg`.

use datafusion::logical_expr::Expr;
use sparkle_runtime::Result;

use crate::error::invalid_argument;
use crate::relational::Grouping;
use crate::resolve::{Resolved, has_aggregate};
use crate::{Column, ColumnOrName, DataFrame, functions};

/// A frame's rows in groups, waiting for their aggregates. See [`DataFrame::group_by`].
#[derive(Clone, Debug)]
#[must_use = "call `agg` or `count` to get a DataFrame"]
pub struct GroupedData {
    frame: DataFrame,
    keys: Vec<Column>,
}

impl GroupedData {
    /// One row for each group: its keys, and then these aggregates.
    ///
    /// # Errors
    /// If a column is unknown, has the wrong type, or is neither a key nor within an aggregate.
    pub fn agg(&self, aggregates: impl IntoIterator<Item = Column>) -> Result<DataFrame> {
        let resolver = self.frame.resolver();
        let (mut keys, mut outputs) = (Vec::new(), Vec::new());
        for key in &self.keys {
            let key = resolver.value(key)?;
            keys.push(key.expr.clone());
            outputs.push(key);
        }
        for aggregate in aggregates {
            outputs.push(resolver.value(&aggregate)?);
        }
        self.frame.aggregate(keys, outputs)
    }

    /// One row for each group: its keys, and its number of rows as `count`.
    ///
    /// # Errors
    /// If the plan cannot be made.
    pub fn count(&self) -> Result<DataFrame> {
        self.agg([functions::count("*").alias("count")])
    }
}

impl DataFrame {
    /// Groups the rows that are equal in these columns. Nulls form a group too.
    ///
    /// # Errors
    /// If a column is unknown or has the wrong type.
    pub fn group_by(&self, keys: impl IntoIterator<Item: ColumnOrName>) -> Result<GroupedData> {
        let keys: Vec<_> = keys.into_iter().map(ColumnOrName::into_column).collect();
        let resolver = self.resolver();
        for key in &keys {
            resolver.row_value(key, "group_by")?;
        }
        let frame = self.clone();
        Ok(GroupedData { frame, keys })
    }

    /// Computes the keys and each aggregate within `outputs`, and then `outputs` from those.
    pub(crate) fn aggregate(&self, keys: Vec<Expr>, mut outputs: Vec<Resolved>) -> Result<Self> {
        let is_constant =
            |output: &Resolved| !has_aggregate(&output.expr) && !output.expr.any_column_refs();
        if keys.is_empty() && outputs.iter().all(is_constant) {
            return Err(invalid_argument("agg needs at least one aggregate"));
        }
        let exprs = outputs.iter_mut().map(|output| &mut output.expr);
        let plan = Grouping::by(keys).aggregate(&self.plan, exprs.collect())?;
        Self::of_outputs(&self.session, &plan, outputs)
    }
}
