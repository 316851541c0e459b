//! `group_by` and `agg`.

use datafusion::logical_expr::Expr;
use sparkle_runtime::Result;

use crate::error::invalid_argument;
use crate::relational::{Grouping, PivotValue};
use crate::resolve::{Resolved, has_aggregate};
use crate::{Column, ColumnOrName, DataFrame, functions};

/// A frame's rows in groups, waiting for their aggregates. See [`DataFrame::group_by`].
#[derive(Clone, Debug)]
#[must_use = "call `agg` or `count` to get a DataFrame"]
pub struct GroupedData {
    pub(crate) frame: DataFrame,
    pub(crate) keys: Vec<Column>,
    pub(crate) layout: Layout,
}

#[derive(Clone, Debug)]
pub(crate) enum Layout {
    Plain,
    Rollup,
    Cube,
    Pivot(Vec<PivotValue>),
}

impl GroupedData {
    /// One row for each group: its keys, and then these aggregates.
    ///
    /// # Errors
    /// If a column is unknown, has the wrong type, or is neither a key nor within an aggregate.
    pub fn agg(&self, aggregates: impl IntoIterator<Item = Column>) -> Result<DataFrame> {
        let resolver = self.frame.resolver();
        let keys = self.keys.iter().map(|key| resolver.value(key));
        let keys: Vec<_> = keys.collect::<Result<_>>()?;
        let aggregates = aggregates.into_iter().map(|own| resolver.value(&own));
        let aggregates: Vec<_> = aggregates.collect::<Result<_>>()?;
        let exprs: Vec<_> = keys.iter().map(|key| key.expr.clone()).collect();
        let items: Vec<_> = exprs.iter().map(|key| vec![key.clone()]).collect();
        let sets = match &self.layout {
            Layout::Plain => return self.frame.aggregate(exprs, [keys, aggregates].concat()),
            Layout::Pivot(values) => return self.frame.pivoted(keys, values, &aggregates),
            Layout::Rollup => Grouping::rollup(&items),
            Layout::Cube => Grouping::cube(&items)?,
        };
        (self.frame).grouped(&Grouping::by_sets(exprs, sets), [keys, aggregates].concat())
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
        self.groups(keys, Layout::Plain)
    }

    /// Like [`group_by`](Self::group_by), with subtotals: also by all keys but the last, and so on
    /// down to none. A key that a row is not grouped by is null.
    ///
    /// # Errors
    /// If a column is unknown or has the wrong type.
    pub fn rollup(&self, keys: impl IntoIterator<Item: ColumnOrName>) -> Result<GroupedData> {
        self.groups(keys, Layout::Rollup)
    }

    /// Like [`rollup`](Self::rollup), by every choice of the keys.
    ///
    /// # Errors
    /// If a column is unknown or has the wrong type.
    pub fn cube(&self, keys: impl IntoIterator<Item: ColumnOrName>) -> Result<GroupedData> {
        self.groups(keys, Layout::Cube)
    }

    fn groups(
        &self,
        keys: impl IntoIterator<Item: ColumnOrName>,
        layout: Layout,
    ) -> Result<GroupedData> {
        let keys: Vec<_> = keys.into_iter().map(ColumnOrName::into_column).collect();
        let resolver = self.resolver();
        for key in &keys {
            resolver.row_value(key, "group_by")?;
        }
        let frame = self.clone();
        Ok(GroupedData {
            frame,
            keys,
            layout,
        })
    }

    /// Computes the keys and each aggregate within `outputs`, and then `outputs` from those.
    pub(crate) fn aggregate(&self, keys: Vec<Expr>, outputs: Vec<Resolved>) -> Result<Self> {
        let is_constant =
            |output: &Resolved| !has_aggregate(&output.expr) && !output.expr.any_column_refs();
        if keys.is_empty() && outputs.iter().all(is_constant) {
            return Err(invalid_argument("agg needs at least one aggregate"));
        }
        self.grouped(&Grouping::by(keys), outputs)
    }

    fn grouped(&self, grouping: &Grouping, mut outputs: Vec<Resolved>) -> Result<Self> {
        let exprs = outputs.iter_mut().map(|output| &mut output.expr);
        let plan = grouping.aggregate(&self.plan, exprs.collect())?;
        Self::of_outputs(&self.session, &plan, outputs)
    }
}
