//! Rows that end early. They are filled up with empty cells where the row type can do without the
//! missing ones, and nothing suggests a note or a file that was cut short.

use super::cursor::RecordCells;
use super::dialect::Dialect;
use super::looks::{comment_mark, is_note};
use super::reading::Reading;
use super::sample::SampleRecord;
use super::schema::{ColumnChoice, RowSchema};
use crate::record::table::Type;

/// Which short rows a file may have.
#[derive(Clone, Copy, Debug, Default)]
pub struct ShortRows {
    /// What the user has said.
    pub are_allowed: Option<bool>,
    /// No later column needs a value.
    pub least_width: usize,
    /// Whether rows of one cell stand among the others, so that such a line is no stray text.
    pub may_be_one_cell: bool,
}

/// Why a short row is not filled up.
#[derive(Clone, Copy)]
pub enum Shortfall {
    /// It is the file's last, and has no line end.
    CutShort,
    Forbidden,
    /// This column needs a value.
    Needs(usize),
    MayBeNote,
}

impl Dialect {
    /// Whether a record is a short row that may be filled up.
    pub fn fills_up(&self, cells: &RecordCells<'_>) -> bool {
        cells.len() < self.width && self.shortfall(cells).is_none()
    }

    pub fn shortfall(&self, cells: &RecordCells<'_>) -> Option<Shortfall> {
        let rule = self.short_rows;
        let first = cells.span(0, self.syntax).raw(cells.block);
        match rule.are_allowed {
            _ if !cells.has_line_end() => Some(Shortfall::CutShort),
            Some(allowed) => (!allowed).then_some(Shortfall::Forbidden),
            None if cells.len() < rule.least_width => Some(Shortfall::Needs(rule.least_width - 1)),
            None => (comment_mark(cells.text()).is_some()
                || is_note(first)
                || (cells.len() == 1 && !rule.may_be_one_cell))
                .then_some(Shortfall::MayBeNote),
        }
    }
}

impl Reading<'_> {
    pub(super) fn short_rows(&self, are_allowed: Option<bool>, row: &RowSchema) -> ShortRows {
        let records = &self.table.records[self.first_data.saturating_sub(1)..];
        let is_wide = |record: &SampleRecord| record.cells.len() > 1;
        let first = records.iter().position(is_wide).unwrap_or(0);
        let last = records.iter().rposition(is_wide).unwrap_or(0);
        let is_lone_cell = |record: &SampleRecord| !is_wide(record) && !record.may_be_comment;
        ShortRows {
            are_allowed,
            least_width: self.least_width(row),
            may_be_one_cell: records[first..last].iter().any(is_lone_cell),
        }
    }

    fn least_width(&self, row: &RowSchema) -> usize {
        let Dialect { columns, width, .. } = &self.dialect;
        let mut needs_value = Vec::new();
        match (&row.choice, row.kind.required()) {
            (ColumnChoice::Struct(fields), _) if self.dialect.is_by_name => {
                let is_needed = |key: &str| {
                    (fields.iter()).any(|field| field.names[0] == key && !is_optional(&field.kind))
                };
                needs_value.extend(columns.iter().map(|column| is_needed(&column.key)));
            }
            (_, Type::Map(_, value)) if is_optional(value) && **value != Type::Unknown => {}
            (_, Type::Map(_, value)) if value.scalar().is_some() => return *width,
            (_, Type::Map(..)) => return self.least_width_by_trial(row),
            (_, kind) => add_needs(kind, &mut needs_value),
        }
        needs_value.iter().rposition(|&needs| needs).unwrap_or(0) + 1
    }

    /// A struct with a flattened field hides its fields, but misses those that it needs.
    fn least_width_by_trial(&self, row: &RowSchema) -> usize {
        let width = self.dialect.width;
        let mut records = self.data().iter().map(|record| record.within(self.text));
        let Some(full) = records.find(|cells| (row.parses)(&self.dialect, cells)) else {
            return width;
        };
        let lenient = Dialect {
            width: 1,
            ..self.dialect.clone()
        };
        let is_too_few = |&count: &usize| {
            let starts = &full.starts[..=count];
            !(row.parses)(&lenient, &RecordCells { starts, ..full })
        };
        1 + Vec::from_iter(1..width).partition_point(is_too_few)
    }
}

fn is_optional(kind: &Type) -> bool {
    matches!(kind, Type::Option(_) | Type::Unknown)
}

fn add_needs(kind: &Type, needs_value: &mut Vec<bool>) {
    match kind {
        Type::Tuple(items) => items.iter().for_each(|item| add_needs(item, needs_value)),
        Type::Struct(fields) => (fields.iter()).for_each(|it| add_needs(&it.kind, needs_value)),
        single => needs_value.push(!is_optional(single)),
    }
}
