//! Dates and timestamps to and from text, in Java's patterns.

use super::dates::out_of_range;
use crate::date_pattern::{DateFormatter, DateParser};
use crate::error::quoted;
use crate::semantics::Cast;
use crate::semantics::intervals::MICROS_PER_SECOND;
use crate::spark::coercion::is_datetime;
use crate::spark::kit::*;

pub const ALL: &[Function] = &[
    Function::new("date_format", 2..=2, date_format),
    Function::new("dayname", 1..=1, |call| name_of(call, "E")),
    Function::new("from_unixtime", 1..=2, from_unixtime),
    Function::new("monthname", 1..=1, |call| name_of(call, "MMM")),
    Function::new("to_char to_varchar", 2..=2, to_char),
    Function::new("to_date try_to_date", 1..=2, to_date),
    Function::new(
        "to_timestamp try_to_timestamp to_timestamp_ltz",
        1..=2,
        |call| to_timestamp(call, types::timestamp()),
    ),
    Function::new("to_timestamp_ntz", 1..=2, |call| {
        to_timestamp(call, types::timestamp_ntz())
    }),
    Function::new("to_unix_timestamp", 1..=2, unix_timestamp),
    Function::new("unix_timestamp", 0..=2, unix_timestamp),
];

const USUAL_PATTERN: &str = "yyyy-MM-dd HH:mm:ss";

fn written(formatter: &DateFormatter, micros: i64) -> String {
    let mut text = String::new();
    formatter.write_timestamp(micros, &mut text);
    text
}

fn date_format(call: &mut Call) -> Result<Expr> {
    let formatter = call.prepared(1, DateFormatter::new)?;
    call.rows(
        (call.timestamp(0)?, call.text(1)?),
        move |(micros, pattern)| Ok(written(&*formatter.get(pattern)?, micros)),
    )
}

fn to_char(call: &mut Call) -> Result<Expr> {
    if call.kind(0).is_numeric() {
        return super::formats::number_to_char(call);
    }
    if !is_datetime(call.kind(0)) {
        return Err(unsupported(format_args!(
            "a value of type {}",
            types::name(call.kind(0))
        )));
    }
    call.spell(format!("date_format({})", call.argument_texts()));
    date_format(call)
}

fn name_of(call: &mut Call, pattern: &str) -> Result<Expr> {
    let formatter = DateFormatter::new(pattern)?;
    call.rows(call.date(0)?, move |days| {
        let mut name = String::new();
        formatter.write_date(days, &mut name);
        Ok(name)
    })
}

fn from_unixtime(call: &mut Call) -> Result<Expr> {
    call.default(1, USUAL_PATTERN)?;
    let formatter = call.prepared(1, DateFormatter::new)?;
    call.rows((call.long(0)?, call.text(1)?), move |(seconds, pattern)| {
        let micros = seconds
            .checked_mul(MICROS_PER_SECOND)
            .ok_or_else(out_of_range)?;
        Ok(written(&*formatter.get(pattern)?, micros))
    })
}

fn is_try(call: &Call) -> bool {
    call.name.starts_with("try_")
}

/// What the functions do without a pattern.
fn cast(call: &Call, value: Typed, to: DataType) -> Result<Expr> {
    let value = if is_datetime(&value.kind) || value.kind.is_numeric() {
        value
    } else {
        value.implicitly(&DataType::Utf8)?
    };
    Ok(Cast {
        to,
        is_try: is_try(call),
        column: value.text,
    }
    .of(value.expr))
}

/// Reads the first argument in the pattern of the second, unless it is a date or a timestamp already.
fn parsed(call: &Call, kind: DataType) -> Result<Typed> {
    if is_datetime(call.kind(0)) {
        return Ok(call.argument(0).cast(&kind));
    }
    let (parser, is_try) = (call.prepared(1, DateParser::new)?, is_try(call));
    let read = if kind == types::timestamp() {
        DateParser::timestamp
    } else {
        DateParser::local_timestamp
    };
    call.typed(call.rows_as(kind, (call.text(0)?, call.text(1)?), move |(text, pattern)| {
        match read(&*parser.get(pattern)?, text) {
            None if !is_try => Err(invalid_data(format!(
                "{} is no time in the pattern {}. try_to_date and try_to_timestamp give null for it",
                quoted(text),
                quoted(pattern)
            ))),
            micros => Ok(micros),
        }
    })?)
}

fn to_date(call: &mut Call) -> Result<Expr> {
    match call.arguments.len() {
        1 if is_datetime(call.kind(0)) => cast(call, call.argument(0), DataType::Date32),
        1 => cast(call, call.cast(0, &DataType::Utf8)?, DataType::Date32),
        _ => Ok(parsed(call, types::timestamp())?
            .cast(&DataType::Date32)
            .expr),
    }
}

fn to_timestamp(call: &mut Call, kind: DataType) -> Result<Expr> {
    let has_pattern = call.arguments.len() == 2;
    match call.kind(0).is_numeric() {
        true if kind == types::timestamp_ntz() => Err(call.arguments[0].mismatch("text")),
        true if has_pattern => Err(call.arguments[0].mismatch("text")),
        _ if has_pattern => Ok(parsed(call, kind)?.expr),
        _ => cast(call, call.argument(0), kind),
    }
}

fn unix_timestamp(call: &mut Call) -> Result<Expr> {
    if call.arguments.is_empty() {
        call.arguments
            .push(call.apply("current_timestamp", Vec::new())?);
    }
    call.default(1, USUAL_PATTERN)?;
    if !(is_datetime(call.kind(0)) || call.kind(0).is_string() || call.kind(0).is_null()) {
        return Err(call.arguments[0].mismatch("text, a date or a timestamp"));
    }
    call.rows(
        parsed(call, types::timestamp())?.read_as::<i64>(),
        |micros| Ok(micros / MICROS_PER_SECOND),
    )
}
