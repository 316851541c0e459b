//! `group_by` and `agg`.

use datafusion::common::tree_node::{Transformed, TreeNode, TreeNodeRecursion};
use datafusion::logical_expr::Expr;
use sparkle_runtime::Result;

use crate::error::{Explain, invalid_argument, quoted};
use crate::resolve::Resolved;
use crate::scope::Attribute;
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
        let mut parts: Vec<(Expr, Attribute)> = Vec::new();
        for key in keys {
            if !parts.iter().any(|(known, _)| *known == key) {
                parts.push((key, Attribute::new("key")));
            }
        }
        let key_count = parts.len();
        for output in &mut outputs {
            let mut loose = None;
            let replace = |expr: Expr| {
                if matches!(expr, Expr::AggregateFunction(_))
                    && !parts.iter().any(|(known, _)| *known == expr)
                {
                    parts.push((expr.clone(), Attribute::new("aggregate")));
                }
                if let Some((_, part)) = parts.iter().find(|(known, _)| *known == expr) {
                    return Ok(Transformed::new(part.expr(), true, TreeNodeRecursion::Jump));
                }
                if matches!(expr, Expr::Column(_)) {
                    loose = Some(crate::scope::without_keys(&expr));
                }
                Ok(Transformed::no(expr))
            };
            output.expr = std::mem::take(&mut output.expr)
                .transform_down(replace)
                .explained()?
                .data;
            if let Some(column) = loose {
                return Err(invalid_argument(format!(
                    "{} has many values in a group. Add it to group_by, or put it in an aggregate \
                     such as first(…)",
                    quoted(&column)
                )));
            }
        }
        if parts.is_empty() {
            return Err(invalid_argument("agg needs at least one aggregate"));
        }
        let (mut keys, columns): (Vec<_>, Vec<_>) = (parts.into_iter())
            .map(|(expr, part)| (expr.alias(&part.key), part))
            .unzip();
        let aggregates = keys.split_off(key_count);
        (self.with_plan(self.builder().aggregate(keys, aggregates), columns)?).project(outputs)
    }
}
