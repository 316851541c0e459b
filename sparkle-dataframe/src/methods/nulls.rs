//! Filling and dropping missing values, which are null and NaN.

use datafusion::arrow::datatypes::DataType;
use datafusion::functions::core::expr_fn::coalesce;
use datafusion::functions::math::expr_fn::{isnan, nanvl};
use datafusion::logical_expr::{Expr, cast, lit};
use sparkle_runtime::Result;

use crate::column::Node;
use crate::error::{Explain, invalid_argument, quoted, within};
use crate::relational::{self, all_of, any_of};
use crate::resolve::{Resolved, Resolver};
use crate::scope::Attribute;
use crate::{Column, ColumnOrValue, DataFrame, functions, types};

/// Fills or drops a frame's missing values: nulls, and NaN. See [`DataFrame::na`].
///
/// Among the names of columns, `"*"` stands for all.
#[derive(Clone, Debug)]
#[must_use = "call `fill` or `drop` to get a DataFrame"]
pub struct DataFrameNaFunctions(DataFrame);

impl DataFrame {
    /// Leads to the methods that fill or drop missing values.
    pub fn na(&self) -> DataFrameNaFunctions {
        DataFrameNaFunctions(self.clone())
    }
}

impl DataFrameNaFunctions {
    /// Fills the columns of the value's sort: numbers for a number, strings for a string, and
    /// booleans for a `bool`. The value is cast to each column's type, so 2.5 fills an int with 2.
    ///
    /// # Errors
    /// If the value is not a constant of one of these sorts.
    pub fn fill(&self, value: impl ColumnOrValue) -> Result<DataFrame> {
        self.fill_columns(value, ["*"])
    }

    /// Like [`fill`](Self::fill), in these columns only. One of another sort stays as it is.
    ///
    /// # Errors
    /// As for `fill`, and if a column is unknown.
    pub fn fill_columns(
        &self,
        value: impl ColumnOrValue,
        columns: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<DataFrame> {
        let value = value.into_operand();
        let is_of_sort: fn(&DataType) -> bool = match &*value.0 {
            Node::Literal(own) if own.data_type().is_numeric() => DataType::is_numeric,
            Node::Literal(own) if own.data_type().is_string() => types::is_text,
            Node::Literal(own) if own.data_type() == DataType::Boolean => {
                |kind| *kind == DataType::Boolean
            }
            _ => {
                return Err(invalid_argument(
                    "fill takes a number, a string or a bool. Give any other value to fill_each",
                ));
            }
        };
        let (resolver, mut fillings) = (self.0.resolver(), Vec::new());
        for column in self.0.whole_columns(columns, "fill")? {
            if is_of_sort(&resolver.kind(&column.expr())?) {
                fillings.push((column, value.clone()));
            }
        }
        self.filled(&fillings)
    }

    /// Fills each of these columns with its own value, which is cast to the column's type.
    /// To mix types, write `[("age", lit(0)), ("name", lit("?"))]`.
    ///
    /// # Errors
    /// If a column is unknown, or its value cannot be cast to its type.
    pub fn fill_each(
        &self,
        values: impl IntoIterator<Item = (impl AsRef<str>, impl ColumnOrValue)>,
    ) -> Result<DataFrame> {
        let mut fillings = Vec::new();
        for (name, value) in values {
            let (columns, value) = (self.0.whole_columns([name], "fill")?, value.into_operand());
            fillings.extend(columns.into_iter().map(|column| (column, value.clone())));
        }
        self.filled(&fillings)
    }

    fn filled(&self, fillings: &[(&Attribute, Column)]) -> Result<DataFrame> {
        let resolver = self.0.resolver();
        let output = |column: &Attribute| {
            let Some((_, value)) = fillings.iter().rfind(|(own, _)| own.key == column.key) else {
                return Ok(Resolved::of(column));
            };
            let failed =
                |error| within(format_args!("cannot fill {}", quoted(&column.name)), error);
            let expr = filled(&resolver, column.expr(), value).map_err(failed)?;
            Ok(Resolved::new(expr, &column.name))
        };
        let outputs = self.0.columns.iter().map(output);
        self.0.project(outputs.collect::<Result<_>>()?)
    }

    /// Drops the rows in which any value is missing.
    ///
    /// # Errors
    /// If the plan cannot be made.
    pub fn drop(&self) -> Result<DataFrame> {
        self.drop_with("any", ["*"])
    }

    /// Drops the rows in which `"any"` or `"all"` of these columns are missing, as `how` says.
    ///
    /// # Errors
    /// If a column or `how` is unknown.
    pub fn drop_with(
        &self,
        how: &str,
        columns: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<DataFrame> {
        match how.to_lowercase().as_str() {
            "any" => self.kept(all_of(self.presences(columns)?)),
            "all" => self.kept(any_of(self.presences(columns)?)),
            _ => Err(invalid_argument(format!(
                "drop_with takes \"any\" or \"all\", and not {}",
                quoted(how)
            ))),
        }
    }

    /// Keeps the rows that have a value in at least `min_non_nulls` of these columns.
    ///
    /// # Errors
    /// If a column is unknown.
    pub fn drop_with_threshold(
        &self,
        min_non_nulls: usize,
        columns: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<DataFrame> {
        let least = i64::try_from(min_non_nulls).unwrap_or(i64::MAX);
        self.kept(number_true(&self.presences(columns)?).gt_eq(lit(least)))
    }

    /// For each column, the condition that it has a value. None of these is ever null.
    fn presences(&self, columns: impl IntoIterator<Item: AsRef<str>>) -> Result<Vec<Expr>> {
        let resolver = self.0.resolver();
        let presence = |Resolved { expr, .. }| match resolver.kind(&expr)?.is_floating() {
            true => Ok(isnan(expr).is_false()),
            false => Ok(expr.is_not_null()),
        };
        let names = columns
            .into_iter()
            .map(|name| functions::col(name.as_ref()));
        resolver.outputs(names)?.into_iter().map(presence).collect()
    }

    fn kept(&self, condition: Expr) -> Result<DataFrame> {
        Ok((self.0).over(relational::filter(&self.0.plan, condition).explained()?))
    }
}

fn filled(resolver: &Resolver<'_>, column: Expr, value: &Column) -> Result<Expr> {
    let kind = resolver.kind(&column)?;
    let value = resolver.cast_to(resolver.row_value(value, "fill")?, &kind)?;
    Ok(match kind.is_floating() {
        true => coalesce(vec![nanvl(column, value.clone()), value]),
        false => coalesce(vec![column, value]),
    })
}

/// As a tree that stays shallow however many conditions there are.
fn number_true(conditions: &[Expr]) -> Expr {
    match conditions {
        [] => lit(0_i64),
        [only] => cast(only.clone(), DataType::Int64),
        _ => {
            let (left, right) = conditions.split_at(conditions.len() / 2);
            number_true(left) + number_true(right)
        }
    }
}
