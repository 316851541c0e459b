//! Spark's arithmetic and comparisons: text that meets a number is read as one, `/` gives a double,
//! and overflow and division by zero are errors.

use datafusion::arrow::array::{Array, ArrayRef, AsArray};
use datafusion::arrow::compute::cast;
use datafusion::arrow::compute::kernels::numeric;
use datafusion::arrow::datatypes::{DataType, Float64Type};
use datafusion::common::{DFSchema, ScalarValue};
use datafusion::logical_expr::planner::{ExprPlanner, PlannerResult, RawBinaryExpr};
use datafusion::logical_expr::type_coercion::binary::{
    binary_numeric_coercion, comparison_coercion,
};
use datafusion::logical_expr::{Expr, ExprSchemable, Operator, binary_expr, lit};
use datafusion::sql::sqlparser::ast::BinaryOperator;

use super::Cast;
use super::exact;
use super::kernel::Kernel;
use super::times::{align_times, timestamp_meeting};
use crate::error::{EngineResult, carried, invalid_data};
use crate::types;

/// The type in which values of two types are compared or mixed.
pub fn common_type(left: &DataType, right: &DataType) -> Option<DataType> {
    spark_type(left, right).or_else(|| comparison_coercion(left, right))
}

/// The common type, where Spark's is not DataFusion's.
pub fn spark_type(left: &DataType, right: &DataType) -> Option<DataType> {
    (text_as(left, right).or_else(|| text_as(right, left)))
        .or_else(|| timestamp_meeting(left, right).or_else(|| timestamp_meeting(right, left)))
        .or_else(|| meet_as_doubles(left, right).then_some(DataType::Float64))
}

fn meet_as_doubles(left: &DataType, right: &DataType) -> bool {
    left != right
        && left.is_numeric()
        && right.is_numeric()
        && (left.is_floating() || right.is_floating())
}

/// What text is read as when it meets `other`.
fn text_as(text: &DataType, other: &DataType) -> Option<DataType> {
    match other {
        _ if !types::is_text(text) => None,
        _ if other.is_integer() => Some(DataType::Int64),
        _ if other.is_numeric() => Some(DataType::Float64),
        DataType::Boolean => Some(DataType::Boolean),
        _ => None,
    }
}

pub fn binary(
    left: Expr,
    operator: Operator,
    right: Expr,
    schema: &DFSchema,
) -> EngineResult<Expr> {
    let kinds = [left.get_type(schema)?, right.get_type(schema)?];
    let read = |expr: Expr, own: &DataType, other: &DataType| {
        let is_fraction = operator == Operator::Divide && types::is_text(own);
        match is_fraction
            .then_some(DataType::Float64)
            .or_else(|| text_as(own, other))
        {
            Some(kind) => (Cast::implicit(expr, kind.clone()), kind),
            None => (expr, own.clone()),
        }
    };
    let (left, left_kind) = read(left, &kinds[0], &kinds[1]);
    let (right, right_kind) = read(right, &kinds[1], &kinds[0]);
    if meet_as_doubles(&left_kind, &right_kind) {
        let double = |expr: Expr| expr.cast_to(&DataType::Float64, schema);
        return binary(double(left)?, operator, double(right)?, schema);
    }
    let is_plain = |kind: &DataType| kind.is_integer() || kind.is_floating();
    let kind = match operator {
        _ if !(is_plain(&left_kind) && is_plain(&right_kind)) => None,
        Operator::Divide => Some(DataType::Float64),
        Operator::Plus | Operator::Minus | Operator::Multiply | Operator::Modulo => {
            binary_numeric_coercion(&left_kind, &right_kind)
        }
        _ => None,
    };
    let Some(kind) = kind.filter(is_plain) else {
        return Ok(align_times(binary_expr(left, operator, right), schema).data);
    };
    let operands = vec![left.cast_to(&kind, schema)?, right.cast_to(&kind, schema)?];
    Ok(Arithmetic(operator).call(operands))
}

/// The operator and operands, if `expr` adds, subtracts or multiplies plain numbers.
pub fn arithmetic_of(expr: &Expr) -> Option<(Operator, &[Expr; 2])> {
    let Expr::ScalarFunction(call) = expr else {
        return None;
    };
    let operator = [Operator::Plus, Operator::Minus, Operator::Multiply]
        .into_iter()
        .find(|&operator| Arithmetic(operator).name() == call.name())?;
    Some((operator, call.args.as_slice().try_into().ok()?))
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Arithmetic(Operator);

impl Arithmetic {
    fn divides(&self) -> bool {
        matches!(self.0, Operator::Divide | Operator::Modulo)
    }
}

impl Kernel for Arithmetic {
    fn name(&self) -> &str {
        match self.0 {
            Operator::Plus => "checked_add",
            Operator::Minus => "checked_subtract",
            Operator::Multiply => "checked_multiply",
            Operator::Divide => "checked_divide",
            _ => "checked_remainder",
        }
    }

    fn kind(&self, arguments: &[&DataType]) -> EngineResult<DataType> {
        // In SQL an operand's type may yet be widened, after the operator has been planned.
        Ok(binary_numeric_coercion(arguments[0], arguments[1]).unwrap_or(DataType::Float64))
    }

    fn is_nullable(&self, has_nullable_argument: bool) -> bool {
        has_nullable_argument || self.divides()
    }

    fn apply(&self, arguments: &[ArrayRef], kind: &DataType) -> EngineResult<ArrayRef> {
        let (left, right) = (cast(&arguments[0], kind)?, cast(&arguments[1], kind)?);
        if self.divides() {
            let divisors = cast(&right, &DataType::Float64)?;
            let mut divisors = divisors.as_primitive::<Float64Type>().iter().enumerate();
            if divisors.any(|(row, divisor)| divisor == Some(0.0) && left.is_valid(row)) {
                let message =
                    "division by zero. Filter such rows out, or test for them with `when`";
                return Err(carried(invalid_data(message)));
            }
        }
        let operate = match self.0 {
            Operator::Plus => numeric::add,
            Operator::Minus => numeric::sub,
            Operator::Multiply => numeric::mul,
            Operator::Divide => numeric::div,
            _ => numeric::rem,
        };
        Ok(operate(&left, &right)?)
    }
}

#[derive(Debug)]
pub struct Planner;

impl ExprPlanner for Planner {
    fn plan_binary_op(
        &self,
        raw: RawBinaryExpr,
        schema: &DFSchema,
    ) -> EngineResult<PlannerResult<RawBinaryExpr>> {
        let operator = match raw.op {
            BinaryOperator::Plus => Operator::Plus,
            BinaryOperator::Minus => Operator::Minus,
            BinaryOperator::Multiply => Operator::Multiply,
            BinaryOperator::Divide => Operator::Divide,
            BinaryOperator::Modulo => Operator::Modulo,
            BinaryOperator::Eq => Operator::Eq,
            BinaryOperator::NotEq => Operator::NotEq,
            BinaryOperator::Lt => Operator::Lt,
            BinaryOperator::LtEq => Operator::LtEq,
            BinaryOperator::Gt => Operator::Gt,
            BinaryOperator::GtEq => Operator::GtEq,
            BinaryOperator::Spaceship => Operator::IsNotDistinctFrom,
            _ => return Ok(PlannerResult::Original(raw)),
        };
        // DataFusion reports an unknown column later, and better.
        if raw.left.get_type(schema).is_err() || raw.right.get_type(schema).is_err() {
            return Ok(PlannerResult::Original(raw));
        }
        if let Some(compared) = exact::comparison(&raw.left, operator, &raw.right, schema) {
            return Ok(PlannerResult::Planned(compared));
        }
        binary(narrowed(raw.left), operator, narrowed(raw.right), schema)
            .map(PlannerResult::Planned)
    }
}

/// In Spark's SQL a small whole number is an `int`.
fn narrowed(expr: Expr) -> Expr {
    match expr {
        Expr::Literal(ScalarValue::Int64(Some(number)), _) => {
            i32::try_from(number).map_or(expr, lit)
        }
        _ => expr,
    }
}
