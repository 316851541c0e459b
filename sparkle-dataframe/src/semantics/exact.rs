//! Compares decimals with sums of SQL's literals exactly. As doubles, `.06 + .01` is below `.07`.

use datafusion::arrow::datatypes::{DataType, i256};
use datafusion::common::{DFSchema, ScalarValue};
use datafusion::logical_expr::{Expr, ExprSchemable, Operator, binary_expr, lit};

use super::operators::arithmetic_of;
use super::times::compares;

/// A double holds so many digits of a literal.
const LITERAL_DIGITS: u8 = 15;

/// Beyond this, Arrow's widest decimals overflow or lose digits.
const MOST_DIGITS: u8 = 75;

/// `None` unless one side is a decimal, and the other adds, subtracts or multiplies literals.
pub fn comparison(
    left: &Expr,
    operator: Operator,
    right: &Expr,
    schema: &DFSchema,
) -> Option<Expr> {
    let is = |side: &Expr, test: fn(&DataType) -> bool| {
        side.get_type(schema).is_ok_and(|kind| test(&kind))
    };
    let meets = |decimal: &Expr, sum: &Expr| {
        is(decimal, DataType::is_decimal)
            && is(sum, DataType::is_floating)
            && arithmetic_of(sum).is_some()
            && !sum.any_column_refs()
    };
    if !compares(operator) || !(meets(left, right) || meets(right, left)) {
        return None;
    }
    let (left, right) = (exact(left, schema)?, exact(right, schema)?);
    let compared = binary_expr(left, operator, right);
    compared.get_type(schema).is_ok().then_some(compared)
}

fn exact(expr: &Expr, schema: &DFSchema) -> Option<Expr> {
    let own = match (expr, expr.get_type(schema).ok()?) {
        (_, DataType::Decimal128(digits, scale)) => {
            let wide = DataType::Decimal256(digits, scale);
            expr.clone().cast_to(&wide, schema).ok()?
        }
        (_, kind) if kind.is_integer() => {
            let wide = DataType::Decimal256(20, 0);
            expr.clone().cast_to(&wide, schema).ok()?
        }
        (Expr::Literal(ScalarValue::Float64(Some(number)), _), _) => as_written(*number)?,
        (Expr::Cast(cast), DataType::Float64) => exact(&cast.expr, schema)?,
        (Expr::Negative(inner), _) => -exact(inner, schema)?,
        _ => {
            let (operator, [left, right]) = arithmetic_of(expr)?;
            binary_expr(exact(left, schema)?, operator, exact(right, schema)?)
        }
    };
    let fits = |kind| matches!(kind, DataType::Decimal256(digits, _) if digits <= MOST_DIGITS);
    fits(own.get_type(schema).ok()?).then_some(own)
}

fn as_written(number: f64) -> Option<Expr> {
    let text = number.to_string();
    let scale = text.split_once('.').map_or(0, |(_, digits)| digits.len());
    let digits = u8::try_from(text.matches(char::is_numeric).count()).ok()?;
    let units = i256::from_string(&text.replace('.', "")).filter(|_| digits <= LITERAL_DIGITS)?;
    Some(lit(ScalarValue::Decimal256(
        Some(units),
        digits,
        scale as i8,
    )))
}
