//! Text and dates meet a timestamp in its own unit. DataFusion takes nanoseconds, which end in 2262.

use datafusion::arrow::datatypes::{DataType, TimeUnit};
use datafusion::common::DFSchema;
use datafusion::common::tree_node::Transformed;
use datafusion::logical_expr::{Expr, ExprSchemable, Operator};

use super::Cast;
use crate::types;

/// The type in which a timestamp is compared or mixed with `other`.
pub fn timestamp_meeting(own: &DataType, other: &DataType) -> Option<DataType> {
    let is_day_or_text = *other == DataType::Date32 || types::is_text(other);
    (matches!(own, DataType::Timestamp(TimeUnit::Microsecond, _)) && is_day_or_text)
        .then(|| own.clone())
}

/// The types to cast to, in turn. SQL's `TIMESTAMP` has no zone here, but heeds an offset in text.
pub fn steps(from: &DataType, to: &DataType) -> Vec<DataType> {
    match types::is_text(from) && matches!(to, DataType::Timestamp(_, None)) {
        true => vec![types::timestamp(), to.clone()],
        false => vec![to.clone()],
    }
}

pub fn compares(operator: Operator) -> bool {
    use Operator as O;
    matches!(
        operator,
        O::Eq
            | O::NotEq
            | O::Lt
            | O::LtEq
            | O::Gt
            | O::GtEq
            | O::IsDistinctFrom
            | O::IsNotDistinctFrom
    )
}

/// Casts the operands of a comparison, `BETWEEN` or `IN`.
pub fn align_times(mut expr: Expr, schema: &DFSchema) -> Transformed<Expr> {
    let operands: Vec<&mut Expr> = match &mut expr {
        Expr::BinaryExpr(pair) if compares(pair.op) => {
            vec![&mut pair.left, &mut pair.right]
        }
        Expr::Between(range) => vec![&mut range.expr, &mut range.low, &mut range.high],
        Expr::InList(set) => std::iter::once(&mut *set.expr)
            .chain(&mut set.list)
            .collect(),
        _ => Vec::new(),
    };
    let kind_of = |operand: &&mut Expr| operand.get_type(schema).unwrap_or(DataType::Null);
    let kinds: Vec<_> = operands.iter().map(kind_of).collect();
    let timestamp = (kinds.iter()).find(|kind| matches!(kind, DataType::Timestamp(..)));
    let mut is_changed = false;
    for (operand, kind) in operands.into_iter().zip(&kinds) {
        if let Some(to) = timestamp.and_then(|timestamp| timestamp_meeting(timestamp, kind)) {
            *operand = (steps(kind, &to).into_iter()).fold(std::mem::take(operand), Cast::implicit);
            is_changed = true;
        }
    }
    Transformed::new_transformed(expr, is_changed)
}
