//! Spark's intervals: a number of months, or of microseconds.
//!
//! Spark has a type for each range of units, and Arrow has too few to tell them all apart. Three
//! have a type of their own. The others compute correctly, but cannot be spelt or cast.

use std::fmt::Write;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, Int64Array};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{
    DataType, DurationMicrosecondType, DurationNanosecondType, Int64Type, IntervalDayTime,
    IntervalDayTimeType, IntervalMonthDayNano, IntervalMonthDayNanoType, IntervalUnit,
    IntervalYearMonthType, TimeUnit,
};
use datafusion::arrow::error::ArrowError;

pub const DAY: DataType = DataType::Interval(IntervalUnit::DayTime);
pub const DAY_TO_SECOND: DataType = DataType::Duration(TimeUnit::Microsecond);
pub const YEAR_TO_MONTH: DataType = DataType::Interval(IntervalUnit::YearMonth);
/// Such as `HOUR`, or `DAY TO MINUTE`.
pub const OTHER_DAY_TIME: DataType = DataType::Duration(TimeUnit::Nanosecond);
/// `YEAR`, or `MONTH`.
pub const OTHER_YEAR_MONTH: DataType = DataType::Interval(IntervalUnit::MonthDayNano);

pub const MICROS_PER_SECOND: i64 = 1_000_000;
pub const MICROS_PER_DAY: i64 = 86_400 * MICROS_PER_SECOND;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unit {
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Second,
}

impl Unit {
    const ALL: [Self; 6] = [
        Self::Year,
        Self::Month,
        Self::Day,
        Self::Hour,
        Self::Minute,
        Self::Second,
    ];

    /// In months or microseconds.
    pub fn size(self) -> i64 {
        match self {
            Self::Year => 12,
            Self::Month => 1,
            Self::Day => MICROS_PER_DAY,
            Self::Hour => 3600 * MICROS_PER_SECOND,
            Self::Minute => 60 * MICROS_PER_SECOND,
            Self::Second => MICROS_PER_SECOND,
        }
    }

    /// What stands before this unit's number, unless it is the first.
    pub fn separator(self) -> char {
        match self {
            Self::Month => '-',
            Self::Hour => ' ',
            _ => ':',
        }
    }
}

/// The first and the last unit of an interval's type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Units(pub Unit, pub Unit);

impl Units {
    pub fn of(kind: &DataType) -> Option<Self> {
        match *kind {
            DAY => Some(Self(Unit::Day, Unit::Day)),
            DAY_TO_SECOND => Some(Self(Unit::Day, Unit::Second)),
            YEAR_TO_MONTH => Some(Self(Unit::Year, Unit::Month)),
            _ => None,
        }
    }

    pub fn kind(self) -> DataType {
        match self {
            Self(Unit::Day, Unit::Day) => DAY,
            Self(Unit::Day, Unit::Second) => DAY_TO_SECOND,
            Self(Unit::Year, Unit::Month) => YEAR_TO_MONTH,
            Self(Unit::Year | Unit::Month, _) => OTHER_YEAR_MONTH,
            _ => OTHER_DAY_TIME,
        }
    }

    pub fn all(self) -> impl Iterator<Item = Unit> {
        (Unit::ALL.into_iter()).filter(move |unit| (self.0..=self.1).contains(unit))
    }

    /// Such as `day to second`.
    pub fn name(self) -> String {
        match self.0 == self.1 {
            true => format!("{:?}", self.0).to_lowercase(),
            false => format!("{:?} to {:?}", self.0, self.1).to_lowercase(),
        }
    }

    /// Such as `INTERVAL '1 02:00:00' DAY TO SECOND`.
    pub fn spell(self, amount: i64) -> String {
        let mut text = String::from(if amount < 0 { "-" } else { "" });
        let mut rest = amount.unsigned_abs();
        for unit in self.all() {
            text.extend((unit != self.0).then_some(unit.separator()));
            let (size, width) = (
                unit.size().unsigned_abs(),
                if unit > Unit::Day { 2 } else { 1 },
            );
            let _ = write!(text, "{:0width$}", rest / size);
            rest %= size;
        }
        if rest > 0 {
            text.push_str(format!(".{rest:06}").trim_end_matches('0'));
        }
        format!("INTERVAL '{text}' {}", self.name().to_uppercase())
    }
}

pub fn is_year_month(kind: &DataType) -> bool {
    matches!(*kind, YEAR_TO_MONTH | OTHER_YEAR_MONTH)
}

pub fn is_day_time(kind: &DataType) -> bool {
    matches!(*kind, DAY | DAY_TO_SECOND | OTHER_DAY_TIME)
}

pub fn is_interval(kind: &DataType) -> bool {
    is_year_month(kind) || is_day_time(kind)
}

pub fn common_type(one: &DataType, other: &DataType) -> Option<DataType> {
    let (is_own, whole, part): (fn(&DataType) -> bool, _, _) = match is_year_month(one) {
        true => (is_year_month, YEAR_TO_MONTH, OTHER_YEAR_MONTH),
        false => (is_day_time, DAY_TO_SECOND, OTHER_DAY_TIME),
    };
    match () {
        () if !(is_own(one) && is_own(other)) => None,
        () if one == other => Some(one.clone()),
        () if *one == whole || *other == whole => Some(whole),
        () => Some(part),
    }
}

/// The months or microseconds of intervals.
pub fn amounts(array: &ArrayRef) -> Result<Int64Array, ArrowError> {
    let unfit = || ArrowError::CastError("an interval is none of Spark's".into());
    match *array.data_type() {
        YEAR_TO_MONTH => Ok(array
            .as_primitive::<IntervalYearMonthType>()
            .unary(i64::from)),
        DAY => (array.as_primitive::<IntervalDayTimeType>()).try_unary(|span| {
            let micros = i128::from(span.days) * i128::from(MICROS_PER_DAY);
            i64::try_from(micros + i128::from(span.milliseconds) * 1000).map_err(|_| unfit())
        }),
        OTHER_YEAR_MONTH => (array.as_primitive::<IntervalMonthDayNanoType>()).try_unary(|span| {
            let is_months = span.days == 0 && span.nanoseconds == 0;
            is_months
                .then_some(i64::from(span.months))
                .ok_or_else(unfit)
        }),
        _ => Ok(cast(&cast(array, &DAY_TO_SECOND)?, &DataType::Int64)?
            .as_primitive::<Int64Type>()
            .clone()),
    }
}

/// Intervals of so many months or microseconds, with null for one that is too long.
pub fn of_amounts(amounts: &Int64Array, kind: &DataType) -> ArrayRef {
    let months = |amount: i64| i32::try_from(amount).ok();
    match *kind {
        YEAR_TO_MONTH => Arc::new(amounts.unary_opt::<_, IntervalYearMonthType>(months)),
        OTHER_YEAR_MONTH => Arc::new(amounts.unary_opt::<_, IntervalMonthDayNanoType>(|amount| {
            Some(IntervalMonthDayNano::new(months(amount)?, 0, 0))
        })),
        DAY => Arc::new(amounts.unary::<_, IntervalDayTimeType>(|micros| {
            IntervalDayTime::new((micros / MICROS_PER_DAY) as i32, 0)
        })),
        OTHER_DAY_TIME => Arc::new(
            amounts.unary_opt::<_, DurationNanosecondType>(|micros| micros.checked_mul(1000)),
        ),
        _ => Arc::new(amounts.reinterpret_cast::<DurationMicrosecondType>()),
    }
}
