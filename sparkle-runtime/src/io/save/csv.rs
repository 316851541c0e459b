//! `save_as_csv`.

use std::path::Path;

use serde::Serialize;

use super::{OutputPart, SaveOptions, save};
use crate::base::{Result, Site};
use crate::dataset::Fused;
use crate::io::csv::text::{GUARD, checked_delimiter, needs_guard, needs_quotes};
use crate::record::table::{Event, Group, Listener, Outcome, Refusal, Value, walk};

#[derive(Clone, Copy)]
struct Style {
    delimiter: u8,
    has_header: bool,
    guards_formulas: bool,
}

impl Style {
    fn write_text(self, text: &str, out: &mut String) {
        let quote = needs_quotes(text, self.delimiter).then_some('"');
        out.extend(quote);
        out.extend((self.guards_formulas && needs_guard(text)).then_some(GUARD));
        match quote {
            Some(_) if text.contains('"') => out.push_str(&text.replace('"', "\"\"")),
            _ => out.push_str(text),
        }
        out.extend(quote);
    }

    fn write_row<'c>(self, cells: impl Iterator<Item = &'c str>, out: &mut Vec<u8>) {
        let (start, mut is_empty) = (out.len(), true);
        for (index, cell) in cells.enumerate() {
            out.extend((index > 0).then_some(self.delimiter));
            out.extend_from_slice(cell.as_bytes());
            is_empty &= cell.is_empty();
        }
        // Readers skip a row of bare delimiters. `read_csv` takes this cell for a missing value.
        if is_empty {
            let padding = if self.delimiter == b' ' { b'\t' } else { b' ' };
            out.splice(start..start, [b'"', b'"', padding]);
        }
    }
}

/// A list of strings in one buffer.
#[derive(Clone, Default, PartialEq)]
struct Strings {
    text: String,
    ends: Vec<usize>,
}

impl Strings {
    fn push(&mut self, write: impl FnOnce(&mut String)) {
        write(&mut self.text);
        self.ends.push(self.text.len());
    }

    fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    fn iter(&self) -> impl Iterator<Item = &str> {
        self.ends.iter().scan(0, |start, &end| {
            Some(&self.text[std::mem::replace(start, end)..end])
        })
    }
}

/// Gathers the cells of one record. Tuples and structs within a tuple are laid out flat.
struct RecordCells {
    style: Style,
    outer: Option<Group>,
    /// Empty unless the record is a struct or a map.
    names: Strings,
    cells: Strings,
    is_in_some: bool,
}

impl Listener for RecordCells {
    #[inline]
    fn on_some(&mut self) {
        self.is_in_some = true;
    }

    #[inline]
    fn on(&mut self, event: Event<'_>) -> Outcome {
        let is_optional = std::mem::take(&mut self.is_in_some);
        match (event, self.outer) {
            // Its `None` would be one cell, and shift the columns after it.
            (Event::Open(Group::Struct | Group::Tuple), Some(Group::Tuple)) if is_optional => {
                return Err(Refusal(format!(
                    "column {} is an Option around several cells. Give each cell an Option of its \
                     own, or use save_as_json",
                    self.cells.ends.len() + 1
                )));
            }
            (
                Event::Open(group @ (Group::Struct | Group::Map | Group::Tuple | Group::List)),
                None,
            ) => {
                self.outer = Some(group);
            }
            (Event::Open(Group::Struct | Group::Tuple), Some(Group::Tuple)) => {}
            (Event::Open(_), _) => return Err(self.nested()),
            (Event::Field(name), Some(Group::Struct)) => self.names.push(|out| out.push_str(name)),
            (Event::Field(_) | Event::Close, _) => {}
            (Event::Value(key), Some(Group::Map))
                if self.names.ends.len() == self.cells.ends.len() =>
            {
                self.names.push(|out| key.write(out));
            }
            (Event::Value(Value::Text(text)), _) => {
                self.cells.push(|out| self.style.write_text(text, out))
            }
            (Event::Value(Value::Bytes(_)), _) => return Err(self.nested()),
            (Event::Value(value), _) => self.cells.push(|out| {
                let start = out.len();
                value.write(out);
                if out.as_bytes()[start..].contains(&self.style.delimiter) {
                    out.insert(start, '"');
                    out.push('"');
                }
            }),
        }
        Ok(())
    }
}

impl RecordCells {
    #[cold]
    fn nested(&self) -> Refusal {
        let column = match self.names.iter().last() {
            Some(name) => format!("the field `{name}`"),
            None => format!("column {}", self.cells.ends.len() + 1),
        };
        Refusal(format!(
            "{column} holds more than fits a CSV cell. Map it to text first, or use save_as_json"
        ))
    }
}

pub struct SaveCsv {
    part: OutputPart,
    record: RecordCells,
    /// The names and the number of cells of the part's first record.
    columns: Option<(Strings, usize)>,
}

impl SaveCsv {
    #[inline]
    pub fn push(&mut self, record: impl Serialize) -> Result<()> {
        self.record.outer = None;
        self.record.names.clear();
        self.record.cells.clear();
        walk(&record, &mut self.record).map_err(|refusal| self.part.refusal(refusal))?;
        self.write_record()
    }

    fn write_record(&mut self) -> Result<()> {
        let RecordCells {
            style,
            names,
            cells,
            outer,
            ..
        } = &self.record;
        let (columns, width) = match &self.columns {
            Some(columns) => columns,
            None => {
                write_header(&self.record, &mut self.part)?;
                self.columns.insert((names.clone(), cells.ends.len()))
            }
        };
        let is_list = *outer == Some(Group::List);
        if cells.ends.is_empty() && columns.ends.is_empty() {
            return Err(self.part.refusal("it has no cells"));
        } else if names == columns && (cells.ends.len() == *width || is_list) {
            style.write_row(cells.iter(), &mut self.part.buffer);
        } else if let Some(name) = names
            .iter()
            .find(|name| !columns.iter().any(|column| column == *name))
        {
            return Err(self.part.refusal(format_args!(
                "it has the field `{name}`, which the first record lacks"
            )));
        } else if names.ends.len() == cells.ends.len() && !columns.ends.is_empty() {
            let cell_of = |column| {
                names
                    .iter()
                    .zip(cells.iter())
                    .find(|(name, _)| *name == column)
                    .map_or("", |(_, cell)| cell)
            };
            style.write_row(columns.iter().map(cell_of), &mut self.part.buffer);
        } else {
            let problem = format!(
                "it has {} cells, and the first record has {width}",
                cells.ends.len()
            );
            return Err(self.part.refusal(problem));
        }
        self.part.record_done()
    }
}

/// Columns without names get Spark's: `value`, or `_1`, `_2` and so on.
fn write_header(first: &RecordCells, part: &mut OutputPart) -> Result<()> {
    let style = first.style;
    if !style.has_header {
        return match first.outer {
            Some(Group::Map) => {
                Err(part.refusal("a map needs a header, since its keys have no fixed order"))
            }
            _ => Ok(()),
        };
    }
    let names: Vec<String> = match first.outer {
        None => vec!["value".into()],
        Some(Group::Struct | Group::Map) => first.names.iter().map(String::from).collect(),
        Some(_) => (1..=first.cells.ends.len())
            .map(|number| format!("_{number}"))
            .collect(),
    };
    let mut titles = Strings::default();
    names
        .iter()
        .for_each(|name| titles.push(|out| style.write_text(name, out)));
    style.write_row(titles.iter(), &mut part.buffer);
    part.line_done()
}

pub fn save_as_csv(
    input: Fused<'_, SaveCsv>,
    _: &Site,
    path: impl AsRef<Path>,
    options: impl Into<SaveOptions>,
) -> Result<()> {
    let options = options.into();
    let style = Style {
        delimiter: checked_delimiter(options.delimiter.unwrap_or(','))?,
        has_header: options.header.unwrap_or(true),
        guards_formulas: options.formula_guard.unwrap_or(true),
    };
    let open = |part| {
        let record = RecordCells {
            style,
            outer: None,
            names: Strings::default(),
            cells: Strings::default(),
            is_in_some: false,
        };
        SaveCsv {
            part,
            record,
            columns: None,
        }
    };
    save(&input, (path.as_ref(), ".csv"), &options, &open, |sink| {
        sink.part
    })
}
