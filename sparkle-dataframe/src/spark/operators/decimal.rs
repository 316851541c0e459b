//! Arithmetic on decimals, with Spark's precision, scale and rounding.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, Decimal128Array};
use datafusion::arrow::compute;
use datafusion::arrow::datatypes::{DataType, Decimal128Type, i256};
use datafusion::arrow::error::ArrowError;
use datafusion::common::ScalarValue;
use datafusion::logical_expr::{Expr, Operator};

use super::division_by_zero;
use crate::error::EngineResult;
use crate::semantics::arrays::pairs;
use crate::semantics::decimals::{self, MOST_DIGITS, fitted, rounded_quotient, shifted};
use crate::semantics::{Operand, Routine};
use crate::spark::typed::Typed;

/// A result with too many digits gives up places, but keeps so many.
const LEAST_SCALE: i32 = 6;

/// The precision and scale that an exact number has beside a decimal. A literal needs only its own digits.
pub fn digits(value: &Typed) -> Option<(i32, i32)> {
    let number = match &value.expr {
        Expr::Literal(ScalarValue::Int16(Some(number)), _) => i64::from(*number),
        Expr::Literal(ScalarValue::Int32(Some(number)), _) => i64::from(*number),
        Expr::Literal(ScalarValue::Int64(Some(number)), _) => *number,
        _ => return decimals::digits(&value.kind),
    };
    match value.is_literal {
        true => Some((
            number.unsigned_abs().checked_ilog10().unwrap_or(0) as i32 + 1,
            0,
        )),
        false => decimals::digits(&value.kind),
    }
}

/// One operand is a decimal, and the other is exact or null.
pub fn binary(left: Typed, operator: Operator, right: Typed, text: String) -> Typed {
    let (one, other) = (digits(&left), digits(&right));
    let ((p1, s1), (p2, s2)) = (
        one.or(other).unwrap_or_default(),
        other.or(one).unwrap_or_default(),
    );
    let (whole, scale) = match operator {
        Operator::Plus | Operator::Minus => ((p1 - s1).max(p2 - s2) + 1, s1.max(s2)),
        Operator::Multiply => (p1 - s1 + p2 - s2 + 1, s1 + s2),
        Operator::Divide => (p1 - s1 + s2, LEAST_SCALE.max(s1 + p2 + 1)),
        Operator::Modulo => ((p1 - s1).min(p2 - s2), s1.max(s2)),
        _ => (MOST_DIGITS, 0),
    };
    let kept = scale.min((MOST_DIGITS - whole).max(LEAST_SCALE));
    let plan = Arithmetic {
        operator,
        scales: (s1, s2),
        precision: (whole + kept).min(MOST_DIGITS),
        scale: kept,
    };
    let kind = decimals::bounded(plan.precision, kept);
    let operands = vec![
        left.cast(&decimals::bounded(p1, s1)).expr,
        right.cast(&decimals::bounded(p2, s2)).expr,
    ];
    let name = format!("decimal_{operator:?}").to_lowercase();
    let is_exact = whole + scale <= MOST_DIGITS
        && matches!(
            operator,
            Operator::Plus | Operator::Minus | Operator::Multiply
        );
    let expr = match is_exact {
        true => Routine::new(&name, kind.clone())
            .of_operands(operands, move |operands, _| plan.exactly(operands)),
        false => (Routine::fallible(&name, kind.clone()).nullable(true))
            .of_operands(operands, move |operands, _| plan.checked(operands)),
    };
    let result = Typed::new(expr, kind, text);
    if operator == Operator::IntegerDivide {
        result.cast(&DataType::Int64)
    } else {
        result
    }
}

#[derive(Clone, Copy)]
struct Arithmetic {
    operator: Operator,
    scales: (i32, i32),
    precision: i32,
    scale: i32,
}

impl Arithmetic {
    fn labelled(self, units: Decimal128Array) -> ArrayRef {
        Arc::new(units.with_data_type(decimals::bounded(self.precision, self.scale)))
    }

    /// For types whose results can neither overflow nor need rounding.
    fn exactly(self, operands: &[Operand]) -> EngineResult<ArrayRef> {
        let factor = |scale: i32| 10_i128.pow((self.scale - scale) as u32);
        let (ours, theirs) = (factor(self.scales.0), factor(self.scales.1));
        let theirs = if self.operator == Operator::Minus {
            -theirs
        } else {
            theirs
        };
        Ok(self.labelled(match self.operator {
            Operator::Multiply => all_pairs(operands, i128::wrapping_mul)?,
            _ => all_pairs(operands, |one, other| {
                one.wrapping_mul(ours)
                    .wrapping_add(other.wrapping_mul(theirs))
            })?,
        }))
    }

    fn checked(self, operands: &[Operand]) -> EngineResult<ArrayRef> {
        let is_plain_product = self.operator == Operator::Multiply
            && self.precision == MOST_DIGITS
            && self.scale == self.scales.0 + self.scales.1;
        let units = pairs::<Decimal128Type, Decimal128Type, Decimal128Type>(
            &operands[0],
            &operands[1],
            |one, other| {
                match (i64::try_from(one), i64::try_from(other)) {
                    // The product of two longs has at most 38 digits.
                    (Ok(one), Ok(other)) if is_plain_product => {
                        Ok(i128::from(one) * i128::from(other))
                    }
                    _ => self.widely(one, other),
                }
            },
        )?;
        Ok(self.labelled(units))
    }

    fn widely(self, one: i128, other: i128) -> Result<i128, ArrowError> {
        if other == 0
            && matches!(
                self.operator,
                Operator::Divide | Operator::IntegerDivide | Operator::Modulo
            )
        {
            return Err(division_by_zero());
        }
        let result = self.compute(i256::from_i128(one), i256::from_i128(other));
        result
            .and_then(|units| fitted(units, self.precision))
            .ok_or_else(|| {
                ArrowError::ArithmeticOverflow(format!(
                    "a result of `{}` does not fit decimal({},{})",
                    self.operator, self.precision, self.scale
                ))
            })
    }

    fn compute(self, one: i256, other: i256) -> Option<i256> {
        let (s1, s2) = self.scales;
        match self.operator {
            Operator::Multiply => return shifted(one.checked_mul(other)?, self.scale - s1 - s2),
            Operator::Divide => {
                return rounded_quotient(shifted(one, self.scale + s2 - s1)?, other);
            }
            _ => {}
        }
        let common = s1.max(s2);
        let (one, other) = (shifted(one, common - s1)?, shifted(other, common - s2)?);
        match self.operator {
            Operator::Plus => shifted(one.checked_add(other)?, self.scale - common),
            Operator::Minus => shifted(one.checked_sub(other)?, self.scale - common),
            Operator::Modulo => shifted(one.checked_rem(other)?, self.scale - common),
            _ => one.checked_div(other),
        }
    }
}

/// Computes under nulls too, which needs no branch.
fn all_pairs(
    operands: &[Operand],
    compute: impl Fn(i128, i128) -> i128,
) -> EngineResult<Decimal128Array> {
    let (left, right) = (&operands[0], &operands[1]);
    let (one, other) = (
        left.array.as_primitive::<Decimal128Type>(),
        right.array.as_primitive::<Decimal128Type>(),
    );
    let constant = |units: &Decimal128Array| units.iter().next().flatten();
    Ok(match (left.is_constant, right.is_constant) {
        (true, _) => match constant(one) {
            Some(constant) => other.unary(|value| compute(constant, value)),
            None => Decimal128Array::new_null(other.len()),
        },
        (_, true) => match constant(other) {
            Some(constant) => one.unary(|value| compute(value, constant)),
            None => Decimal128Array::new_null(one.len()),
        },
        _ => compute::binary(one, other, compute)?,
    })
}
