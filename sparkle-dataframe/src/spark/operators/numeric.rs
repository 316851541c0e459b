//! Arithmetic on integers and floats. Overflow and division by zero are errors.

use std::sync::Arc;

use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::compute::cast;
use datafusion::arrow::compute::kernels::numeric;
use datafusion::arrow::datatypes::{DataType, Float64Type, Int64Type};
use datafusion::arrow::error::ArrowError;
use datafusion::logical_expr::{Expr, Operator, binary_expr, lit};
use sparkle_runtime::Result;

use super::{decimal, mismatch, spelt};
use crate::error::{EngineResult, invalid_data};
use crate::semantics::arrays::pairs;
use crate::semantics::{Operand, Routine, intervals};
use crate::spark::coercion::{Mixing, mixed};
use crate::spark::typed::Typed;

pub fn division_by_zero() -> ArrowError {
    let message = "division by zero. Filter such rows out, or use try_divide";
    ArrowError::ExternalError(Box::new(invalid_data(message)))
}

pub fn binary(left: Typed, operator: Operator, right: Typed) -> Result<Typed> {
    use Operator as O;
    let (text, common) = (
        spelt(&left, operator, &right),
        mixed(&left.kind, &right.kind, Mixing::Usual),
    );
    let is_bitwise = matches!(operator, O::BitwiseAnd | O::BitwiseOr | O::BitwiseXor);
    let kind = match (common, operator) {
        (Some(DataType::Null), _) if is_bitwise => DataType::Int32,
        (Some(kind), _) if is_bitwise && kind.is_integer() => kind,
        _ if is_bitwise => return Err(mismatch(&left, operator, &right)),
        (Some(DataType::Decimal128(..)), O::Divide) if left.kind.is_null() => DataType::Float64,
        (Some(DataType::Decimal128(..)), _) => {
            return Ok(decimal::binary(left, operator, right, text));
        }
        (Some(kind), O::IntegerDivide) if kind.is_integer() || kind.is_null() => DataType::Int64,
        (Some(DataType::Null), _) => DataType::Float64,
        (Some(kind), _) if kind.is_numeric() && operator != O::IntegerDivide => kind,
        _ => return Err(mismatch(&left, operator, &right)),
    };
    let (left, right) = (left.cast(&kind), right.cast(&kind));
    let kind = if operator == O::Divide {
        DataType::Float64
    } else {
        kind
    };
    let (left, right) = (left.cast(&kind).expr, right.cast(&kind).expr);
    let expr = match is_bitwise {
        true => binary_expr(left, operator, right),
        false => arithmetic(operator, &kind, vec![left, right]),
    };
    Ok(Typed::new(expr, kind, text))
}

fn arithmetic(operator: Operator, kind: &DataType, operands: Vec<Expr>) -> Expr {
    let name = format!("{operator:?}").to_lowercase();
    let routine = match operator {
        Operator::Divide | Operator::IntegerDivide | Operator::Modulo => {
            Routine::fallible(&name, kind.clone()).nullable(true)
        }
        _ if kind.is_floating() => Routine::new(&name, kind.clone()),
        _ => Routine::fallible(&name, kind.clone()),
    };
    routine.of_operands(operands, move |operands, _| {
        let (left, right) = (&operands[0], &operands[1]);
        match operator {
            Operator::Plus => Ok(numeric::add(left, right)?),
            Operator::Minus => Ok(numeric::sub(left, right)?),
            Operator::Multiply => Ok(numeric::mul(left, right)?),
            _ => divide(left, operator == Operator::Modulo, right),
        }
    })
}

/// Computes in the widest type. A remainder always fits the operands' own again.
fn divide(left: &Operand, gives_rest: bool, right: &Operand) -> EngineResult<ArrayRef> {
    let is_whole = left.array.data_type().is_integer();
    let wide = if is_whole {
        DataType::Int64
    } else {
        DataType::Float64
    };
    let (left, right) = (
        left.with(cast(&left.array, &wide)?),
        right.with(cast(&right.array, &wide)?),
    );
    if is_whole {
        return Ok(Arc::new(pairs::<Int64Type, Int64Type, Int64Type>(
            &left,
            &right,
            |one, other| match other {
                0 => Err(division_by_zero()),
                _ if gives_rest => Ok(one.wrapping_rem(other)),
                _ => (one.checked_div(other))
                    .ok_or_else(|| ArrowError::ArithmeticOverflow(format!("{one} DIV {other}"))),
            },
        )?));
    }
    Ok(Arc::new(pairs::<Float64Type, Float64Type, Float64Type>(
        &left,
        &right,
        |one, other| match other == 0.0 {
            true => Err(division_by_zero()),
            false => Ok(if gives_rest { one % other } else { one / other }),
        },
    )?))
}

/// A number or an interval. Text is read as a double.
pub fn signed(input: Typed) -> Result<Typed> {
    match &input.kind {
        kind if kind.is_numeric() || intervals::is_interval(kind) => Ok(input),
        kind if kind.is_string() || kind.is_null() => Ok(input.cast(&DataType::Float64)),
        _ => Err(input.mismatch("a number")),
    }
}

pub fn negative(input: Typed) -> Result<Typed> {
    let Typed {
        expr, kind, text, ..
    } = signed(input)?;
    let negated = Routine::fallible("negative", kind.clone())
        .of_arrays(vec![expr], |arrays| Ok(numeric::neg(&arrays[0])?));
    Ok(Typed::new(negated, kind, format!("(- {text})")))
}

pub fn bitwise_not(input: Typed) -> Result<Typed> {
    let input = match &input.kind {
        kind if kind.is_integer() => input,
        DataType::Null => input.cast(&DataType::Int32),
        _ => return Err(input.mismatch("an integer")),
    };
    let ones = Typed::new(lit(-1_i8), DataType::Int8, String::new()).cast(&input.kind);
    let text = format!("~{}", input.text);
    Ok(Typed::new(
        binary_expr(input.expr, Operator::BitwiseXor, ones.expr),
        input.kind,
        text,
    ))
}
