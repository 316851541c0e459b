//! Dates and timestamps from the clock, from numbers and from other time zones.

use datafusion::arrow::datatypes::i256;
use datafusion::functions::datetime::expr_fn::now;
use datafusion::logical_expr::cast;

use super::dates::{as_date, out_of_range};
use crate::error::quoted;
use crate::semantics::decimals;
use crate::semantics::intervals::{DAY_TO_SECOND, MICROS_PER_SECOND, Unit, YEAR_TO_MONTH};
use crate::semantics::zone::Zone;
use crate::spark::kit::*;
use crate::spark::time::{self, Civil};

pub const ALL: &[Function] = &[
    Function::new("convert_timezone", 2..=3, convert_timezone),
    Function::new("current_date curdate", 0..=0, current_date),
    Function::new("current_timestamp now", 0..=0, |_| {
        Ok(cast(now(), types::timestamp()))
    }),
    Function::new("current_timezone", 0..=0, |_| Ok(lit("UTC"))),
    Function::new("date_from_unix_date", 1..=1, |call| {
        call.rows_as(DataType::Date32, call.int(0)?, Ok)
    }),
    Function::new("from_utc_timestamp", 2..=2, |call| {
        shifted(call, Zone::local_at)
    }),
    Function::new("make_date", 3..=3, make_date),
    Function::new("make_dt_interval", 0..=4, make_dt_interval),
    Function::new("make_timestamp make_timestamp_ltz", 6..=7, |call| {
        make_timestamp(call, types::timestamp())
    }),
    Function::new("make_timestamp_ntz", 6..=6, |call| {
        make_timestamp(call, types::timestamp_ntz())
    }),
    Function::new("make_ym_interval", 0..=2, make_ym_interval),
    Function::new("timestamp_micros", 1..=1, |call| from_count(call, 1)),
    Function::new("timestamp_millis", 1..=1, |call| from_count(call, 1000)),
    Function::new("timestamp_seconds", 1..=1, timestamp_seconds),
    Function::new("to_utc_timestamp", 2..=2, |call| {
        shifted(call, Zone::moment_of)
    }),
    Function::new("unix_date", 1..=1, |call| {
        call.rows(exactly(call, DataType::Date32)?.read_as::<i32>(), Ok)
    }),
    Function::new("unix_micros", 1..=1, |call| to_count(call, 1)),
    Function::new("unix_millis", 1..=1, |call| to_count(call, 1000)),
    Function::new("unix_seconds", 1..=1, |call| {
        to_count(call, MICROS_PER_SECOND)
    }),
];

fn current_date(call: &mut Call) -> Result<Expr> {
    call.spell("current_date()".into());
    Ok(call.apply("now", Vec::new())?.cast(&DataType::Date32).expr)
}

/// The argument of a function that casts nothing.
fn exactly(call: &Call, kind: DataType) -> Result<Typed> {
    match *call.kind(0) == kind || call.kind(0).is_null() {
        true => call.cast(0, &kind),
        false => Err(call.arguments[0].mismatch(&types::name(&kind))),
    }
}

fn to_count(call: &mut Call, unit: i64) -> Result<Expr> {
    call.rows(
        exactly(call, types::timestamp())?.read_as::<i64>(),
        move |micros| Ok(micros.div_euclid(unit)),
    )
}

fn from_count(call: &mut Call, unit: i64) -> Result<Expr> {
    if !(call.kind(0).is_integer() || call.kind(0).is_null()) {
        return Err(call.arguments[0].mismatch("a number of a fitting type"));
    }
    call.rows_as(types::timestamp(), call.long(0)?, move |count| {
        count.checked_mul(unit).ok_or_else(out_of_range)
    })
}

fn timestamp_seconds(call: &mut Call) -> Result<Expr> {
    match *call.kind(0) {
        DataType::Float32 | DataType::Float64 => {
            call.rows_as(types::timestamp(), call.double(0)?, |seconds| {
                Ok(seconds.is_finite().then_some((seconds * 1e6) as i64))
            })
        }
        DataType::Decimal128(_, scale) => call.rows_as(
            types::timestamp(),
            call.argument(0).read_as::<i128>(),
            move |units| {
                let scaled = i256::from_i128(units).wrapping_mul(MICROS_PER_SECOND.into());
                let divisor = decimals::power(scale.into());
                if scaled.wrapping_rem(divisor) != i256::ZERO {
                    return Err(invalid_data("a timestamp has no fraction of a microsecond"));
                }
                let micros = scaled.wrapping_div(divisor).to_i128();
                micros
                    .and_then(|micros| i64::try_from(micros).ok())
                    .ok_or_else(out_of_range)
            },
        ),
        _ => from_count(call, MICROS_PER_SECOND),
    }
}

fn civil((year, month, day): (i32, i32, i32)) -> Result<Civil> {
    Civil::checked(year, month, day)
        .ok_or_else(|| invalid_data(format!("there is no date {year}-{month}-{day}")))
}

fn make_date(call: &mut Call) -> Result<Expr> {
    call.rows_as(
        DataType::Date32,
        (call.int(0)?, call.int(1)?, call.int(2)?),
        |date| as_date(civil(date)?.days()),
    )
}

fn make_timestamp(call: &mut Call, kind: DataType) -> Result<Expr> {
    call.spell(format!("{}({})", call.name, call.argument_texts()));
    call.default(6, "UTC")?;
    let date = (call.int(0)?, call.int(1)?, call.int(2)?);
    let clock = (
        call.int(3)?,
        call.int(4)?,
        call.cast(5, &DataType::Decimal128(16, 6))?
            .read_as::<i128>(),
    );
    let zone = call.prepared(6, zone)?;
    call.rows_as(
        kind,
        (date, clock, call.text(6)?),
        move |(date, (hour, minute, micros), name)| {
            let local = time::make_timestamp(civil(date)?, hour, minute, micros as i64)
                .ok_or_else(|| {
                    invalid_data(format!(
                        "there is no time {hour}:{minute}:{} on that date",
                        micros as f64 / 1e6
                    ))
                })?;
            zone.get(name)?.moment_of(local).ok_or_else(out_of_range)
        },
    )
}

fn make_dt_interval(call: &mut Call) -> Result<Expr> {
    for index in 0..3 {
        call.default(index, 0)?;
    }
    call.default(
        3,
        datafusion::common::ScalarValue::Decimal128(Some(0), 18, 6),
    )?;
    let seconds = call
        .cast(3, &DataType::Decimal128(18, 6))?
        .read_as::<i128>();
    call.rows_as(
        DAY_TO_SECOND,
        (call.int(0)?, call.int(1)?, call.int(2)?, seconds),
        |(days, hours, minutes, micros)| {
            let parts = [
                (days, Unit::Day),
                (hours, Unit::Hour),
                (minutes, Unit::Minute),
            ];
            let whole: i128 = parts
                .iter()
                .map(|(count, unit)| i128::from(*count) * i128::from(unit.size()))
                .sum();
            i64::try_from(whole + micros).map_err(|_| out_of_range())
        },
    )
}

fn make_ym_interval(call: &mut Call) -> Result<Expr> {
    call.default(0, 0)?;
    call.default(1, 0)?;
    call.rows_as(
        YEAR_TO_MONTH,
        (call.int(0)?, call.int(1)?),
        |(years, months)| {
            i32::try_from(i64::from(years) * 12 + i64::from(months)).map_err(|_| out_of_range())
        },
    )
}

fn zone(name: &str) -> Result<Zone> {
    Zone::parse(name).ok_or_else(|| invalid_data(format!("{} is no time zone", quoted(name))))
}

fn shifted(call: &mut Call, shift: fn(Zone, i64) -> Option<i64>) -> Result<Expr> {
    let zone = call.prepared(1, zone)?;
    call.rows_as(
        types::timestamp(),
        (call.timestamp(0)?, call.text(1)?),
        move |(micros, name)| shift(*zone.get(name)?, micros).ok_or_else(out_of_range),
    )
}

fn convert_timezone(call: &mut Call) -> Result<Expr> {
    if call.arguments.len() == 2 {
        call.arguments
            .insert(0, call.apply("current_timezone", Vec::new())?);
    }
    let (source, target) = (call.prepared(0, zone)?, call.prepared(1, zone)?);
    let local = call.cast(2, &types::timestamp_ntz())?.read_as::<i64>();
    call.rows_as(
        types::timestamp_ntz(),
        (call.text(0)?, call.text(1)?, local),
        move |(from, to, local)| {
            let moment = source
                .get(from)?
                .moment_of(local)
                .ok_or_else(out_of_range)?;
            target.get(to)?.local_at(moment).ok_or_else(out_of_range)
        },
    )
}
