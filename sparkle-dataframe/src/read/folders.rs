//! The columns that `key=value` folders give, with the types that Spark infers for them.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, StringArray};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Fields, Schema, SchemaRef};
use sparkle_runtime::__private::external::{self, Excerpt, ListedFile};
use sparkle_runtime::Result;

use super::Input;
use super::csv_types::Guess;
use super::text_values::TextValues;
use crate::date_pattern::DateParser;
use crate::error::{invalid_data, quoted};
use crate::execution::Folders;
use crate::types;

const TIMESTAMP_PATTERN: &str = "yyyy-MM-dd HH:mm:ss[.S]";

impl Input {
    /// The columns of the user's schema that the files must give.
    pub fn given_for_files(&self) -> Option<Fields> {
        let (given, names) = (self.given.as_ref()?, names(&self.files));
        let is_own = |field: &&FieldRef| !names.iter().any(|name| is_same(name, field.name()));
        Some(given.iter().filter(is_own).cloned().collect())
    }

    /// The table's columns: those of the files, and then the folders'. As in Spark, a folder takes
    /// the place of a file's column of its name.
    pub fn with_folders(&self, own: &Fields) -> Result<(SchemaRef, Folders)> {
        let (mut fields, mut positions) = (own.to_vec(), Vec::new());
        for name in names(&self.files) {
            let mut given = self.given.iter().flatten();
            let field = match given.find(|field| is_same(field.name(), &name)) {
                Some(field) => Arc::clone(field),
                None => Field::new(&name, inferred_type(&texts(&self.files, &name))?, true).into(),
            };
            values(&self.files, &field)?;
            match fields.iter().position(|own| is_same(own.name(), &name)) {
                Some(position) => {
                    positions.push(position);
                    fields[position] = field;
                }
                None => {
                    positions.push(fields.len());
                    fields.push(field);
                }
            }
        }
        let schema = Schema::new(Vec::from_iter(
            positions
                .iter()
                .map(|&position| Arc::clone(&fields[position])),
        ));
        let folders = Folders {
            schema: schema.into(),
            positions,
            values,
        };
        Ok((Schema::new(fields).into(), folders))
    }
}

fn is_same(name: &str, other: &str) -> bool {
    name == other || name.to_lowercase() == other.to_lowercase()
}

fn names(files: &[ListedFile]) -> Vec<String> {
    let mut names = Vec::<String>::new();
    for column in files.iter().flat_map(ListedFile::folder_columns) {
        if column.is_found && !names.iter().any(|name| is_same(name, &column.name)) {
            names.push(column.name);
        }
    }
    names
}

fn texts(files: &[ListedFile], name: &str) -> StringArray {
    let value = |file: &ListedFile| {
        let mut columns = file.folder_columns().into_iter();
        let column = columns.rfind(|column| column.is_found && is_same(&column.name, name))?;
        column.value.filter(|value| !value.is_empty())
    };
    files.iter().map(value).collect()
}

fn inferred_type(texts: &StringArray) -> Result<DataType> {
    let timestamps = DateParser::new(TIMESTAMP_PATTERN)?;
    let (mut widest, mut has_long_integer) = (Guess::Unknown, false);
    for text in texts.iter().flatten() {
        let guess = match Guess::of(text, &TextValues::USUAL) {
            Guess::Boolean => Guess::Text,
            Guess::Timestamp if timestamps.timestamp(text).is_none() => Guess::Text,
            guess => guess,
        };
        has_long_integer |= matches!(guess, Guess::Long | Guess::Decimal(_));
        widest.merge(guess);
    }
    Ok(match widest {
        Guess::Unknown => DataType::Null,
        Guess::Double if has_long_integer => DataType::Utf8,
        guess => guess.kind(),
    })
}

fn values(files: &[ListedFile], field: &Field) -> Result<ArrayRef> {
    let texts = texts(files, field.name());
    let values = TextValues::USUAL.read(&texts, field.data_type())?;
    let nulls = values.logical_nulls();
    let is_lost = |row: &usize| {
        texts.is_valid(*row) && nulls.as_ref().is_some_and(|nulls| nulls.is_null(*row))
    };
    match (0..files.len()).find(is_lost) {
        None => Ok(values),
        Some(row) => Err(invalid_data(format!(
            "{}: cannot read {} in the folder's column {} as {}",
            external::without_secrets(files[row].path()),
            Excerpt(texts.value(row)),
            quoted(field.name()),
            types::name(field.data_type())
        ))),
    }
}
