//! Guesses a file's dialect: reads the sample with each plausible syntax, and keeps the reading
//! that fits best.

use std::cmp::Reverse;

use super::dialect::{Dialect, QUOTING_ADVICE};
use super::number::Decimal;
use super::options::CsvOptions;
use super::reading::Reading;
use super::sample::{CsvSample, SampleTable};
use super::schema::{ColumnChoice, RowSchema};
use super::syntax::{Quoting, Syntax};
use super::text::USUAL_DELIMITERS;
use crate::base::Result;
use crate::engine::Locate;
use crate::io::input::{Content, too_long};
use crate::record::table::Scalar;

/// Gives `None` for a file without any record.
pub fn detect(content: &Content, options: &CsvOptions, row: &RowSchema) -> Result<Option<Dialect>> {
    let mut scale = 1;
    loop {
        let sample = CsvSample::read(content, options, scale)?;
        let readings: Vec<_> = (syntaxes(&sample, options, row)?.into_iter())
            .map(|syntax| Reading::new(&sample, syntax, options, row))
            .collect();
        // One syntax may see records where another sees only delimiters, or one long quoted cell.
        let is_blank = |table: &SampleTable| table.records.is_empty() && !table.is_unclosed;
        let tables = || readings.iter().map(|reading| &reading.table);
        let Some(blank) = (tables().find(|table| is_blank(table))).or_else(|| {
            tables()
                .next()
                .filter(|_| tables().all(|table| table.records.is_empty()))
        }) else {
            return choose(content, readings, row).map(Some);
        };
        let place = content.place(0);
        match (blank.open_record, sample.is_whole_file()) {
            (None, true) => return Ok(None),
            (Some(line), true) => return Err(place.error(line, unclosed())),
            (line, false) if sample.text.len() / 2 > content.max_record_bytes.max(1 << 20) => {
                let problem = too_long("record", content.max_record_bytes);
                return Err(place.error(line.unwrap_or(0), problem));
            }
            _ => scale *= 4,
        }
    }
}

pub fn unclosed() -> String {
    format!("a quote in this record never closes, so the file may be cut short. {QUOTING_ADVICE}")
}

fn syntaxes(sample: &CsvSample, options: &CsvOptions, row: &RowSchema) -> Result<Vec<Syntax>> {
    let is_one_text = matches!(row.choice, ColumnChoice::Sequence(_))
        && matches!(row.cells.as_deref(), Some([kind]) if *kind != Some(Scalar::Number));
    let comment = options.comment()?;
    let delimiters = match options.delimiter()?.or(sample.declared_delimiter) {
        Some(delimiter) => vec![delimiter],
        // Any absent delimiter would fit, and pass off whole lines of a wider table as cells.
        None if is_one_text => vec![b','],
        None => {
            let occurs = |delimiter: &u8| sample.text.as_bytes().contains(delimiter);
            // One absent delimiter stands for them all: the file may have a single column.
            let absent = USUAL_DELIMITERS
                .into_iter()
                .find(|delimiter| !occurs(delimiter) && Some(*delimiter) != comment);
            let tried = |delimiter: &u8| occurs(delimiter) || Some(*delimiter) == absent;
            let usual = USUAL_DELIMITERS
                .into_iter()
                .filter(|&it| Some(it) != comment);
            usual.filter(tried).collect()
        }
    };
    let quotings = match options.quoting {
        Some(quoting) => vec![quoting],
        None if sample.text.contains("\\\"") => vec![Quoting::Doubled, Quoting::Backslash],
        None => vec![Quoting::Doubled],
    };
    let with_quoting = |quoting| {
        delimiters.iter().map(move |&delimiter| Syntax {
            delimiter,
            quoting,
            trims: options.trim,
            comment,
        })
    };
    Ok(quotings.into_iter().flat_map(with_quoting).collect())
}

fn choose(content: &Content, mut readings: Vec<Reading<'_>>, row: &RowSchema) -> Result<Dialect> {
    readings.retain(|reading| !reading.table.records.is_empty());
    let headers = Vec::from_iter(readings.iter().filter_map(SplitHeader::of));
    keep_best(&mut readings, Reading::fit);
    keep_best(&mut readings, |reading| {
        Reverse(reading.unreadable_records(row))
    });
    let mut best = readings.remove(0);
    check_title_delimiters(&mut best, &headers, row);
    let place = content.place(0);
    let first_line = best.table.records[0].lines.start;
    let rival = readings
        .iter()
        .find(|other| other.dialect.syntax.delimiter != best.dialect.syntax.delimiter);
    if let Some(rival) = rival.filter(|_| best.is_clean_table()) {
        let [one, other] =
            [&best, rival].map(|reading| char::from(reading.dialect.syntax.delimiter));
        let problem =
            format!("the delimiter could be {one:?} or {other:?}. Choose with .delimiter(…)");
        return Err(place.error(first_line, problem));
    }
    if let Some((line, problem)) = best.problem {
        return Err(place.error(line, problem));
    }
    for (topic, line, doubt) in best.doubts {
        (content.file()).warn(topic, || place.locate(line), doubt);
    }
    let mut dialect = best.dialect;
    // A decimal type is saved with a point, whatever the delimiter.
    if dialect.decimal == Decimal::Unknown
        && dialect.values.has_decimal_type()
        && content.file().is_saved_part()
    {
        dialect.decimal = Decimal::ProbablyPoint;
    }
    Ok(dialect)
}

/// The header that one delimiter finds.
struct SplitHeader {
    line: u64,
    delimiter: char,
    has_full_row: bool,
}

impl SplitHeader {
    fn of(reading: &Reading<'_>) -> Option<Self> {
        Some(Self {
            line: reading.split_header_line()?,
            delimiter: reading.dialect.syntax.delimiter.into(),
            has_full_row: reading.has_full_row(),
        })
    }
}

/// What one delimiter skips as a title may be the header, with another delimiter.
fn check_title_delimiters(best: &mut Reading<'_>, headers: &[SplitHeader], row: &RowSchema) {
    let Some(header) = best.header().filter(|_| !best.has_plain_header(row)) else {
        return;
    };
    let line = best.table.records[header].lines.start;
    let delimiter = char::from(best.dialect.syntax.delimiter);
    let is_rival = |other: &&SplitHeader| other.line < line && other.delimiter != delimiter;
    let Some(rival) = headers.iter().find(is_rival) else {
        return;
    };
    let choice = format!(
        "this row is the header if the delimiter is {:?}, and a title if it is {delimiter:?}",
        rival.delimiter
    );
    if rival.has_full_row {
        let problem = format!("{choice}. Choose with .delimiter(…)");
        best.problem.get_or_insert((rival.line, problem));
    } else {
        let doubt = format!("{choice}, as was guessed. Settle that with .delimiter(…)");
        best.doubts.push(("title", rival.line, doubt));
    }
}

fn keep_best<'s, K: Ord>(readings: &mut Vec<Reading<'s>>, score: impl Fn(&Reading<'s>) -> K) {
    if readings.len() > 1 {
        let scores: Vec<_> = readings.iter().map(score).collect();
        let best = scores.iter().max();
        let mut scores = scores.iter();
        readings.retain(|_| scores.next() == best);
    }
}
