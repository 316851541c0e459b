//! A file's schema as a tree of values, without the groups that only spell out lists and maps.
//!
//! Each value in a column has two levels. Its definition level counts the optional and repeated
//! groups above it that are present. Its repetition level tells which list it continues, or is 0 for a new row.

use std::ops::Range;

use parquet::basic::{ConvertedType, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::schema::types::Type as Declared;

use super::file::{FileFault, FileResult, damaged};
use crate::record::table::{SqlField, SqlType};

const MAX_DEPTH: usize = 100;

pub struct SchemaNode {
    pub field: SqlField,
    pub meaning: Meaning,
    /// A value with a lower definition level is null.
    pub defined: u8,
    /// A struct's fields, or a list's item. That of a map is a struct of key and value.
    pub children: Vec<SchemaNode>,
    /// The file's columns at and below it.
    pub leaves: Range<usize>,
}

/// What the stored values stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    Null,
    Bool,
    Signed,
    Unsigned,
    Half,
    Single,
    Double,
    Text,
    Bytes,
    Uuid,
    Decimal {
        scale: u8,
        is_in_bytes: bool,
    },
    Date,
    Time {
        unit_nanos: u32,
    },
    Timestamp {
        unit_nanos: u32,
        is_utc: bool,
    },
    /// Spark's usual timestamp: nanoseconds and a Julian day, which do not say whether they are UTC.
    Int96,
    Struct,
    List {
        repeated: u8,
        is_map: bool,
    },
}

/// The levels of a place in the schema.
#[derive(Clone, Copy)]
struct Nesting {
    defined: u8,
    repeated: u8,
    depth: usize,
}

impl Nesting {
    fn in_list(self) -> Self {
        Self {
            defined: self.defined + 1,
            repeated: self.repeated + 1,
            ..self
        }
    }
}

impl SchemaNode {
    pub fn root(schema: &Declared) -> FileResult<Self> {
        let top = Nesting {
            defined: 0,
            repeated: 0,
            depth: 0,
        };
        match schema.is_group() {
            true => Self::of_struct(schema, top, 0),
            false => damaged("its schema has no columns"),
        }
    }

    pub fn fields(&self) -> impl Iterator<Item = &SqlField> {
        self.children.iter().map(|child| &child.field)
    }

    fn of_field(declared: &Declared, mut at: Nesting, first_leaf: usize) -> FileResult<Self> {
        let info = declared.get_basic_info();
        at.depth += 1;
        if at.depth > MAX_DEPTH || !info.has_repetition() {
            return damaged("its schema is malformed, or nested too deeply");
        }
        match info.repetition() {
            Repetition::REQUIRED => Self::of_value(declared, at, first_leaf),
            Repetition::OPTIONAL => {
                at.defined += 1;
                let mut node = Self::of_value(declared, at, first_leaf)?;
                node.field.is_nullable = true;
                Ok(node)
            }
            Repetition::REPEATED => {
                let item = Self::of_value(declared, at.in_list(), first_leaf)?;
                Ok(Self::of_list(declared, at, item, false))
            }
        }
    }

    /// Takes no notice of the repetition of `declared` itself.
    fn of_value(declared: &Declared, at: Nesting, first_leaf: usize) -> FileResult<Self> {
        if declared.is_primitive() {
            let (meaning, kind) = leaf_types(declared)?;
            return Ok(Self::new(
                declared,
                (meaning, kind),
                at,
                first_leaf..first_leaf + 1,
                Vec::new(),
            ));
        }
        let is_repeated = |group: &Declared| {
            let info = group.get_basic_info();
            info.has_repetition() && info.repetition() == Repetition::REPEATED
        };
        let inside = Nesting {
            depth: at.depth + 1,
            ..at.in_list()
        };
        match (
            declared.get_basic_info().converted_type(),
            declared.get_fields(),
        ) {
            _ if inside.depth > MAX_DEPTH => damaged("its schema is nested too deeply"),
            (ConvertedType::LIST, [list]) if is_repeated(list) => {
                // Old writers leave out the group between a list and its item.
                let is_item =
                    ["array", &format!("{}_tuple", declared.name())].contains(&list.name());
                let item = match list.is_group().then(|| list.get_fields()) {
                    Some([item]) if !is_item && !is_repeated(item) => {
                        Self::of_field(item, inside, first_leaf)
                    }
                    _ => Self::of_value(list, inside, first_leaf),
                };
                Ok(Self::of_list(declared, at, item?, false))
            }
            (ConvertedType::MAP | ConvertedType::MAP_KEY_VALUE, [entry])
                if is_repeated(entry) && entry.is_group() =>
            {
                let entry = Self::of_struct(entry, inside, first_leaf)?;
                Ok(Self::of_list(declared, at, entry, true))
            }
            _ => Self::of_struct(declared, at, first_leaf),
        }
    }

    fn of_struct(declared: &Declared, at: Nesting, first_leaf: usize) -> FileResult<Self> {
        let (mut children, mut leaves) = (Vec::new(), first_leaf..first_leaf);
        for field in declared.get_fields() {
            let child = Self::of_field(field, at, leaves.end)?;
            leaves.end = child.leaves.end;
            children.push(child);
        }
        let kind = SqlType::Struct(children.iter().map(|child| child.field.clone()).collect());
        Ok(Self::new(
            declared,
            (Meaning::Struct, kind),
            at,
            leaves,
            children,
        ))
    }

    fn of_list(declared: &Declared, at: Nesting, item: Self, is_map: bool) -> Self {
        let (kind, is_map) = match &item.children[..] {
            [key, value] if is_map => (
                SqlType::Map([key, value].map(|part| part.field.clone()).into()),
                true,
            ),
            _ => (SqlType::List(item.field.clone().into()), false),
        };
        let repeated = at.repeated + 1;
        Self::new(
            declared,
            (Meaning::List { repeated, is_map }, kind),
            at,
            item.leaves.clone(),
            vec![item],
        )
    }

    fn new(
        declared: &Declared,
        (meaning, kind): (Meaning, SqlType),
        at: Nesting,
        leaves: Range<usize>,
        children: Vec<Self>,
    ) -> Self {
        Self {
            field: SqlField {
                name: declared.name().into(),
                kind,
                is_nullable: false,
            },
            meaning,
            defined: at.defined,
            children,
            leaves,
        }
    }
}

fn leaf_types(declared: &Declared) -> FileResult<(Meaning, SqlType)> {
    use {ConvertedType as C, LogicalType as L, Physical as P};
    let (info, physical) = (declared.get_basic_info(), declared.get_physical_type());
    let nanos = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => 1_000_000,
        TimeUnit::MICROS => 1000,
        TimeUnit::NANOS => 1,
    };
    let time = |unit_nanos| (Meaning::Time { unit_nanos }, SqlType::Time);
    let timestamp = |unit_nanos, is_utc| {
        let kind = if is_utc {
            SqlType::Timestamp
        } else {
            SqlType::LocalTimestamp
        };
        (Meaning::Timestamp { unit_nanos, is_utc }, kind)
    };
    let integers = |bits, is_signed: bool| {
        let meaning = if is_signed {
            Meaning::Signed
        } else {
            Meaning::Unsigned
        };
        (meaning, SqlType::of_integers(bits, is_signed))
    };
    // The crate gives each logical type its converted one, where there is any.
    Ok(
        match (physical, info.logical_type_ref(), info.converted_type()) {
            (_, Some(L::Unknown), _) => (Meaning::Null, SqlType::Null),
            (P::BOOLEAN, ..) => (Meaning::Bool, SqlType::Boolean),
            (P::FLOAT, ..) => (Meaning::Single, SqlType::Float),
            (P::DOUBLE, ..) => (Meaning::Double, SqlType::Double),
            (P::INT96, ..) => (Meaning::Int96, SqlType::Timestamp),
            (_, _, C::DECIMAL) => {
                let digits = (
                    u8::try_from(declared.get_precision()),
                    i8::try_from(declared.get_scale()),
                );
                let (Ok(precision), Ok(scale @ 0..)) = digits else {
                    let name = declared.name().escape_debug();
                    return Err(FileFault::Content(format!(
                        "the decimals in `{name}` are too long"
                    )));
                };
                let meaning = Meaning::Decimal {
                    scale: scale as u8,
                    is_in_bytes: !matches!(physical, P::INT32 | P::INT64),
                };
                (meaning, SqlType::Decimal { precision, scale })
            }
            (P::INT32, _, C::DATE) => (Meaning::Date, SqlType::Date),
            (P::INT32 | P::INT64, Some(L::Time(own)), _) => time(nanos(&own.unit)),
            (P::INT32, _, C::TIME_MILLIS) => time(1_000_000),
            (P::INT64, _, C::TIME_MICROS) => time(1000),
            (P::INT64, Some(L::Timestamp(own)), _) => {
                timestamp(nanos(&own.unit), own.is_adjusted_to_u_t_c)
            }
            (P::INT64, _, C::TIMESTAMP_MILLIS) => timestamp(1_000_000, true),
            (P::INT64, _, C::TIMESTAMP_MICROS) => timestamp(1000, true),
            (P::INT32, _, C::INT_8) => integers(8, true),
            (P::INT32, _, C::INT_16) => integers(16, true),
            (P::INT32, _, C::UINT_8) => integers(8, false),
            (P::INT32, _, C::UINT_16) => integers(16, false),
            (P::INT32, _, converted) => integers(32, converted != C::UINT_32),
            (P::INT64, _, converted) => integers(64, converted != C::UINT_64),
            (P::BYTE_ARRAY, _, C::UTF8 | C::ENUM | C::JSON) => (Meaning::Text, SqlType::Text),
            (P::FIXED_LEN_BYTE_ARRAY, Some(L::Uuid), _) => (Meaning::Uuid, SqlType::Text),
            (P::FIXED_LEN_BYTE_ARRAY, Some(L::Float16), _) => (Meaning::Half, SqlType::Float),
            (P::BYTE_ARRAY | P::FIXED_LEN_BYTE_ARRAY, ..) => (Meaning::Bytes, SqlType::Binary),
        },
    )
}
