//! Unions, intersections and differences. Rows are compared whole, and null equals null.

use std::sync::Arc;

use datafusion::arrow::array::{AsArray, NullArray};
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::datatypes::{DataType, Int64Type};
use datafusion::functions_aggregate::expr_fn::sum;
use datafusion::logical_expr::expr::Unnest;
use datafusion::logical_expr::{Expr, LogicalPlan, Union, cast, lit, when};
use sparkle_runtime::Result;

use super::lifting::generate;
use super::steps::{Plan, columns, distinct, fresh, group, keep, project, with_floats_normalised};
use crate::error::{EngineResult, Explain, invalid_argument};
use crate::scope::Attribute;
use crate::semantics::{Cast, Routine, arrays};
use crate::{DataFrame, Dialect, types};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetOperation {
    Union,
    Intersect,
    Except,
}

impl DataFrame {
    /// Matches columns by position. With `is_all`, equal rows are counted, and otherwise merged.
    pub(crate) fn combined(
        &self,
        operation: SetOperation,
        is_all: bool,
        others: &[Self],
    ) -> Result<Self> {
        let kinds = self.common_types(operation, others)?;
        let columns: Arc<[_]> = self.columns.iter().map(Attribute::rekeyed).collect();
        let side = |frame: &Self| {
            let own = frame.columns.iter().zip(frame.plan.schema().fields());
            let mixed =
                own.zip(kinds.iter().zip(&*columns))
                    .map(
                        |((own, field), (kind, column))| match field.data_type() == kind {
                            true => own.expr().alias(&column.key),
                            // That dialect matches the fields of structs by name.
                            false
                                if kind.is_nested()
                                    && self.session.dialect == Dialect::DataFusion =>
                            {
                                cast(own.expr(), kind.clone()).alias(&column.key)
                            }
                            false => Cast::implicit(own.expr(), kind.clone()).alias(&column.key),
                        },
                    );
            project(&frame.plan, mixed.collect())
        };
        let sides = std::iter::once(self)
            .chain(others)
            .map(side)
            .collect::<EngineResult<Vec<_>>>();
        let plan = sides.and_then(|mut sides| match operation {
            SetOperation::Union if is_all => union(sides),
            SetOperation::Union => distinct(&union(sides)?),
            _ => {
                let first = sides.remove(0);
                (sides.iter()).try_fold(first, |left, right| {
                    by_counts(&left, right, operation, is_all)
                })
            }
        });
        Ok(Self {
            plan: plan.explained()?,
            columns,
            session: self.session.clone(),
        })
    }

    fn common_types(&self, operation: SetOperation, others: &[Self]) -> Result<Vec<DataType>> {
        let mut kinds: Vec<_> = (self
            .plan
            .schema()
            .fields()
            .iter()
            .map(|field| field.data_type().clone()))
        .collect();
        for other in others {
            let common: Option<Vec<_>> = (kinds.iter().zip(other.plan.schema().fields()))
                .map(|(ours, theirs)| self.session.dialect.common_type(ours, theirs.data_type()))
                .collect();
            kinds = common.filter(|_| self.columns.len() == other.columns.len()).ok_or_else(|| {
                invalid_argument(format!(
                    "{} needs columns that match by position. One frame has {}, and the other has {}",
                    format!("{operation:?}").to_lowercase(),
                    types::described(self.arrow_schema().fields()),
                    types::described(other.arrow_schema().fields())
                ))
            })?;
        }
        Ok(kinds)
    }
}

fn union(sides: Vec<Plan>) -> EngineResult<Plan> {
    Ok(LogicalPlan::Union(Union::try_new_with_loose_types(sides)?).into())
}

/// Counts each row on both sides, and then gives it as often as the operation asks.
fn by_counts(
    left: &Plan,
    right: &Plan,
    operation: SetOperation,
    is_all: bool,
) -> EngineResult<Plan> {
    let own = columns(left);
    let [left_mark, right_mark, left_count, right_count] =
        ["left", "right", "left", "right"].map(fresh);
    let marked = |side: &Plan, is_left: i64| {
        let marks = vec![
            lit(is_left).alias(&left_mark.0),
            lit(1 - is_left).alias(&right_mark.0),
        ];
        project(side, [own.clone(), marks].concat())
    };
    let both = with_floats_normalised(&union(vec![marked(left, 1)?, marked(right, 0)?])?)?;
    let sums = vec![
        sum(left_mark.1).alias(left_count.0),
        sum(right_mark.1).alias(right_count.0),
    ];
    let counted = group(&both, own.clone(), sums)?;
    let (ours, theirs) = (left_count.1, right_count.1);
    let is_present = |count: Expr| count.gt(lit(0_i64));
    let rows = match (operation, is_all) {
        (SetOperation::Except, true) => repeated(&counted, ours - theirs)?,
        (SetOperation::Except, false) => keep(&counted, vec![theirs.eq(lit(0_i64))])?,
        (_, true) => repeated(
            &counted,
            when(ours.clone().lt(theirs.clone()), ours).otherwise(theirs)?,
        )?,
        (_, false) => keep(&counted, vec![is_present(ours), is_present(theirs)])?,
    };
    project(&rows, own)
}

fn repeated(plan: &Plan, times: Expr) -> EngineResult<Plan> {
    let copies = Routine::new("copies", types::list_of(DataType::Null, true)).of_arrays(
        vec![times],
        |arrays| {
            let counts = arrays[0].as_primitive::<Int64Type>().values().iter();
            let offsets =
                OffsetBuffer::<i32>::from_lengths(counts.map(|&count| count.max(0) as usize));
            let nothing = NullArray::new(offsets[arrays[0].len()] as usize);
            arrays::lists(offsets, Arc::new(nothing), None)
        },
    );
    Ok(generate(
        plan,
        Unnest {
            expr: copies.into(),
            outer: false,
        },
    )?
    .0)
}
