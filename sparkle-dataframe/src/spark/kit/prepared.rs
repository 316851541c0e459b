//! A text argument, such as a pattern, that takes work to read and is mostly a constant.

use std::borrow::Cow;

use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::Expr;
use sparkle_runtime::Result;

use super::{Call, Typed};

pub struct Prepared<T> {
    constant: Option<T>,
    read: fn(&str) -> Result<T>,
}

impl<T: Clone> Prepared<T> {
    /// `text` is the argument's value in the row.
    pub fn get(&self, text: &str) -> Result<Cow<'_, T>> {
        match &self.constant {
            Some(constant) => Ok(Cow::Borrowed(constant)),
            None => (self.read)(text).map(Cow::Owned),
        }
    }
}

impl Call<'_> {
    /// A constant is read now, and anything else in each row. Next to a null, neither is read.
    pub fn prepared<T>(&self, index: usize, read: fn(&str) -> Result<T>) -> Result<Prepared<T>> {
        let is_null =
            |argument: &Typed| matches!(&argument.expr, Expr::Literal(value, _) if value.is_null());
        let constant = match &self.cast(index, &DataType::Utf8)?.expr {
            Expr::Literal(value, _) if !self.arguments.iter().any(is_null) => {
                value.try_as_str().flatten().map(read).transpose()?
            }
            _ => None,
        };
        Ok(Prepared { constant, read })
    }
}
