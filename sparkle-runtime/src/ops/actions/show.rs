//! `show`: the first records in Spark's table.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::print_schema::columns;
use super::{Take, take};
use crate::base::terminal::{escape, print};
use crate::base::{Error, Result, Seal, Site};
use crate::dataset::Fused;
use crate::engine::peers::is_leader;
use crate::engine::reporting;
use crate::record::Record;
use crate::record::table::{Event, Group, Listener, Outcome, Type, Value, walk};

pub const SHOWN_ROWS: usize = 20;
pub const TRUNCATE: bool = true;

const MIN_COLUMN_WIDTH: usize = 3;

/// The second argument of `show`: the characters to which cells are cut, or `true` for 20. With
/// `false` or 0, cells are whole and aligned to the left.
/// It cannot be implemented for other types.
#[diagnostic::on_unimplemented(
    message = "`show` takes a `bool` or a `usize` as `truncate`, and not `{Self}`"
)]
pub trait Truncate {
    #[doc(hidden)]
    const SEAL: Seal;

    #[doc(hidden)]
    fn characters(self) -> usize;
}

impl Truncate for bool {
    const SEAL: Seal = Seal;

    fn characters(self) -> usize {
        if self { 20 } else { 0 }
    }
}

impl Truncate for usize {
    const SEAL: Seal = Seal;

    fn characters(self) -> usize {
        self
    }
}

pub fn show<T: Record>(
    input: Fused<'_, Take<T>>,
    site: &Site,
    count: usize,
    truncate: impl Truncate,
) -> Result<()> {
    reporting(|| {
        print_table(
            &take(input, site, count.saturating_add(1))?,
            count,
            truncate,
        )
    })
}

fn print_table<T: Record>(records: &[T], count: usize, truncate: impl Truncate) -> Result<()> {
    let mut table = TextTable::default();
    for record in records.iter().take(count) {
        let mut row = ShownRow::default();
        walk(record, &mut row)
            .map_err(|refusal| Error::invalid_data(format!("cannot show a record: {refusal}")))?;
        table.add(row);
    }
    if table.titles.is_empty() {
        table.titles = columns(&Type::of::<T>())
            .into_iter()
            .map(|(name, _)| name)
            .collect();
    }
    print_once(&table.with_footer(truncate, count, records.len()))
}

/// Every process of a cluster has the same text, and they may all share one stdout.
pub(super) fn print_once(text: &str) -> Result<()> {
    if is_leader() { print(text) } else { Ok(()) }
}

/// The same table for cells that are text already. A row beyond `count` shows that there are more.
pub fn table(
    titles: Vec<String>,
    rows: Vec<Vec<String>>,
    count: usize,
    truncate: impl Truncate,
) -> String {
    let found = rows.len();
    let rows = rows.into_iter().take(count);
    let rows = rows
        .map(|row| row.into_iter().map(Some).collect())
        .collect();
    TextTable { titles, rows }.with_footer(truncate, count, found)
}

/// The named cells of one record.
#[derive(Default)]
struct ShownRow {
    cells: Vec<(String, String)>,
    outer: Option<Group>,
    next_name: Option<String>,
    /// The groups that are open within the last cell, and the items that each has had.
    open: Vec<(Group, usize)>,
    cell: String,
}

impl ShownRow {
    fn start_item(&mut self) {
        if let Some((group, items)) = self.open.last_mut() {
            let is_map_value = *group == Group::Map && *items % 2 == 1;
            self.cell.push_str(if is_map_value {
                " -> "
            } else if *items > 0 {
                ", "
            } else {
                ""
            });
            *items += 1;
        }
    }

    fn end_item(&mut self) {
        if !self.open.is_empty() {
            return;
        }
        let cell = std::mem::take(&mut self.cell);
        match (self.outer, self.next_name.take()) {
            (_, Some(name)) => self.cells.push((name, cell)),
            (Some(Group::Map), None) => self.next_name = Some(cell),
            (Some(_), None) => self
                .cells
                .push((format!("_{}", self.cells.len() + 1), cell)),
            (None, None) => self.cells.push(("value".into(), cell)),
        }
    }
}

impl Listener for ShownRow {
    fn on(&mut self, event: Event<'_>) -> Outcome {
        match event {
            Event::Open(group @ (Group::Struct | Group::Tuple | Group::Map))
                if self.outer.is_none() && self.open.is_empty() =>
            {
                self.outer = Some(group);
            }
            Event::Open(group) => {
                self.start_item();
                self.open.push((group, 0));
                match group {
                    Group::List => self.cell.push('['),
                    Group::Variant(name) => self.cell.extend([name, "("]),
                    _ => self.cell.push('{'),
                }
            }
            Event::Field(name) if self.open.is_empty() => self.next_name = Some(name.into()),
            Event::Field(_) => {}
            Event::Value(value) => {
                self.start_item();
                write_value(value, &mut self.cell);
                self.end_item();
            }
            Event::Close => {
                if let Some((group, _)) = self.open.pop() {
                    self.cell.push(match group {
                        Group::List => ']',
                        Group::Variant(_) => ')',
                        _ => '}',
                    });
                    self.end_item();
                }
            }
        }
        Ok(())
    }
}

pub fn write_value(value: Value<'_>, out: &mut String) {
    // Java switches to an exponent outside this range.
    let has_exponent =
        |number: f64| number.is_finite() && number != 0.0 && !(1e-3..1e7).contains(&number.abs());
    let with_exponent = match value {
        Value::Null => return out.push_str("NULL"),
        Value::Single(number) if has_exponent(number.into()) => format!("{number:E}"),
        Value::Double(number) if has_exponent(number) => format!("{number:E}"),
        _ => return value.write(out),
    };
    out.push_str(&with_exponent.replace(
        'E',
        if with_exponent.contains('.') {
            "E"
        } else {
            ".0E"
        },
    ));
}

#[derive(Default)]
struct TextTable {
    titles: Vec<String>,
    rows: Vec<Vec<Option<String>>>,
}

impl TextTable {
    /// Maps and enums may have other columns in each record.
    fn add(&mut self, row: ShownRow) {
        let mut cells = Vec::new();
        for (name, cell) in row.cells {
            let column = self
                .titles
                .iter()
                .position(|title| *title == name)
                .unwrap_or_else(|| {
                    self.titles.push(name);
                    self.titles.len() - 1
                });
            cells.resize(self.titles.len(), None);
            cells[column] = Some(cell);
        }
        self.rows.push(cells);
    }

    fn with_footer(&self, truncate: impl Truncate, count: usize, found: usize) -> String {
        let mut text = self.render(truncate.characters());
        if found > count {
            let plural = if count == 1 { "" } else { "s" };
            let _ = write!(text, "only showing top {count} row{plural}");
        }
        text
    }

    fn render(&self, truncate: usize) -> String {
        let cell = |row: &[Option<String>], column: usize| {
            cut(
                escape(row.get(column).and_then(Option::as_deref).unwrap_or("NULL")),
                truncate,
            )
        };
        let columns = 0..self.titles.len();
        let mut lines: Vec<Vec<String>> =
            vec![self.titles.iter().map(|title| escape(title)).collect()];
        lines.extend(
            self.rows
                .iter()
                .map(|row| columns.clone().map(|column| cell(row, column)).collect()),
        );
        let widths: Vec<usize> = columns
            .map(|column| {
                lines
                    .iter()
                    .map(|line| line[column].width())
                    .fold(MIN_COLUMN_WIDTH, usize::max)
            })
            .collect();
        let dashes: Vec<_> = widths.iter().map(|width| "-".repeat(*width)).collect();
        let rule = format!("+{}+\n", dashes.join("+"));
        let render_line = |line: &Vec<String>| {
            let pad = |(cell, width): (&String, &usize)| {
                let padding = " ".repeat(width - cell.width());
                if truncate > 0 {
                    padding + cell
                } else {
                    format!("{cell}{padding}")
                }
            };
            format!(
                "|{}|\n",
                line.iter()
                    .zip(&widths)
                    .map(pad)
                    .collect::<Vec<_>>()
                    .join("|")
            )
        };
        let body: String = lines[1..].iter().map(render_line).collect();
        format!("{rule}{}{rule}{body}{rule}", render_line(&lines[0]))
    }
}

fn cut(cell: String, characters: usize) -> String {
    if characters == 0 || cell.chars().nth(characters).is_none() {
        return cell;
    }
    let dots = if characters > 3 { "..." } else { "" };
    cell.chars()
        .take(characters - dots.len())
        .chain(dots.chars())
        .collect()
}
