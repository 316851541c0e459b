//! A frame's columns and their types, as programs see them.

use std::fmt;

use datafusion::arrow::datatypes::{DataType as ArrowType, Fields};
use sparkle_runtime::__private::external::SqlType;

use crate::bridge::sql_type;
use crate::{DataFrame, types};

/// The columns of a frame, or the fields of a struct.
///
/// It is displayed as `` `id` long, `tags` array<string> ``, which is what
/// [`DataFrameReader::schema`](crate::DataFrameReader::schema) takes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct StructType {
    /// In their order.
    pub fields: Vec<StructField>,
}

/// A column of a frame, or a field of a struct.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct StructField {
    /// Its name.
    pub name: String,
    /// Its type.
    pub data_type: DataType,
    /// Whether it may hold nulls.
    pub nullable: bool,
}

/// One of Spark's types. It is displayed with the name that [`Column::cast`](crate::Column::cast) takes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DataType {
    /// `void`, the type of a bare null.
    Null,
    /// `boolean`.
    Boolean,
    /// An integer of 8 bits.
    Byte,
    /// An integer of 16 bits.
    Short,
    /// An integer of 32 bits.
    Integer,
    /// An integer of 64 bits.
    Long,
    /// A floating-point number of 32 bits.
    Float,
    /// A floating-point number of 64 bits.
    Double,
    /// An exact number.
    Decimal {
        /// The number of its digits.
        precision: u8,
        /// How many of those follow the point.
        scale: i8,
    },
    /// Text.
    String,
    /// Bytes.
    Binary,
    /// A day.
    Date,
    /// A time of day.
    Time,
    /// An instant.
    Timestamp,
    /// A day and a time, without a zone.
    TimestampNtz,
    /// A length of time, in any units.
    #[non_exhaustive]
    Interval {},
    /// A list of values.
    #[non_exhaustive]
    Array {
        /// The type of its items.
        element_type: Box<DataType>,
        /// Whether an item may be null.
        contains_null: bool,
    },
    /// Keys and their values.
    #[non_exhaustive]
    Map {
        /// The type of its keys.
        key_type: Box<DataType>,
        /// The type of its values.
        value_type: Box<DataType>,
        /// Whether a value may be null.
        value_contains_null: bool,
    },
    /// Named fields.
    Struct(StructType),
}

impl DataFrame {
    /// The columns and their types.
    #[must_use]
    pub fn schema(&self) -> StructType {
        StructType::of(self.arrow_schema().fields())
    }
}

impl StructType {
    fn of(fields: &Fields) -> Self {
        let fields = fields.iter().map(|field| StructField {
            name: field.name().clone(),
            data_type: DataType::of(field.data_type()),
            nullable: field.is_nullable(),
        });
        Self {
            fields: fields.collect(),
        }
    }

    fn write(&self, separator: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, field) in self.fields.iter().enumerate() {
            let (comma, name) = (
                if index == 0 { "" } else { ", " },
                field.name.replace('`', "``"),
            );
            write!(f, "{comma}`{name}`{separator}{}", field.data_type)?;
        }
        Ok(())
    }
}

impl DataType {
    fn of(kind: &ArrowType) -> Self {
        if let Some(element) = types::element(kind) {
            return Self::Array {
                element_type: Self::of(element.data_type()).into(),
                contains_null: element.is_nullable(),
            };
        }
        if let Some((key, value)) = types::entry(kind) {
            return Self::Map {
                key_type: Self::of(key.data_type()).into(),
                value_type: Self::of(value.data_type()).into(),
                value_contains_null: value.is_nullable(),
            };
        }
        match kind {
            ArrowType::Struct(fields) => Self::Struct(StructType::of(fields)),
            ArrowType::Dictionary(_, value) => Self::of(value),
            _ => Self::plain(&sql_type(kind)),
        }
    }

    fn plain(kind: &SqlType) -> Self {
        match *kind {
            SqlType::Null => Self::Null,
            SqlType::Boolean => Self::Boolean,
            SqlType::Byte => Self::Byte,
            SqlType::Short => Self::Short,
            SqlType::Integer => Self::Integer,
            SqlType::Long => Self::Long,
            SqlType::Float => Self::Float,
            SqlType::Double => Self::Double,
            SqlType::Decimal { precision, scale } => Self::Decimal { precision, scale },
            SqlType::Text => Self::String,
            SqlType::Date => Self::Date,
            SqlType::Time => Self::Time,
            SqlType::Timestamp => Self::Timestamp,
            SqlType::LocalTimestamp => Self::TimestampNtz,
            SqlType::Interval => Self::Interval {},
            _ => Self::Binary,
        }
    }
}

impl fmt::Display for StructType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(" ", f)
    }
}

impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Null => "void",
            Self::Boolean => "boolean",
            Self::Byte => "byte",
            Self::Short => "short",
            Self::Integer => "integer",
            Self::Long => "long",
            Self::Float => "float",
            Self::Double => "double",
            Self::Decimal { precision, scale } => return write!(f, "decimal({precision},{scale})"),
            Self::String => "string",
            Self::Binary => "binary",
            Self::Date => "date",
            Self::Time => "time",
            Self::Timestamp => "timestamp",
            Self::TimestampNtz => "timestamp_ntz",
            Self::Interval {} => "interval",
            Self::Array { element_type, .. } => return write!(f, "array<{element_type}>"),
            Self::Map {
                key_type,
                value_type,
                ..
            } => return write!(f, "map<{key_type},{value_type}>"),
            Self::Struct(fields) => {
                f.write_str("struct<")?;
                fields.write(": ", f)?;
                return f.write_str(">");
            }
        })
    }
}
