//! Whether `03/04/2024` has its day or its month first.
//!
//! The first date of a file that can be read in only one way decides. Whichever task needs to know
//! looks for it from the file's start, so all get the same answer.

use super::moment::{Day, Moment};
use super::usual::{self, WrittenMoment};
use super::{DateFault, DateFormats};
use crate::io::input::Excerpt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DayOrder {
    DayFirst,
    MonthFirst,
}

/// A date that shows the order.
#[derive(Clone, Debug)]
pub struct ShownOrder {
    pub order: DayOrder,
    /// The byte between its day and month.
    mark: u8,
    date: String,
}

/// What a file shows, or why it could not be searched.
pub type Evidence = Result<Option<ShownOrder>, String>;

/// Gives the evidence when it is first needed. With `None` either order will do, as it does while
/// a file's dialect is being guessed.
pub type FileOrder<'f, 'e> = &'f dyn Fn() -> Option<&'e Evidence>;

impl ShownOrder {
    pub fn by(text: &str) -> Option<Self> {
        let written = usual::read(text.trim_ascii()).ok()??;
        let order = only_order(written.moment.day?)?;
        Some(Self {
            order,
            mark: written.open_order?,
            date: text.into(),
        })
    }
}

fn only_order(day_first: Day) -> Option<DayOrder> {
    match (day_first.exists(), day_first.swapped().exists()) {
        (true, false) => Some(DayOrder::DayFirst),
        (false, true) => Some(DayOrder::MonthFirst),
        _ => None,
    }
}

pub fn settle(
    written: &WrittenMoment<'_>,
    formats: &DateFormats,
    file: FileOrder<'_, '_>,
) -> Result<Moment, DateFault> {
    let (Some(mark), Some(day)) = (written.open_order, written.moment.day) else {
        return Ok(written.moment);
    };
    let own = only_order(day);
    let is_either_way = own.is_none() && (day == day.swapped() || !day.exists());
    let order = match formats.order() {
        order if order.is_some() || is_either_way => order,
        _ => match file() {
            Some(evidence) => {
                Some(agreed(own, mark, evidence).map_err(|cause| undecided(&cause, mark))?)
            }
            None => own,
        },
    };
    Ok(Moment {
        day: Some(if order == Some(DayOrder::MonthFirst) {
            day.swapped()
        } else {
            day
        }),
        ..written.moment
    })
}

fn agreed(own: Option<DayOrder>, mark: u8, evidence: &Evidence) -> Result<DayOrder, String> {
    match (own, evidence) {
        (Some(own), Ok(Some(shown))) if own != shown.order => {
            let (this, other) = match own {
                DayOrder::DayFirst => ("day", "month"),
                DayOrder::MonthFirst => ("month", "day"),
            };
            let date = Excerpt(&shown.date);
            Err(format!(
                "this date has its {this} first, but {date} in the same file has its {other} first"
            ))
        }
        // `25.03.2024` and `03/04/2024` come from different programs.
        (None, Ok(Some(shown))) if shown.mark != mark => Err(format!(
            "this date could have its day or its month first, and {} in the same file is written \
             in another way",
            Excerpt(&shown.date)
        )),
        (_, Ok(Some(shown))) => Ok(shown.order),
        (Some(own), _) => Ok(own),
        (None, Ok(None)) => {
            Err("the file does not show whether a date's day or its month comes first".into())
        }
        (None, Err(cause)) => Err(format!(
            "the search for a date that shows whether the day or the month comes first failed ({cause})"
        )),
    }
}

#[cold]
fn undecided(cause: &str, mark: u8) -> DateFault {
    let mark = char::from(mark);
    DateFault {
        problem: format!(
            "{cause}. Choose with .date_format(\"dd{mark}MM{mark}yyyy\") or \
             .date_format(\"MM{mark}dd{mark}yyyy\")"
        ),
        is_of_file: true,
    }
}
