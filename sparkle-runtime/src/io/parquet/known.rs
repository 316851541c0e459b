//! The column types of other crates' dates and decimals.

use serde::de::DeserializeOwned;

use crate::io::dates::{DateParts, Spelling};
use crate::io::known_types::KnownType;
use crate::record::table::{SqlType, Type};
use crate::record::type_tracer::SampleValue;

/// What Spark gives to a `BigDecimal`, since a type does not tell how many places its values have.
const DECIMAL: SqlType = SqlType::Decimal {
    precision: 38,
    scale: 18,
};

pub fn record_type<T: DeserializeOwned>() -> Type {
    Type::with_sql_types::<T>(sql_type, sample)
}

fn sql_type(visitor: &str) -> Option<SqlType> {
    Some(match KnownType::of_name(visitor)? {
        // It holds an `Option`, whose content comes next.
        _ if visitor.contains("::Option") => return None,
        KnownType::Decimal => DECIMAL,
        KnownType::Date(date) => match date.parts {
            DateParts::Date => SqlType::Date,
            DateParts::Time => SqlType::Time,
            DateParts::DateTime => SqlType::LocalTimestamp,
            DateParts::InUtc | DateParts::WithOffset => SqlType::Timestamp,
            DateParts::WithZone => SqlType::Text,
        },
    })
}

/// How the visitors of `std::net`'s types end, and a text that each takes.
const ADDRESSES: [(&str, &str); 6] = [
    ("::IpAddr>", "0.0.0.0"),
    ("::Ipv4Addr>", "0.0.0.0"),
    ("::Ipv6Addr>", "::"),
    ("::SocketAddr>", "0.0.0.0:0"),
    ("::SocketAddrV4>", "0.0.0.0:0"),
    ("::SocketAddrV6>", "[::]:0"),
];

fn sample(visitor: &str) -> Option<SampleValue> {
    if let Some((_, text)) = ADDRESSES.iter().find(|(end, _)| visitor.ends_with(end)) {
        return Some(SampleValue::Text((*text).into()));
    }
    if visitor.starts_with("uuid::") {
        return Some(SampleValue::Text("0".repeat(32)));
    }
    Some(match KnownType::of_name(visitor)? {
        KnownType::Decimal => SampleValue::Text("1".into()),
        KnownType::Date(date) => match date.example()? {
            Spelling::Text(text) => SampleValue::Text(String::from_utf8_lossy(&text).into()),
            Spelling::Numbers(numbers) => SampleValue::Numbers(numbers.into_vec()),
        },
    })
}
