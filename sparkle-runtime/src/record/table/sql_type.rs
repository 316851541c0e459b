//! The types of columns, and how they map to those of records. DataFrames and Parquet both go by this.

use std::fmt::{self, Display};

use super::{Scalar, Type};
use crate::record::type_tracer::Primitive;

/// A column's type, in Spark's terms.
#[derive(Clone, Debug, PartialEq)]
pub enum SqlType {
    Null,
    Boolean,
    Byte,
    Short,
    Integer,
    Long,
    Float,
    Double,
    Decimal {
        precision: u8,
        scale: i8,
    },
    Text,
    Binary,
    Date,
    Time,
    /// An instant.
    Timestamp,
    /// A date and time without a zone.
    LocalTimestamp,
    Interval,
    List(Box<SqlField>),
    Map(Box<[SqlField; 2]>),
    Struct(Vec<SqlField>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct SqlField {
    pub name: String,
    pub kind: SqlType,
    pub is_nullable: bool,
}

impl SqlField {
    /// The columns that hold records of this type. `Err` says what no column can hold.
    pub fn all_of(record: &Type) -> Result<Vec<Self>, String> {
        match record {
            Type::Struct(fields) => (fields.iter())
                .map(|own| match own.names[..] {
                    [name] => Self::of(name, &own.kind),
                    _ => Err(format!(
                        "serde does not say which of `{}` is a field's name and which its alias",
                        own.names.join("` and `")
                    )),
                })
                .collect(),
            Type::Tuple(items) => (items.iter().zip(1..))
                .map(|(item, number)| {
                    let (name, before) = (format!("_{number}"), &items[..number - 1]);
                    match before.iter().rposition(may_refuse_text) {
                        Some(other) if *item == Type::Unknown => {
                            Err(perhaps_hidden(&name, &format!("_{}", other + 1)))
                        }
                        _ => Self::of(&name, item),
                    }
                })
                .collect(),
            _ => Self::of("value", record).map(|value| vec![value]),
        }
    }

    fn of(name: &str, kind: &Type) -> Result<Self, String> {
        let within = |problem| format!("in `{name}`, {problem}");
        let part = |name, kind| Self::of(name, kind).map_err(within);
        let own = match kind.required() {
            Type::Primitive(primitive) if let Some(known) = SqlType::of(*primitive) => known,
            Type::Sql(known) => known.clone(),
            Type::Enum => SqlType::Text,
            Type::List(item) => SqlType::List(part("item", item)?.into()),
            Type::Map(key, value) if **value == Type::Unknown && may_refuse_text(key) => {
                return Err(within(perhaps_hidden("value", "key")));
            }
            Type::Map(key, value) => {
                SqlType::Map([part("key", key)?, part("value", value)?].into())
            }
            nested @ (Type::Struct(_) | Type::Tuple(_)) => {
                SqlType::Struct(Self::all_of(nested).map_err(within)?)
            }
            _ => {
                return Err(format!(
                    "`{name}` has no type that a column can hold. Map it to text or a number first"
                ));
            }
        };
        Ok(Self {
            name: name.into(),
            kind: own,
            is_nullable: matches!(kind, Type::Option(_)),
        })
    }
}

/// The tracer gets past an item or a key only by making one up.
fn may_refuse_text(kind: &Type) -> bool {
    match kind {
        Type::Primitive(primitive) => matches!(primitive, Primitive::Str | Primitive::String),
        Type::Tuple(items) => items.iter().any(may_refuse_text),
        Type::Struct(fields) => fields.iter().any(|field| may_refuse_text(&field.kind)),
        _ => false,
    }
}

fn perhaps_hidden(name: &str, before: &str) -> String {
    format!(
        "`{name}` has no type that a column can hold. Map it to text or a number first. If it has \
         one, `{before}` hides it by checking its own text: map that to a `String`, or use a struct"
    )
}

impl SqlType {
    /// Spark has no unsigned types, so each takes the next signed one, and `u64` a long.
    fn of(primitive: Primitive) -> Option<Self> {
        use Primitive as P;
        Some(match primitive {
            P::Bool => Self::Boolean,
            P::I8 => Self::Byte,
            P::I16 | P::U8 => Self::Short,
            P::I32 | P::U16 => Self::Integer,
            P::I64 | P::U32 | P::U64 => Self::Long,
            P::F32 => Self::Float,
            P::F64 => Self::Double,
            P::Char | P::Str | P::String => Self::Text,
            P::Bytes => Self::Binary,
            P::Unit | P::I128 | P::U128 => return None,
        })
    }

    /// What holds all the values of a column of integers.
    pub fn of_integers(bits: u32, is_signed: bool) -> Self {
        match bits + u32::from(!is_signed) {
            ..=8 => Self::Byte,
            9..=16 => Self::Short,
            17..=32 => Self::Integer,
            33..=64 => Self::Long,
            _ => Self::Decimal {
                precision: 20,
                scale: 0,
            },
        }
    }

    /// Whether a column of this type can be read as `kind`. A value may still be out of range.
    pub fn can_be_read_as(&self, kind: &Type) -> bool {
        use Primitive as P;
        let is_whole = matches!(
            self,
            Self::Byte | Self::Short | Self::Integer | Self::Long | Self::Decimal { scale: 0, .. }
        );
        let is_number =
            is_whole || matches!(self, Self::Float | Self::Double | Self::Decimal { .. });
        let has_day = matches!(self, Self::Date | Self::Timestamp | Self::LocalTimestamp);
        match kind.required() {
            _ if *self == Self::Null => true,
            Type::Unknown | Type::Option(_) => true,
            Type::Primitive(P::F32 | P::F64) => is_number,
            Type::Primitive(_) if kind.scalar() == Some(Scalar::Number) => is_whole,
            Type::Primitive(P::Bool) => *self == Self::Boolean,
            Type::Primitive(P::Char | P::Str | P::String) | Type::Enum | Type::Sql(Self::Text) => {
                self.is_spelt()
            }
            Type::Primitive(_) => true,
            Type::Sql(_) if *self == Self::Text => true,
            Type::Sql(Self::Decimal { .. }) => is_number,
            Type::Sql(Self::Time) => *self == Self::Time,
            Type::Sql(_) => has_day,
            Type::List(item) => match self {
                Self::List(element) => element.kind.can_be_read_as(item),
                Self::Binary => matches!(item.required(), Type::Primitive(P::U8) | Type::Unknown),
                _ => false,
            },
            Type::Tuple(_) | Type::Struct(_) | Type::Map(..) => {
                matches!(self, Self::List(_) | Self::Map(_) | Self::Struct(_))
            }
        }
    }

    /// Whether serde gets its values as text.
    pub fn is_spelt(&self) -> bool {
        use SqlType::*;
        matches!(
            self,
            Text | Decimal { .. } | Date | Time | Timestamp | LocalTimestamp | Interval
        )
    }

    /// Without what it holds.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Null => "void",
            Self::Boolean => "boolean",
            Self::Byte => "byte",
            Self::Short => "short",
            Self::Integer => "integer",
            Self::Long => "long",
            Self::Float => "float",
            Self::Double => "double",
            Self::Decimal { .. } => "decimal",
            Self::Text => "string",
            Self::Binary => "binary",
            Self::Date => "date",
            Self::Time => "time",
            Self::Timestamp => "timestamp",
            Self::LocalTimestamp => "timestamp_ntz",
            Self::Interval => "interval",
            Self::List(_) => "array",
            Self::Map(_) => "map",
            Self::Struct(_) => "struct",
        }
    }

    /// Says that the column, which is of this type, cannot be read as `kind`.
    pub fn misfit(&self, column: &str, kind: &Type) -> String {
        format!(
            "the column {column} is of type {self}, but is read as {}",
            spoken(kind)
        )
    }
}

fn spoken(kind: &Type) -> String {
    match kind.required() {
        Type::List(item) => format!("array<{}>", spoken(item)),
        other => other.name().into(),
    }
}

/// With all that it holds, such as `array<string>`.
impl Display for SqlType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        match self {
            Self::Decimal { precision, scale } => write!(f, "({precision},{scale})"),
            Self::List(element) => write!(f, "<{}>", element.kind),
            Self::Map(entry) => write!(f, "<{},{}>", entry[0].kind, entry[1].kind),
            Self::Struct(fields) => {
                let fields = Vec::from_iter(fields.iter().map(ToString::to_string));
                write!(f, "<{}>", fields.join(","))
            }
            _ => Ok(()),
        }
    }
}

impl Display for SqlField {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.name, self.kind)
    }
}
