//! Expressions over the columns of a frame. They mean something only once a frame resolves them.

use std::ops;
use std::sync::Arc;

use datafusion::common::ScalarValue;
use datafusion::logical_expr::Operator;

use crate::seal::Seal;
use crate::spark::syntax::{Form, Invocation};
use crate::udf::Udf;

/// An expression over columns, such as `col("price") * 2`. Make one with the
/// [`functions`](crate::functions).
///
/// `+ - * / %` compute, and `& | !` combine conditions. A mistake in it is reported by the method
/// of [`DataFrame`](crate::DataFrame) that receives it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Column(pub(crate) Arc<Node>);

#[derive(Debug)]
pub(crate) enum Node {
    Name(String),
    /// The column of one particular frame.
    Bound {
        origin: u64,
        name: String,
    },
    Literal(ScalarValue),
    Sql(String),
    Alias(Column, String),
    Field(Column, String),
    Cast {
        input: Column,
        to: String,
        is_try: bool,
    },
    Binary(Column, Operator, Column),
    Unary(Unary, Column),
    In(Column, Vec<Column>),
    Like(Column, String),
    Call(String, Vec<Column>),
    Case(Vec<(Column, Column)>, Option<Column>),
    Explode {
        input: Column,
        is_outer: bool,
    },
    Sorted {
        input: Column,
        ascending: bool,
        nulls_first: bool,
    },
    /// It has Spark's meaning in either dialect.
    Spark(Box<Form>),
    Udf(Udf, Vec<Column>),
    Mistake(&'static str),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Unary {
    Not,
    Negative,
    IsNull,
    IsNotNull,
}

impl Node {
    pub fn column(self) -> Column {
        Column(Arc::new(self))
    }
}

/// A [`Column`], or a string that is a column's name. It cannot be implemented for other types.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a column or the name of one",
    note = "give a `Column` or a string. For a constant, write `lit(…)`"
)]
pub trait ColumnOrName {
    #[doc(hidden)]
    const SEAL: Seal;

    #[doc(hidden)]
    fn into_column(self) -> Column;
}

/// A [`Column`], or a constant: a number, a `bool`, a string or an `Option` of one. It cannot be
/// implemented for other types.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a column or a constant",
    note = "give a `Column`, a number, a `bool`, a string or an `Option` of one",
    note = "give a date or a decimal as text, as in `lit(\"2024-01-31\").cast(\"date\")`"
)]
pub trait ColumnOrValue {
    #[doc(hidden)]
    const SEAL: Seal;

    #[doc(hidden)]
    fn into_operand(self) -> Column;
}

macro_rules! convert {
    ($trait:ident::$method:ident: $($($type:ty),+ => |$value:ident| $column:expr;)+) => {$($(
        impl $trait for $type {
            const SEAL: Seal = Seal;

            fn $method(self) -> Column {
                let $value = self;
                $column
            }
        }
    )+)+};
}

convert! { ColumnOrName::into_column:
    Column => |column| column;
    &Column => |column| column.clone();
    &str, &&str, String, &String => |name| Node::Name(name.to_string()).column();
}

convert! { ColumnOrValue::into_operand:
    Column => |column| column;
    &Column => |column| column.clone();
    &str, &&str, String, &String => |text| Node::Literal(text.to_string().into()).column();
    bool, i8, i16, i32, i64, f32, f64 => |value| Node::Literal(value.into()).column();
    u8, u16 => |number| i32::from(number).into_operand();
    u32 => |number| i64::from(number).into_operand();
    u64, usize => |number| match i64::try_from(number) {
        Ok(long) => long.into_operand(),
        Err(_) => Node::Literal(ScalarValue::Decimal128(Some(number as i128), 20, 0)).column(),
    };
}

impl<T: ColumnOrValue> ColumnOrValue for Option<T> {
    const SEAL: Seal = Seal;

    fn into_operand(self) -> Column {
        self.map_or_else(
            || Node::Literal(ScalarValue::Null).column(),
            T::into_operand,
        )
    }
}

macro_rules! comparisons {
    ($($(#[$doc:meta])* $method:ident $operator:ident)*) => {$(
        $(#[$doc])*
        pub fn $method(self, other: impl ColumnOrValue) -> Self {
            Node::Binary(self, Operator::$operator, other.into_operand()).column()
        }
    )*};
}

macro_rules! orders {
    ($($(#[$doc:meta])* $method:ident $ascending:literal $nulls_first:literal)*) => {$(
        $(#[$doc])*
        pub fn $method(self) -> Self {
            Node::Sorted { input: self, ascending: $ascending, nulls_first: $nulls_first }.column()
        }
    )*};
}

impl Column {
    /// Names the result.
    pub fn alias(self, name: impl Into<String>) -> Self {
        Node::Alias(self, name.into()).column()
    }

    /// Converts to a type, named as in Spark: `"int"`, `"float"`, `"decimal(10,2)"`, `"date"`.
    /// A value that does not fit makes the action fail.
    pub fn cast(self, to: &str) -> Self {
        self.convert(to, false)
    }

    /// Like [`cast`](Self::cast), but gives null for a value that does not fit.
    pub fn try_cast(self, to: &str) -> Self {
        self.convert(to, true)
    }

    fn convert(self, to: &str, is_try: bool) -> Self {
        let (input, to) = (self, to.to_owned());
        Node::Cast { input, to, is_try }.column()
    }

    /// A field of a struct.
    pub fn get_field(self, name: impl Into<String>) -> Self {
        Node::Field(self, name.into()).column()
    }

    /// An item of an array, counted from 0, a map's value for a key, or a field of a struct.
    /// A key that the map lacks gives null, and an index beyond the array makes the action fail.
    pub fn get_item(self, key: impl ColumnOrValue) -> Self {
        Form::Item(self, key.into_operand()).column()
    }

    comparisons! {
        /// `=`, which is null if either side is.
        eq Eq
        /// `<>`, which is null if either side is.
        ne NotEq
        /// `<`.
        lt Lt
        /// `<=`.
        le LtEq
        /// `>`.
        gt Gt
        /// `>=`.
        ge GtEq
        /// `<=>`, for which null equals null.
        eq_null_safe IsNotDistinctFrom
        /// Both conditions: the same as `&`.
        and And
        /// Either condition: the same as `|`.
        or Or
    }

    /// Whether the value lies between the bounds, which are included.
    pub fn between(self, lower: impl ColumnOrValue, upper: impl ColumnOrValue) -> Self {
        self.clone().ge(lower).and(self.le(upper))
    }

    /// Whether the value is one of `values`.
    pub fn isin(self, values: impl IntoIterator<Item: ColumnOrValue>) -> Self {
        let values = values.into_iter().map(ColumnOrValue::into_operand);
        Node::In(self, values.collect()).column()
    }

    /// Whether the value is null.
    pub fn is_null(self) -> Self {
        Node::Unary(Unary::IsNull, self).column()
    }

    /// Whether the value is not null.
    pub fn is_not_null(self) -> Self {
        Node::Unary(Unary::IsNotNull, self).column()
    }

    /// Whether the text matches a pattern of SQL, in which `%` is any text and `_` any character.
    pub fn like(self, pattern: impl Into<String>) -> Self {
        Node::Like(self, pattern.into()).column()
    }

    /// Whether a part of the text matches a regular expression of Java's.
    pub fn rlike(self, pattern: impl Into<String>) -> Self {
        Invocation::new("rlike", vec![self, pattern.into().into_operand()]).column()
    }

    /// Whether the text holds `part`.
    pub fn contains(self, part: impl ColumnOrValue) -> Self {
        Node::Call("contains".into(), vec![self, part.into_operand()]).column()
    }

    /// Whether the text starts with `part`.
    pub fn starts_with(self, part: impl ColumnOrValue) -> Self {
        Node::Call("starts_with".into(), vec![self, part.into_operand()]).column()
    }

    /// Whether the text ends with `part`.
    pub fn ends_with(self, part: impl ColumnOrValue) -> Self {
        Node::Call("ends_with".into(), vec![self, part.into_operand()]).column()
    }

    /// Adds a case to [`functions::when`](crate::functions::when).
    pub fn when(self, condition: Self, value: impl ColumnOrValue) -> Self {
        let Node::Case(cases, None) = &*self.0 else {
            return Node::Mistake("`.when(…)` must follow `when(…)`, before `.otherwise(…)`")
                .column();
        };
        let cases = cases
            .iter()
            .cloned()
            .chain([(condition, value.into_operand())]);
        Node::Case(cases.collect(), None).column()
    }

    /// The value where no case of [`functions::when`](crate::functions::when) holds.
    pub fn otherwise(self, value: impl ColumnOrValue) -> Self {
        let Node::Case(cases, None) = &*self.0 else {
            return Node::Mistake("`.otherwise(…)` must follow `when(…)`, once").column();
        };
        Node::Case(cases.clone(), Some(value.into_operand())).column()
    }

    orders! {
        /// For `order_by`: ascending, with nulls first. This is the default.
        asc true true
        /// For `order_by`: ascending, with nulls last.
        asc_nulls_last true false
        /// For `order_by`: descending, with nulls last.
        desc false false
        /// For `order_by`: descending, with nulls first.
        desc_nulls_first false true
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $operator:ident)*) => {$(
        impl<T: ColumnOrValue> ops::$trait<T> for Column {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                Node::Binary(self, Operator::$operator, other.into_operand()).column()
            }
        }
    )*};
}

operators! {
    Add add Plus
    Sub sub Minus
    Mul mul Multiply
    Div div Divide
    Rem rem Modulo
    BitAnd bitand And
    BitOr bitor Or
}

impl ops::Not for Column {
    type Output = Self;

    fn not(self) -> Self {
        Node::Unary(Unary::Not, self).column()
    }
}

impl ops::Neg for Column {
    type Output = Self;

    fn neg(self) -> Self {
        Node::Unary(Unary::Negative, self).column()
    }
}
