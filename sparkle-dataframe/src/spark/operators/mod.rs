//! What operators mean for each type.

pub mod comparison;
pub mod datetime;
pub mod decimal;
pub mod like;
pub mod nested;
mod numeric;

pub use numeric::{bitwise_not, division_by_zero, negative, signed};

use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::{Case, Expr, Operator};
use sparkle_runtime::{Error, Result};

use super::coercion::{Mixing, common_type};
use super::typed::Typed;
use crate::error::{invalid_argument, quoted};
use crate::types;

/// Any operator but `AND`, `OR` and `||`, which take whole chains.
pub fn binary(left: Typed, operator: Operator, right: Typed) -> Result<Typed> {
    use Operator as O;
    match operator {
        O::Eq | O::NotEq | O::Lt | O::LtEq | O::Gt | O::GtEq | O::IsNotDistinctFrom => {
            comparison::compare(left, operator, right)
        }
        _ if left.kind.is_temporal() || right.kind.is_temporal() => {
            datetime::binary(left, operator, right)
        }
        _ => numeric::binary(left, operator, right),
    }
}

fn symbol(operator: Operator) -> String {
    match operator {
        Operator::IsNotDistinctFrom => "<=>".into(),
        Operator::IntegerDivide => "div".into(),
        Operator::BitwiseXor => "^".into(),
        _ => operator.to_string(),
    }
}

fn spelt(left: &Typed, operator: Operator, right: &Typed) -> String {
    match operator {
        Operator::NotEq => format!("(NOT ({} = {}))", left.text, right.text),
        _ => format!("({} {} {})", left.text, symbol(operator), right.text),
    }
}

fn mismatch(left: &Typed, operator: Operator, right: &Typed) -> Error {
    invalid_argument(format!(
        "cannot compute {}: `{}` does not take {} and {}",
        quoted(&spelt(left, operator, right)),
        symbol(operator),
        types::name(&left.kind),
        types::name(&right.kind)
    ))
}

/// The conditions are booleans already.
pub fn case(cases: Vec<(Typed, Typed)>, otherwise: Option<Typed>) -> Result<Typed> {
    let kind = common_type(
        cases.iter().map(|(_, value)| value).chain(&otherwise),
        Mixing::Usual,
    )?;
    let (mut text, mut branches) = (String::from("CASE"), Vec::new());
    for (condition, value) in cases {
        text.extend([" WHEN ", &condition.text, " THEN ", &value.text]);
        branches.push((condition.expr.into(), value.cast(&kind).expr.into()));
    }
    text.extend(
        otherwise
            .iter()
            .flat_map(|value| [" ELSE ", value.text.as_str()]),
    );
    let expr = match kind {
        DataType::Null => Expr::default(),
        _ => Expr::Case(Case::new(
            None,
            branches,
            otherwise.map(|value| value.cast(&kind).expr.into()),
        )),
    };
    Ok(Typed::new(expr, kind, text + " END"))
}
