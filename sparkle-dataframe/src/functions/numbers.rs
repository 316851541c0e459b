//! Functions on numbers, with Spark's meaning in either dialect.

use super::lit;
use crate::spark::syntax::Invocation;
use crate::{Column, ColumnOrName, ColumnOrValue};

/// The greatest whole number that is not above this one.
pub fn floor(number: impl ColumnOrName) -> Column {
    Invocation::new("floor", vec![number.into_column()]).column()
}

/// The least whole number that is not below this one.
pub fn ceil(number: impl ColumnOrName) -> Column {
    Invocation::new("ceil", vec![number.into_column()]).column()
}

/// The square root, or NaN for a negative number.
pub fn sqrt(number: impl ColumnOrName) -> Column {
    Invocation::new("sqrt", vec![number.into_column()]).column()
}

/// A power, as a double.
pub fn pow(base: impl ColumnOrName, exponent: impl ColumnOrValue) -> Column {
    Invocation::new("pow", vec![base.into_column(), lit(exponent)]).column()
}

/// e to the power of a number.
pub fn exp(number: impl ColumnOrName) -> Column {
    Invocation::new("exp", vec![number.into_column()]).column()
}

/// The natural logarithm, or null for a number that is not positive.
pub fn log(number: impl ColumnOrName) -> Column {
    Invocation::new("ln", vec![number.into_column()]).column()
}
