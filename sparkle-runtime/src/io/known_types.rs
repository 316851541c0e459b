//! Recognises the dates and decimals of other crates, without depending on those crates.
//!
//! Serde shows a reader only a type's visitor. Its name tells the type, and a comparison of such
//! constants costs nothing once it is compiled. Behind `#[serde(flatten)]` even the visitor is
//! hidden, and only what it says that it expects is left. A type that is not recognised gets the
//! text as it stands.

use std::any::type_name;

use super::dates::{DateParts, DateType, Spelled};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KnownType {
    /// A number that keeps its digits, if it gets them as text.
    Decimal,
    Date(DateType),
}

const fn date(parts: DateParts, spelled: Spelled) -> KnownType {
    KnownType::Date(DateType { parts, spelled })
}

macro_rules! known_types {
    ($($start:literal { $($end:literal, $expected:literal => $known:expr;)* })*) => {
        impl KnownType {
            #[inline(always)]
            pub fn of_visitor<V>() -> Option<Self> {
                Self::of_name(type_name::<V>())
            }

            #[inline(always)]
            pub fn of_name(name: &str) -> Option<Self> {
                use {DateParts::*, Spelled::*};
                $(if name.starts_with($start) {
                    $(if name.ends_with($end) {
                        return Some($known);
                    })*
                })*
                None
            }

            /// Any other type may use the same words, so this is only a guess.
            pub fn expecting(words: &str) -> Option<Self> {
                use {DateParts::*, Spelled::*};
                $($(if words == $expected {
                    return Some($known);
                })*)*
                None
            }
        }
    };
}

known_types! {
    "rust_decimal::" {
        "::DecimalVisitor", "a Decimal type representing a fixed-point number" => Self::Decimal;
        "::OptionDecimalStrVisitor", "a Decimal type representing a fixed-point number" => Self::Decimal;
    }
    "bigdecimal::" {
        "::BigDecimalVisitor", "a number or formatted decimal string" => Self::Decimal;
    }
    "chrono::" {
        "::NaiveDateVisitor", "a formatted date string" => date(Date, Iso);
        "::NaiveTimeVisitor", "a formatted time string" => date(Time, Iso);
        "::NaiveDateTimeVisitor", "a formatted date and time string" => date(DateTime, Iso);
        "::DateTimeVisitor", "an RFC 3339 formatted date and time string" => date(WithOffset, Iso);
    }
    "<jiff::" {
        "::DateVisitor", "a date string" => date(Date, IsoOrLonger);
        "::TimeVisitor", "a time string" => date(Time, IsoOrLonger);
        "::DateTimeVisitor", "a datetime string" => date(DateTime, IsoOrLonger);
        "::TimestampVisitor", "a timestamp string" => date(WithOffset, IsoOrLonger);
        "::ZonedDateTimeVisitor", "a zoned datetime string" => date(WithZone, IsoOrLonger);
        "::ZonedVisitor", "a zoned datetime string" => date(WithZone, IsoOrLonger);
    }
    "time::serde::" {
        "::Date>", "a `Date`" => date(Date, Numbers);
        "::Time>", "a `Time`" => date(Time, Numbers);
        "::PlainDateTime>", "a `PlainDateTime`" => date(DateTime, Numbers);
        "::PrimitiveDateTime>", "a `PrimitiveDateTime`" => date(DateTime, Numbers);
        "::UtcDateTime>", "a `UtcDateTime`" => date(InUtc, Numbers);
        "::OffsetDateTime>", "an `OffsetDateTime`" => date(WithOffset, Numbers);
        "::Rfc3339>", "an RFC3339-formatted `OffsetDateTime`" => date(WithOffset, Iso);
    }
}
