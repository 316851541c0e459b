//! Functions on dates and timestamps.

use chrono::Datelike;

use crate::semantics::calendar;
use crate::semantics::intervals::{MICROS_PER_DAY, Unit};
use crate::spark::kit::*;

pub const ALL: &[Function] = &[
    Function::new("hour", 1..=1, hour),
    Function::new("year", 1..=1, year),
];

fn hour(call: &mut Call) -> Result<Expr> {
    call.rows(call.timestamp(0)?, |micros| {
        Ok((micros.rem_euclid(MICROS_PER_DAY) / Unit::Hour.size()) as i32)
    })
}

fn year(call: &mut Call) -> Result<Expr> {
    call.rows(call.date(0)?, |days| {
        Ok(calendar::date_of(days)
            .ok_or_else(|| overflow("a date is out of range"))?
            .year())
    })
}
