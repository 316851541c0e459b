//! Arithmetic on dates and timestamps, and their fields.

use datafusion::arrow::array::Int32Array;
use datafusion::arrow::datatypes::Date32Type;

use crate::error::quoted;
use crate::semantics::intervals::{self, MICROS_PER_SECOND, Unit, Units};
use crate::spark::kit::*;
use crate::spark::operators::datetime::as_number;
use crate::spark::time::{self, Civil, DateField, TimeField, TimeUnit};
use sparkle_runtime::Error;

pub const ALL: &[Function] = &[
    Function::new("add_months", 2..=2, add_months),
    Function::new("date_add dateadd", 2..=2, |call| {
        add_days(call, i32::checked_add)
    }),
    Function::new("date_sub", 2..=2, |call| add_days(call, i32::checked_sub)),
    Function::new("date_trunc", 2..=2, date_trunc),
    Function::new("datediff date_diff", 2..=2, datediff),
    Function::new("day dayofmonth", 1..=1, |call| {
        date_field(call, 0, DateField::Day)
    }),
    Function::new("dayofweek", 1..=1, |call| {
        date_field(call, 0, DateField::DayOfWeek)
    }),
    Function::new("dayofyear", 1..=1, |call| {
        date_field(call, 0, DateField::DayOfYear)
    }),
    Function::new("extract date_part datepart", 2..=2, extract),
    Function::new("hour", 1..=1, |call| time_field(call, 0, TimeField::Hour)),
    Function::new("last_day", 1..=1, last_day),
    Function::new("minute", 1..=1, |call| {
        time_field(call, 0, TimeField::Minute)
    }),
    Function::new("month", 1..=1, |call| date_field(call, 0, DateField::Month)),
    Function::new("months_between", 2..=3, months_between),
    Function::new("next_day", 2..=2, next_day),
    Function::new("quarter", 1..=1, |call| {
        date_field(call, 0, DateField::Quarter)
    }),
    Function::new("second", 1..=1, |call| {
        time_field(call, 0, TimeField::Second)
    }),
    Function::new("timestampadd", 3..=3, timestampadd),
    Function::new("timestampdiff", 3..=3, timestampdiff),
    Function::new("trunc", 2..=2, trunc),
    Function::new("weekday", 1..=1, |call| {
        date_field(call, 0, DateField::Weekday)
    }),
    Function::new("weekofyear", 1..=1, |call| {
        date_field(call, 0, DateField::Week)
    }),
    Function::new("year", 1..=1, |call| date_field(call, 0, DateField::Year)),
];

const SECONDS: DataType = DataType::Decimal128(8, 6);

pub fn out_of_range() -> Error {
    overflow("the result is out of range")
}

pub fn as_date(days: i64) -> Result<i32> {
    days.try_into().map_err(|_| out_of_range())
}

fn date_field(call: &Call, index: usize, field: DateField) -> Result<Expr> {
    let routine = Routine::new(&format!("{field:?}").to_lowercase(), DataType::Int32);
    Ok(
        routine.of_arrays(vec![call.date(index)?.expr], move |arrays| {
            let numbers: Int32Array = arrays[0]
                .as_primitive::<Date32Type>()
                .unary(|days| field.of(days));
            Ok(Arc::new(numbers))
        }),
    )
}

fn time_field(call: &Call, index: usize, field: TimeField) -> Result<Expr> {
    call.rows(call.timestamp(index)?, move |micros| Ok(field.of(micros)))
}

fn extract(call: &mut Call) -> Result<Expr> {
    if call.name == "extract" {
        call.spell(format!(
            "extract({} FROM {})",
            call.arguments[0].text, call.arguments[1].text
        ));
    }
    let Some(name) = call.constant_text(0)? else {
        return Ok(lit(datafusion::common::ScalarValue::Float64(None)));
    };
    let upper = name.to_uppercase();
    let unknown = || {
        invalid_argument(format!(
            "{} has no field {}",
            types::name(call.kind(1)),
            quoted(&name)
        ))
    };
    let fields = (DateField::named(&upper), TimeField::named(&upper));
    if intervals::is_interval(call.kind(1)) {
        let units = Units::of(call.kind(1))
            .ok_or_else(|| unsupported("a field of an interval with these units"))?;
        let unit = interval_unit(fields).filter(|unit| units.all().any(|own| own == *unit));
        return interval_field(call, unit.ok_or_else(unknown)?);
    }
    match fields {
        (Some(field), _) => date_field(call, 1, field),
        (_, Some(TimeField::Second)) => call.rows_as(SECONDS, call.timestamp(1)?, |micros| {
            Ok(i128::from(micros.rem_euclid(60 * MICROS_PER_SECOND)))
        }),
        (_, Some(field)) => time_field(call, 1, field),
        _ => Err(unknown()),
    }
}

fn interval_unit(fields: (Option<DateField>, Option<TimeField>)) -> Option<Unit> {
    Some(match fields {
        (Some(DateField::Year), _) => Unit::Year,
        (Some(DateField::Month), _) => Unit::Month,
        (Some(DateField::Day), _) => Unit::Day,
        (_, Some(TimeField::Hour)) => Unit::Hour,
        (_, Some(TimeField::Minute)) => Unit::Minute,
        (_, Some(TimeField::Second)) => Unit::Second,
        _ => return None,
    })
}

fn interval_field(call: &Call, unit: Unit) -> Result<Expr> {
    let amount = as_number(call.argument(1)).read_as::<i64>();
    let larger = match unit {
        Unit::Year | Unit::Day => {
            return call.rows(amount, move |amount| Ok((amount / unit.size()) as i32));
        }
        Unit::Second => {
            return call.rows_as(SECONDS, amount, |amount| {
                Ok(i128::from(amount % Unit::Minute.size()))
            });
        }
        Unit::Month => Unit::Year,
        Unit::Hour => Unit::Day,
        Unit::Minute => Unit::Hour,
    };
    call.rows(amount, move |amount| {
        Ok((amount % larger.size() / unit.size()) as i8)
    })
}

fn add_days(call: &mut Call, step: fn(i32, i32) -> Option<i32>) -> Result<Expr> {
    if call.kind(1).is_numeric()
        && !matches!(
            call.kind(1),
            DataType::Int8 | DataType::Int16 | DataType::Int32
        )
    {
        return Err(call.arguments[1].mismatch("integer"));
    }
    if call.name == "dateadd" {
        call.spell(format!("date_add({})", call.argument_texts()));
    }
    call.rows_as(
        DataType::Date32,
        (call.date(0)?, call.int(1)?),
        move |(days, count)| step(days, count).ok_or_else(out_of_range),
    )
}

fn datediff(call: &mut Call) -> Result<Expr> {
    call.rows((call.date(0)?, call.date(1)?), |(end, start)| {
        end.checked_sub(start).ok_or_else(out_of_range)
    })
}

fn add_months(call: &mut Call) -> Result<Expr> {
    call.rows_as(
        DataType::Date32,
        (call.date(0)?, call.int(1)?),
        |(days, count)| as_date(Civil::of(days.into()).plus_months(count).days()),
    )
}

fn months_between(call: &mut Call) -> Result<Expr> {
    call.default(2, true)?;
    call.rows(
        (call.timestamp(0)?, call.timestamp(1)?, call.boolean(2)?),
        |(end, start, is_rounded)| Ok(time::months_between(end, start, is_rounded)),
    )
}

fn last_day(call: &mut Call) -> Result<Expr> {
    call.rows_as(DataType::Date32, call.date(0)?, |days| {
        as_date(Civil::of(days.into()).last_of_month())
    })
}

fn next_day(call: &mut Call) -> Result<Expr> {
    call.rows_as(
        DataType::Date32,
        (call.date(0)?, call.text(1)?),
        |(days, name)| {
            let weekday = time::weekday_named(name)
                .ok_or_else(|| invalid_data(format!("{} is no day of the week", quoted(name))))?;
            as_date(time::next_day(days.into(), weekday))
        },
    )
}

/// An unknown unit gives null, here and in `date_trunc`.
fn trunc(call: &mut Call) -> Result<Expr> {
    let unit = call.prepared(1, |name| Ok(TimeUnit::of_date_truncation(name)))?;
    call.rows_as(
        DataType::Date32,
        (call.date(0)?, call.text(1)?),
        move |(days, name)| {
            unit.get(name)?
                .map(|unit| as_date(unit.truncate_days(days.into())))
                .transpose()
        },
    )
}

fn date_trunc(call: &mut Call) -> Result<Expr> {
    let unit = call.prepared(0, |name| Ok(TimeUnit::of_timestamp_truncation(name)))?;
    call.rows_as(
        types::timestamp(),
        (call.text(0)?, call.timestamp(1)?),
        move |(name, micros)| {
            unit.get(name)?
                .map(|unit| unit.truncate(micros).ok_or_else(out_of_range))
                .transpose()
        },
    )
}

/// The first argument, which the parser makes of a keyword.
fn unit(call: &Call, named: fn(&str) -> Option<TimeUnit>) -> Result<TimeUnit> {
    let name = call.constant_text(0)?.unwrap_or_default();
    named(&name)
        .ok_or_else(|| invalid_argument(format!("{} is no unit such as DAY", quoted(&name))))
}

fn timestampadd(call: &mut Call) -> Result<Expr> {
    let unit = unit(call, TimeUnit::of_addition)?;
    let kind = if *call.kind(2) == types::timestamp_ntz() {
        types::timestamp_ntz()
    } else {
        types::timestamp()
    };
    call.rows_as(
        kind,
        (call.long(1)?, call.timestamp(2)?),
        move |(count, micros)| unit.add(count, micros).ok_or_else(out_of_range),
    )
}

fn timestampdiff(call: &mut Call) -> Result<Expr> {
    let unit = unit(call, TimeUnit::of_difference)?;
    call.rows(
        (call.timestamp(1)?, call.timestamp(2)?),
        move |(start, end)| unit.between(start, end).ok_or_else(out_of_range),
    )
}
