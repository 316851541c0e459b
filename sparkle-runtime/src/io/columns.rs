//! Matches a struct's fields to named columns, for CSV files and DataFrames alike.

use crate::record::table::Field;

/// Finds the column of each field of a struct.
pub struct ColumnMatcher<'f> {
    fields: &'f [Field],
    loose_names: Vec<Vec<String>>,
}

impl<'f> ColumnMatcher<'f> {
    pub fn new(fields: &'f [Field]) -> Self {
        let loose_names = |field: &Field| field.names.iter().map(|name| loose(name)).collect();
        Self {
            fields,
            loose_names: fields.iter().map(loose_names).collect(),
        }
    }

    /// For each field, the columns that are named like it. An exact name shuts out the others.
    pub fn columns(&self, titles: &[String]) -> Vec<Vec<usize>> {
        let loose_titles: Vec<_> = titles.iter().map(|title| loose(title)).collect();
        let is_taken: Vec<_> = (titles.iter())
            .map(|title| {
                self.fields
                    .iter()
                    .any(|field| field.names.contains(&title.as_str()))
            })
            .collect();
        let of_field = |(field, loose_names): (&Field, &Vec<String>)| {
            let is_exact = |&column: &usize| {
                is_taken[column] && field.names.contains(&titles[column].as_str())
            };
            let is_alike = |&column: &usize| {
                let title = &loose_titles[column];
                !is_taken[column] && !title.is_empty() && loose_names.contains(title)
            };
            let exact: Vec<_> = (0..titles.len()).filter(is_exact).collect();
            if exact.is_empty() {
                (0..titles.len()).filter(is_alike).collect()
            } else {
                exact
            }
        };
        self.fields
            .iter()
            .zip(&self.loose_names)
            .map(of_field)
            .collect()
    }
}

/// `Unit Price`, `unitPrice` and `UNIT_PRICE` all become `unitprice`.
fn loose(name: &str) -> String {
    (name.chars().flat_map(char::to_lowercase))
        .filter(|letter| letter.is_alphanumeric())
        // A capital sigma has two small forms.
        .map(|letter| if letter == 'ς' { 'σ' } else { letter })
        .collect()
}
