//! Matches a struct's fields to named columns, for CSV files and DataFrames alike.

use crate::record::table::{Field, Type};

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

/// A field or an item of a record, and the column of a table that it takes.
pub struct TakenColumn<'t> {
    /// `None` for a struct's field that no column is named like.
    pub column: Option<usize>,
    /// The name that the record knows it by.
    pub name: String,
    pub kind: &'t Type,
}

/// A struct takes the columns that are named like its fields, a tuple all in order, a map all by
/// name, and any other type the only one. `Err` says why that fails.
pub fn take_columns<'t>(
    record: &'t Type,
    titles: &[String],
) -> Result<Vec<TakenColumn<'t>>, String> {
    let taken = |column, name, kind| TakenColumn { column, name, kind };
    let in_order = |kinds: &'t [Type]| {
        if kinds.len() != titles.len() {
            let (taken, given) = (kinds.len(), titles.len());
            return Err(format!(
                "the number of columns must be {taken}, and is {given}"
            ));
        }
        let item = |(index, kind)| taken(Some(index), format!("_{}", index + 1), kind);
        Ok(kinds.iter().enumerate().map(item).collect())
    };
    let by_name = |kind: &'t Type| {
        let entry = |(index, title)| taken(Some(index), title, kind);
        Ok(titles.iter().cloned().enumerate().map(entry).collect())
    };
    let only = |(field, found): (&'t Field, Vec<usize>)| match found[..] {
        [] | [_] => Ok(taken(
            found.first().copied(),
            field.names[0].into(),
            &field.kind,
        )),
        _ => Err(format!(
            "more than one column is named like the field `{}`",
            field.names[0]
        )),
    };
    match record {
        Type::Struct(fields) => {
            let found = ColumnMatcher::new(fields).columns(titles);
            fields.iter().zip(found).map(only).collect()
        }
        Type::Tuple(items) => in_order(items),
        Type::Map(_, value) => by_name(value),
        Type::Unknown => by_name(record),
        single => in_order(std::slice::from_ref(single)),
    }
}
