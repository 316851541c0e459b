//! `save_as_csv`.

use std::borrow::Cow;
use std::marker::PhantomData;
use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use super::SaveOptions;
use super::csv_cell::CellStyle;
use super::csv_lines::{CsvLayout, numbered_titles};
use super::line_format::{LineFormat, LineKind};
use super::part::{OutputPart, save_lines};
use super::row_type::{NamesOfFields, RowType};
use super::run::SavedFormat;
use super::target::other_columns;
use crate::base::{Result, Site};
use crate::dataset::Fused;
use crate::io::csv::text::checked_delimiter;
use crate::record::table::{Event, Group, Listener, Outcome, Refusal, Value, walk};

/// The sink of `save_as_csv`. `Found` is what [`RowType`] finds out.
pub struct SaveCsv<Found = ()>(CsvWriter, PhantomData<fn() -> Found>);

impl<Found> SaveCsv<Found> {
    #[inline(always)]
    pub fn row_type(&self) -> RowType<Found> {
        RowType(PhantomData)
    }

    #[inline]
    pub fn push(&mut self, record: impl Serialize) -> Result<()> {
        self.0.part.choose_folder(&record)?;
        self.0.write(record)
    }

    /// For a record that does not hold the keys of its folder.
    pub(crate) fn push_below(&mut self, folder: &str, record: impl Serialize) -> Result<()> {
        self.0.part.enter_folder(folder);
        self.0.write(record)
    }
}

/// Writes each cell straight into the part's buffer, and moves cells
/// only for a record whose fields are not those of the first. Tuples and structs within a tuple are
/// laid out flat.
struct CsvWriter {
    part: OutputPart,
    style: CellStyle,
    has_header: bool,
    /// The fields that name a record's folders, and get no cell.
    keys: Arc<[String]>,
    /// The names of the part's first record. Empty unless that is a struct or a map.
    columns: Vec<Cow<'static, str>>,
    /// The number of cells of the first record, once it is written.
    width: Option<usize>,
    row: PendingRow,
}

/// The record that is being written. In the buffer, a delimiter follows each of its cells.
#[derive(Default)]
struct PendingRow {
    outer: Option<Group>,
    is_in_some: bool,
    /// Whether the next value is that of one of the keys.
    is_left_out: bool,
    /// Positions in the buffer.
    start: usize,
    cell_ends: Vec<usize>,
    /// How many of its first names are those of the first columns.
    usual_names: usize,
    /// The names after those.
    other_names: Vec<Cow<'static, str>>,
    /// Holds a map's key while it is spelled.
    key: String,
}

impl Listener for CsvWriter {
    #[inline(always)]
    fn on_some(&mut self) {
        self.row.is_in_some = true;
    }

    #[inline(always)]
    fn on(&mut self, event: Event<'_>) -> Outcome {
        let is_optional = std::mem::take(&mut self.row.is_in_some);
        match (event, self.row.outer) {
            // Its `None` would be one cell, and shift the columns after it.
            (Event::Open(Group::Struct | Group::Tuple), Some(Group::Tuple)) if is_optional => {
                return Err(self.optional_group());
            }
            (
                Event::Open(group @ (Group::Struct | Group::Map | Group::Tuple | Group::List)),
                None,
            ) => self.row.outer = Some(group),
            (Event::Open(Group::Struct | Group::Tuple), Some(Group::Tuple)) => {}
            (Event::Open(_), _) => return Err(self.nested()),
            (Event::Field(name), Some(Group::Struct)) => self.add_field(name),
            (Event::Field(_) | Event::Close, _) => {}
            (Event::Value(_), _) if self.row.is_left_out => self.row.is_left_out = false,
            (Event::Value(key), Some(Group::Map)) if self.row.is_at_key() => self.add_key(key),
            (Event::Value(Value::Bytes(_)), _) => return Err(self.nested()),
            (Event::Value(value), _) => {
                self.style.write(value, &mut self.part.buffer);
                self.end_cell();
            }
        }
        Ok(())
    }
}

impl PendingRow {
    fn name_count(&self) -> usize {
        self.usual_names + self.other_names.len()
    }

    fn is_at_key(&self) -> bool {
        self.name_count() == self.cell_ends.len()
    }
}

impl CsvWriter {
    #[inline]
    fn write(&mut self, record: impl Serialize) -> Result<()> {
        self.start_row();
        walk(&record, self).map_err(|refusal| self.part.refusal(refusal))?;
        self.record_done()
    }

    #[inline]
    fn start_row(&mut self) {
        let row = &mut self.row;
        (row.outer, row.start, row.usual_names) = (None, self.part.buffer.len(), 0);
        row.cell_ends.clear();
        row.other_names.clear();
    }

    #[inline]
    fn end_cell(&mut self) {
        self.row.cell_ends.push(self.part.buffer.len());
        self.part.buffer.push(self.style.delimiter);
    }

    #[inline]
    fn is_next_column(&self, name: &str) -> bool {
        let column = self.columns.get(self.row.usual_names);
        self.row.other_names.is_empty()
            && column.is_some_and(|column| std::ptr::eq(&**column, name) || column == name)
    }

    #[inline]
    fn add_field(&mut self, name: &'static str) {
        if self.is_next_column(name) {
            self.row.usual_names += 1;
        } else {
            self.add_other_name(name.into());
        }
    }

    fn add_key(&mut self, key: Value<'_>) {
        self.row.key.clear();
        key.write(&mut self.row.key);
        if self.is_next_column(&self.row.key) {
            self.row.usual_names += 1;
        } else {
            self.add_other_name(self.row.key.clone().into());
        }
    }

    fn add_other_name(&mut self, name: Cow<'static, str>) {
        self.row.is_left_out = self.keys.iter().any(|key| *key == name);
        if !self.row.is_left_out {
            self.row.other_names.push(name);
        }
    }

    fn record_done(&mut self) -> Result<()> {
        let width = match self.width {
            Some(width) => width,
            None => self.take_as_first()?,
        };
        let (row, cells) = (&self.row, self.row.cell_ends.len());
        if cells == 0 && self.columns.is_empty() {
            return Err(self.part.refusal("it has no cells"));
        }
        let has_usual_names = row.usual_names == self.columns.len() && row.other_names.is_empty();
        if !(has_usual_names && (cells == width || row.outer == Some(Group::List))) {
            self.put_in_columns(width)?;
        }
        self.end_row();
        self.part.record_done()
    }

    fn end_row(&mut self) {
        let (out, start) = (&mut self.part.buffer, self.row.start);
        let is_empty = out.len() - start == self.row.cell_ends.len();
        out.truncate(self.row.cell_ends.last().map_or(start, |&end| end));
        if is_empty {
            out.splice(start..start, self.style.filler());
        }
    }

    /// Makes the pending row's names the columns, and puts the header before it. Gives its width.
    #[cold]
    fn take_as_first(&mut self) -> Result<usize> {
        let (outer, width) = (self.row.outer, self.row.cell_ends.len());
        let is_named = matches!(outer, Some(Group::Struct | Group::Map));
        if outer == Some(Group::Map) && !self.has_header {
            let problem = "a map needs a header, since its keys have no fixed order";
            return Err(self.part.refusal(problem));
        }
        let mut titles = match outer {
            None => vec!["value".into()],
            _ if is_named => self.names().map(|name| name.to_string()).collect(),
            _ => numbered_titles(width),
        };
        self.check_titles(&titles, is_named)?;
        // Other readers take the columns of all parts by their positions.
        let earlier = self.part.output.earlier_columns();
        match earlier.filter(|earlier| self.has_header && *earlier != titles) {
            Some(earlier) => {
                titles = earlier.to_vec();
                self.columns = titles.iter().cloned().map(Cow::Owned).collect();
            }
            None => {
                self.columns = std::mem::take(&mut self.row.other_names);
                self.row.usual_names = self.columns.len();
            }
        }
        let cells = self.take_cells();
        self.part.set_columns(titles);
        self.rewrite_row(cells.iter());
        Ok(*self.width.insert(width))
    }

    /// Refuses to append rows that have other columns.
    fn check_titles(&self, titles: &[String], may_move: bool) -> Result<()> {
        let (output, is_fixed) = (&self.part.output, self.has_header && !may_move);
        match output.earlier_columns() {
            Some(earlier)
                if !self.part.format.may_follow(earlier, titles)
                    || is_fixed && earlier != titles =>
            {
                Err(other_columns(output.named(), earlier, titles))
            }
            _ => Ok(()),
        }
    }

    /// Orders the pending row's cells by their names, and leaves the columns that it lacks empty.
    fn put_in_columns(&mut self, width: usize) -> Result<()> {
        let (row, cells) = (&self.row, self.row.cell_ends.len());
        if let Some(name) = (row.other_names.iter()).find(|name| !self.columns.contains(name)) {
            return Err(self.part.refusal(format_args!(
                "it has the field `{name}`, which the first record lacks"
            )));
        }
        if row.name_count() != cells || self.columns.is_empty() {
            let problem = format!("it has {cells} cells, and the first record has {width}");
            return Err(self.part.refusal(problem));
        }
        let order: Vec<_> = (self.columns.iter())
            .map(|column| self.names().position(|name| name == column))
            .collect();
        let cells = self.take_cells();
        let cell_at = |index: Option<usize>| index.map_or(&[][..], |index| cells.get(index));
        self.rewrite_row(order.into_iter().map(cell_at));
        Ok(())
    }

    fn take_cells(&mut self) -> TakenCells {
        let start = self.row.start;
        TakenCells {
            bytes: self.part.buffer.split_off(start),
            ends: self
                .row
                .cell_ends
                .drain(..)
                .map(|end| end - start)
                .collect(),
        }
    }

    fn rewrite_row<'c>(&mut self, cells: impl Iterator<Item = &'c [u8]>) {
        self.row.start = self.part.buffer.len();
        self.row.cell_ends.clear();
        for cell in cells {
            self.part.buffer.extend_from_slice(cell);
            self.end_cell();
        }
    }

    fn names(&self) -> impl Iterator<Item = &Cow<'static, str>> {
        (self.columns[..self.row.usual_names].iter()).chain(&self.row.other_names)
    }

    #[cold]
    fn nested(&self) -> Refusal {
        let column = match self.names().last() {
            Some(name) => format!("the field `{name}`"),
            None => format!("column {}", self.row.cell_ends.len() + 1),
        };
        Refusal(format!(
            "{column} holds more than fits a CSV cell. Map it to text first, or use save_as_json"
        ))
    }

    #[cold]
    fn optional_group(&self) -> Refusal {
        Refusal(format!(
            "column {} is an Option around several cells. Give each cell an Option of its own, or \
             use save_as_json",
            self.row.cell_ends.len() + 1
        ))
    }
}

/// A row's cells, taken out of the buffer to be written again.
struct TakenCells {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl TakenCells {
    fn get(&self, index: usize) -> &[u8] {
        let start = index
            .checked_sub(1)
            .map_or(0, |before| self.ends[before] + 1);
        &self.bytes[start..self.ends[index]]
    }

    fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.ends.len()).map(|index| self.get(index))
    }
}

pub fn save_as_csv<Found: NamesOfFields>(
    input: Fused<'_, SaveCsv<Found>>,
    _: &Site,
    path: impl AsRef<Path>,
    options: impl Into<SaveOptions>,
) -> Result<()> {
    save_titled(&input, path.as_ref(), &options.into(), None)
}

/// With `titles`, each row is a list of so many cells, and a part without rows has its header too.
pub fn save_titled<Found: NamesOfFields>(
    input: &Fused<'_, SaveCsv<Found>>,
    path: &Path,
    options: &SaveOptions,
    titles: Option<Vec<String>>,
) -> Result<()> {
    let style = CellStyle {
        delimiter: checked_delimiter(options.delimiter.unwrap_or(','))?,
        guards_formulas: options.formula_guard.unwrap_or(true),
    };
    let has_header = options.header.unwrap_or(true);
    let open = |part| {
        let mut writer = CsvWriter {
            part,
            style,
            has_header,
            keys: Arc::clone(&options.partition_by),
            columns: Vec::new(),
            width: titles.as_ref().map(Vec::len),
            row: PendingRow::default(),
        };
        if let Some(titles) = &titles {
            writer.check_titles(titles, false)?;
            writer.part.set_columns(titles.clone());
        }
        Ok(SaveCsv(writer, PhantomData))
    };
    let layout = CsvLayout {
        style,
        has_header,
        titles: titles.clone(),
        field_names: Found::field_names,
    };
    let format = LineFormat::new(LineKind::Csv(layout), path, options)?;
    save_lines(input, (path, options), format, &open, |sink, finisher| {
        sink.0.part.close(finisher)
    })
}
