//! CSV as whole lines: headers, and rows that are written already.

use super::csv_cell::CellStyle;
use crate::io::csv::text::unguard;

pub struct CsvLayout {
    pub style: CellStyle,
    pub has_header: bool,
    /// Names the cells of rows that are lists.
    pub titles: Option<Vec<String>>,
    /// The fields of the record type, if it is known to be a struct.
    pub field_names: fn() -> Option<Vec<String>>,
}

impl CsvLayout {
    pub fn header(&self, titles: &[String]) -> Vec<u8> {
        let mut line = Vec::new();
        for title in titles.iter().filter(|_| self.has_header) {
            self.style.write_text(title, &mut line);
            line.push(self.style.delimiter);
        }
        if let Some(last) = line.last_mut() {
            *last = b'\n';
        }
        line
    }

    pub fn titles_without_rows(&self) -> Option<Vec<String>> {
        (self
            .has_header
            .then(|| self.titles.clone().or_else(self.field_names)))?
    }

    pub fn titles_in(&self, header: &[u8]) -> Vec<String> {
        let title = |cell| {
            let cell = String::from_utf8_lossy(cell);
            let quoted = (cell.strip_prefix('"')).and_then(|rest| rest.strip_suffix('"'));
            let text = quoted.map_or_else(|| cell.to_string(), |text| text.replace("\"\"", "\""));
            match self.style.guards_formulas {
                true => unguard(&text).to_owned(),
                false => text,
            }
        };
        self.cells(header).map(title).collect()
    }

    fn cells<'r>(&self, row: &'r [u8]) -> impl Iterator<Item = &'r [u8]> + use<'r> {
        let (delimiter, mut is_quoted) = (self.style.delimiter, false);
        row.split(move |byte| {
            is_quoted ^= *byte == b'"';
            *byte == delimiter && !is_quoted
        })
    }

    /// For each `wanted` column, its position among a part's `own`. `None` if no cell must move.
    /// Parts differ where their records are maps.
    pub fn order_for(
        &self,
        wanted: &[String],
        own: &[String],
    ) -> Result<Option<Vec<Option<usize>>>, String> {
        if wanted == own || !self.has_header || own == numbered_titles(own.len()) {
            return Ok(None);
        }
        if let Some(name) = own.iter().find(|name| !wanted.contains(name)) {
            return Err(format!(
                "a record has the field `{name}`, which the first record lacks"
            ));
        }
        let position = |name| own.iter().position(|column| column == name);
        Ok(Some(wanted.iter().map(position).collect()))
    }

    pub fn reorder(&self, row: &[u8], order: &[Option<usize>], out: &mut Vec<u8>) {
        let filler = self.style.filler();
        let rest = row.strip_prefix(&filler);
        let cells: Vec<_> = self.cells(rest.unwrap_or(row)).collect();
        out.extend(rest.map_or(&[][..], |_| &filler));
        for position in order {
            out.extend(
                position
                    .and_then(|at| cells.get(at).copied())
                    .unwrap_or_default(),
            );
            out.push(self.style.delimiter);
        }
        out.pop();
        out.push(b'\n');
    }
}

/// Spark's names for columns that have none.
pub fn numbered_titles(count: usize) -> Vec<String> {
    (1..=count).map(|number| format!("_{number}")).collect()
}
