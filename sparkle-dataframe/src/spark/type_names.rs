//! Spark's spelling of a type in SQL, which is not that of `print_schema`.

use datafusion::arrow::datatypes::{DataType, Field};

use crate::types;

/// As `typeof` gives it: `map<string,int>`.
pub fn simple(kind: &DataType) -> String {
    let part = |field: &Field| simple(field.data_type());
    match kind {
        DataType::Int8 => "tinyint".into(),
        DataType::Int16 => "smallint".into(),
        DataType::Int32 => "int".into(),
        DataType::Int64 => "bigint".into(),
        DataType::List(item) => format!("array<{}>", part(item)),
        _ if let Some((key, value)) = types::entry(kind) => {
            format!("map<{},{}>", part(key), part(value))
        }
        DataType::Struct(fields) => {
            let fields: Vec<_> = (fields
                .iter()
                .map(|field| format!("{}:{}", field.name(), part(field))))
            .collect();
            format!("struct<{}>", fields.join(","))
        }
        _ => types::name(kind),
    }
}
