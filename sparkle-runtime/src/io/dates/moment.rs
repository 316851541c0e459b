//! The parts of a date and time, as far as a text has them.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Day {
    pub year: u32,
    pub month: u32,
    pub day: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Clock {
    pub hour: u32,
    pub minute: u32,
    pub second: u32,
    pub nanosecond: u32,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Moment {
    pub day: Option<Day>,
    pub clock: Option<Clock>,
    /// Seconds east of UTC.
    pub offset: Option<i32>,
    /// Whether a pattern has taken a `Z` as mere text. A type that needs an offset may still use it.
    pub has_literal_z: bool,
}

impl Day {
    pub fn exists(self) -> bool {
        (1..=12).contains(&self.month) && (1..=self.days_in(self.month)).contains(&self.day)
    }

    pub fn swapped(self) -> Self {
        Self {
            month: self.day,
            day: self.month,
            ..self
        }
    }

    /// 1 for the first of January.
    pub fn ordinal(self) -> u32 {
        (1..self.month)
            .map(|month| self.days_in(month))
            .sum::<u32>()
            + self.day
    }

    fn days_in(self, month: u32) -> u32 {
        let divides = |years| self.year.is_multiple_of(years);
        match month {
            2 => 28 + u32::from(divides(4) && (!divides(100) || divides(400))),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        }
    }
}

impl Clock {
    /// A leap second is the type's to take or refuse.
    pub fn exists(self) -> bool {
        self.hour < 24 && self.minute < 60 && self.second <= 60
    }

    /// An hour that contradicts its AM or PM becomes one that does not exist.
    pub fn in_half_of_day(self, is_afternoon: bool) -> Self {
        let hour = match (self.hour, is_afternoon) {
            (hour @ 0..=12, false) => hour % 12,
            (hour @ 1..12, true) => hour + 12,
            (hour @ 12.., true) => hour,
            _ => 24,
        };
        Self { hour, ..self }
    }
}

impl Moment {
    pub fn exists(self) -> bool {
        self.day.is_none_or(Day::exists) && self.clock.is_none_or(Clock::exists)
    }
}
