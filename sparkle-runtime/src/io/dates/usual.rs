//! The forms of dates and times that need no pattern.

use super::DateFault;
use super::moment::{Clock, Day, Moment};
use super::scanner::DateScanner;

/// A text in one of the usual forms.
pub struct WrittenMoment<'t> {
    pub text: &'t str,
    /// With the day first, if the order is open.
    pub moment: Moment,
    /// The byte between day and month, if both are numbers before the year.
    pub open_order: Option<u8>,
    /// Whether it ends as `[Europe/Paris]` does.
    pub has_zone: bool,
}

/// `None` if the text is in none of the forms.
pub fn read(text: &str) -> Result<Option<WrittenMoment<'_>>, DateFault> {
    let mut written = WrittenMoment {
        text,
        moment: Moment::default(),
        open_order: None,
        has_zone: false,
    };
    let mut scanner = DateScanner(text.as_bytes());
    if scanner.weekday().is_some() {
        scanner.skip_all(b"., ");
    }
    let start = scanner;
    if let Some((day, open_order)) = scanner.attempt(day) {
        (written.moment.day, written.open_order) = (Some(day), open_order);
        after_day(&mut scanner, &mut written.moment);
    } else if let Some(moment) = scanner.attempt(with_year_last) {
        written.moment = moment;
    } else if let Some(clock) = scanner.attempt(lone_clock) {
        written.moment.clock = Some(clock);
        written.moment.offset = scanner.attempt(offset);
    } else {
        return short_year(start).map_or(Ok(None), Err);
    }
    written.has_zone = matches!(scanner.0, [b'[', .., b']']);
    if scanner.is_done() || written.has_zone {
        return Ok(Some(written));
    }
    scanner.spaces();
    if written.moment.clock.is_some()
        && (3..=5).contains(&scanner.0.len())
        && scanner.letters_ahead() == scanner.0.len()
    {
        let zone = &text[text.len() - scanner.0.len()..];
        return Err(format!(
            "the name {zone} does not tell an offset. To read the local time, quote the name in a \
             pattern, as in .date_format(\"yyyy-MM-dd HH:mm:ss '{zone}'\")"
        )
        .into());
    }
    Ok(None)
}

/// Reads any time and offset that follow a date.
pub fn after_day(scanner: &mut DateScanner<'_>, moment: &mut Moment) {
    moment.clock = scanner.attempt(|scanner| {
        if scanner.one_of(b"Tt").is_some() {
            return scanner.attempt(clock).or_else(|| compact_clock(scanner));
        }
        // Web servers put a colon here.
        let is_apart = scanner.skip_all(b", ") || scanner.one_of(b":_").is_some();
        scanner.text("at ");
        match scanner.digits_ahead() {
            6 => compact_clock(scanner),
            _ => clock(scanner).filter(|_| is_apart),
        }
    });
    if moment.clock.is_some() {
        moment.offset = scanner.attempt(offset);
    }
}

fn day(scanner: &mut DateScanner<'_>) -> Option<(Day, Option<u8>)> {
    let mut open_order = None;
    let (year, month, day);
    match scanner.digits_ahead() {
        // Read so, a year at the end would give the month 19 or 20.
        8 | 14 => {
            (year, month, day) = (
                scanner.number(4, 4)?,
                scanner.number(2, 2)?,
                scanner.number(2, 2)?,
            );
            return Some((Day { year, month, day }, None));
        }
        4 => {
            year = scanner.number(4, 4)?;
            let mark = scanner.one_of(b"-/. ")?;
            month = scanner.number(1, 2).or_else(|| scanner.month_name())?;
            scanner.one_of(&[mark])?;
            day = scanner.number(1, 2)?;
        }
        _ => {
            (month, day, open_order) = day_and_month(scanner)?;
            year = scanner.number(4, 4)?;
        }
    }
    (scanner.digits_ahead() == 0).then_some((Day { year, month, day }, open_order))
}

/// The month, the day and any mark that leaves their order open. It stops before the year.
fn day_and_month(scanner: &mut DateScanner<'_>) -> Option<(u32, u32, Option<u8>)> {
    let numbered_day = |scanner: &mut DateScanner<'_>| {
        let day = scanner.number(1, 2)?;
        _ = ["st", "nd", "rd", "th"]
            .iter()
            .any(|suffix| scanner.text(suffix));
        Some(day)
    };
    let numbers = scanner.attempt(|scanner| {
        let day = scanner.number(1, 2)?;
        let mark = scanner.one_of(b"-/.")?;
        scanner.skip_all(b" ");
        let month = scanner.number(1, 2)?;
        scanner.one_of(&[mark])?;
        scanner.skip_all(b" ");
        Some((month, day, Some(mark)))
    });
    if numbers.is_some() {
        return numbers;
    }
    if let Some(month) = scanner.month_name() {
        scanner.skip_all(b"-/. ");
        let day = numbered_day(scanner)?;
        return scanner.skip_all(b"-/., ").then_some((month, day, None));
    }
    let day = numbered_day(scanner)?;
    scanner.skip_all(b"-/. ");
    let month = scanner.month_name()?;
    scanner.skip_all(b"-/., ");
    Some((month, day, None))
}

/// `Mar 25 10:11:12 UTC 2024`, as Unix writes it.
fn with_year_last(scanner: &mut DateScanner<'_>) -> Option<Moment> {
    let (month, day, None) = day_and_month(scanner)? else {
        return None;
    };
    let (clock, offset) = (clock(scanner)?, scanner.attempt(offset));
    scanner.spaces();
    let year = scanner.number(4, 4)?;
    Some(Moment {
        day: Some(Day { year, month, day }),
        clock: Some(clock),
        offset,
        has_literal_z: false,
    })
}

fn lone_clock(scanner: &mut DateScanner<'_>) -> Option<Clock> {
    let is_marked = scanner.one_of(b"Tt").is_some();
    scanner.attempt(clock).or_else(|| {
        let is_compact = is_marked || scanner.digits_ahead() == 6;
        compact_clock(scanner).filter(|_| is_compact)
    })
}

fn clock(scanner: &mut DateScanner<'_>) -> Option<Clock> {
    let after_colon = |scanner: &mut DateScanner<'_>| {
        scanner.one_of(b":")?;
        scanner.number(2, 2)
    };
    let (hour, minute) = (scanner.number(1, 2)?, scanner.attempt(after_colon));
    let second = scanner.attempt(after_colon);
    let clock = Clock {
        hour,
        minute: minute.unwrap_or(0),
        second: second.unwrap_or(0),
        nanosecond: second.and_then(|_| scanner.attempt(fraction)).unwrap_or(0),
    };
    let is_afternoon = scanner.attempt(|scanner| {
        scanner.spaces();
        scanner.is_afternoon()
    });
    match is_afternoon {
        Some(is_afternoon) => Some(clock.in_half_of_day(is_afternoon)),
        None => minute.map(|_| clock),
    }
}

fn compact_clock(scanner: &mut DateScanner<'_>) -> Option<Clock> {
    let (hour, minute, second) = (
        scanner.number(2, 2)?,
        scanner.number(2, 2),
        scanner.number(2, 2),
    );
    Some(Clock {
        hour,
        minute: minute.unwrap_or(0),
        second: second.unwrap_or(0),
        nanosecond: second.and_then(|_| scanner.attempt(fraction)).unwrap_or(0),
    })
}

pub fn fraction(scanner: &mut DateScanner<'_>) -> Option<u32> {
    scanner.one_of(b".,")?;
    scanner.nanoseconds()
}

/// Go and JavaScript add the zone's name, which says no more.
pub fn offset(scanner: &mut DateScanner<'_>) -> Option<i32> {
    scanner.spaces();
    let offset = scanner.offset()?;
    match scanner.0 {
        [b' ', b'(', .., b')'] => scanner.0 = &[],
        [b' ', name @ ..]
            if (3..=5).contains(&name.len()) && name.iter().all(u8::is_ascii_uppercase) =>
        {
            scanner.0 = &[]
        }
        _ => {}
    }
    Some(offset)
}

/// Neither the century nor the year's place shows in `25-03-24`, which chrono takes for the year 25.
fn short_year(mut scanner: DateScanner<'_>) -> Option<DateFault> {
    let starts_with_name = scanner.letters_ahead() > 0;
    let mut rest = scanner;
    let numbers =
        |order: [&str; 3], mark| format!("{:?}", order.join(&char::from(mark).to_string()));
    let (day_first, month_first) = (["%d", "%m", "%y"], ["%m", "%d", "%y"]);
    let example = match day_and_month(&mut rest).filter(|_| rest.digits_ahead() <= 2) {
        Some((13.., _, Some(mark))) => numbers(month_first, mark),
        Some((_, 13.., Some(mark))) => numbers(day_first, mark),
        Some((.., Some(mark))) => format!(
            "{}) or .date_format({}",
            numbers(day_first, mark),
            numbers(month_first, mark)
        ),
        Some(_) if starts_with_name => r#""%b %d, %y""#.into(),
        Some(_) => r#""%d-%b-%y""#.into(),
        None => {
            scanner.number(1, 3)?;
            scanner.skip_all(b" \t");
            scanner.one_of(b"-")?;
            numbers(["%y", "%m", "%d"], b'-')
        }
    };
    let problem = format!(
        "the date has no year of four digits. Give the order of its parts, as in .date_format({example})"
    );
    Some(problem.into())
}
