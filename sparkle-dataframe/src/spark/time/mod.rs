//! Calendar arithmetic on days and microseconds since 1970, for every value that they can have.

mod civil;
mod field;
mod unit;

pub use civil::{Civil, make_timestamp, months_between, next_day, weekday_named};
pub use field::{DateField, TimeField};
pub use unit::TimeUnit;
