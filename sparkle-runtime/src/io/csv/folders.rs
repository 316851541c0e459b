//! Gives the values of a file's `name=value` folders to its rows, as cells. JSON uses them too.

use std::sync::Arc;

use serde::de::{DeserializeOwned, DeserializeSeed};

use super::cell::{CellDeserializer, null_in_required_field};
use super::cursor::RecordCells;
use super::detect::detect;
use super::dialect::Dialect;
use super::options::CsvOptions;
use super::probe::{ColumnType, Probe};
use super::reading::Reading;
use super::row::{Parsed, RowCells, RowFault};
use super::sample::CsvSample;
use super::schema::{ColumnChoice, RowSchema};
use super::syntax::{Quoting, Syntax};
use super::text::needs_quotes;
use super::values::ValueRules;
use crate::base::Result;
use crate::io::columns::ColumnMatcher;
use crate::io::dates::DateFormats;
use crate::io::derived::LentTexts;
use crate::io::input::folder_columns::FolderColumn;
use crate::io::input::{Content, Excerpt, ListedFile};
use crate::record::table::{Field, Type};

/// Which of a file's folders a row type takes.
#[derive(Clone)]
pub enum FolderChoice {
    /// Those that are named like its fields.
    Named(Vec<Field>),
    /// All below the folder that the user named, as values of this type.
    Found(Type),
    Nothing,
}

/// A folder, and the field or key that it feeds.
#[derive(Clone, Debug)]
struct ChosenFolder {
    column: FolderColumn,
    key: String,
    /// The key and its aliases.
    names: Vec<String>,
    kind: Type,
}

impl FolderChoice {
    pub fn of(row: &Type) -> Self {
        let takes_any_text =
            |kind: &Type| *kind.required() == Type::Unknown || kind.name() == "string";
        match row.required() {
            Type::Struct(fields) => Self::Named(fields.clone()),
            Type::Map(key, value) if takes_any_text(key) && takes_any_text(value) => {
                Self::Found(Type::clone(value))
            }
            Type::Unknown => Self::Found(Type::Unknown),
            _ => Self::Nothing,
        }
    }

    fn choose(&self, file: &ListedFile) -> Vec<ChosenFolder> {
        let columns = file.folder_columns();
        match self {
            Self::Named(fields) if !columns.is_empty() => {
                let names = Vec::from_iter(columns.iter().map(|column| column.name.clone()));
                let matches = ColumnMatcher::new(fields).columns(&names);
                let choose = |(field, matches): (&Field, Vec<usize>)| {
                    Some(ChosenFolder {
                        column: columns[*matches.last()?].clone(),
                        key: field.names[0].into(),
                        names: field.names.iter().map(|&name| name.into()).collect(),
                        kind: field.kind.clone(),
                    })
                };
                fields.iter().zip(matches).filter_map(choose).collect()
            }
            Self::Found(kind) => (columns.into_iter().filter(|column| column.is_found))
                .map(|column| ChosenFolder {
                    key: column.name.clone(),
                    names: vec![column.name.clone()],
                    column,
                    kind: kind.clone(),
                })
                .collect(),
            _ => Vec::new(),
        }
    }

    /// What the row type makes of each of `folders`.
    fn types(&self, folders: &[ChosenFolder], probe: Probe) -> Vec<ColumnType> {
        let examples = (folders.iter())
            .map(|folder| (&*folder.key, folder.column.value.as_deref().unwrap_or("")));
        match self {
            Self::Named(_) => examples.map(|(key, _)| probe.field(key)).collect(),
            _ => probe.by_name(&Vec::from_iter(examples)),
        }
    }
}

/// How a row type takes folders, in a format other than CSV.
pub struct FolderRules(FolderChoice, Probe);

impl FolderRules {
    pub fn of<T: DeserializeOwned>() -> Self {
        Self(FolderChoice::of(&Type::of::<T>()), Probe::of::<T>())
    }

    /// `None` if the row type takes nothing from the folders of this file.
    pub fn cells_of(&self, file: &ListedFile, dates: &DateFormats) -> Option<FolderCells> {
        let options = CsvOptions {
            date_formats: dates.clone(),
            ..CsvOptions::DEFAULT
        };
        FolderCells::new(self.0.choose(file), &self.0, self.1, &options)
    }
}

/// The values of some folders, as one record of CSV.
#[derive(Debug)]
pub struct FolderCells {
    folders: Vec<ChosenFolder>,
    text: String,
    starts: Vec<u32>,
    dialect: Dialect,
}

impl FolderCells {
    fn new(
        folders: Vec<ChosenFolder>,
        choice: &FolderChoice,
        probe: Probe,
        options: &CsvOptions,
    ) -> Option<Self> {
        if folders.is_empty() {
            return None;
        }
        let (mut text, mut starts) = (String::new(), vec![0]);
        for folder in &folders {
            match folder.column.value.as_deref() {
                Some(value) if needs_quotes(value, b',') => {
                    text.extend(["\"", &value.replace('"', "\"\""), "\""]);
                }
                value => text.extend(value),
            }
            text.push(',');
            starts.push(text.len() as u32);
        }
        text.replace_range(text.len() - 1.., "\n");
        let mut dialect = Self::dialect(&folders, &text);
        dialect.values = ValueRules::of_types(options, choice.types(&folders, probe));
        dialect.values.forgo_day_orders();
        Some(Self {
            folders,
            text,
            starts,
            dialect,
        })
    }

    /// Programs name folders, and in one way, whatever the habits of the files below.
    fn dialect(folders: &[ChosenFolder], text: &str) -> Dialect {
        let options = CsvOptions {
            header: Some(false),
            decimal_mark: Some('.'),
            keep_quoted_empty: Some(true),
            formula_guard: false,
            skip_empty_rows: false,
            ..CsvOptions::DEFAULT
        };
        let syntax = Syntax {
            delimiter: b',',
            quoting: Quoting::Doubled,
            trims: false,
            comment: None,
        };
        let row = RowSchema::of_cells(folders.iter().map(|folder| &folder.kind));
        Reading::new(&CsvSample::of_text(text), syntax, &options, &row).dialect
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.folders.iter().map(|folder| &*folder.key)
    }

    pub fn key(&self, index: usize) -> Option<&str> {
        Some(&self.folders.get(index)?.key)
    }

    /// The folder that feeds the same field as `key` does.
    pub fn position(&self, key: &str) -> Option<usize> {
        (self.folders.iter()).position(|folder| folder.names.iter().any(|name| name == key))
    }

    /// Gives the value at `index` to `seed`.
    #[inline]
    pub fn read<'de, S: DeserializeSeed<'de>>(&self, index: usize, seed: S) -> Parsed<S::Value> {
        let row = &RowCells {
            cells: RecordCells {
                block: &self.text,
                starts: &self.starts,
                has_plain_quotes: false,
            },
            dialect: &self.dialect,
            treatments: &[],
            lent: &LentTexts::default(),
            split: None,
        };
        let cell = CellDeserializer { row, column: index };
        let value = match self.dialect.values.guarded.contains(&index) && cell.is_null() {
            true => Err(null_in_required_field()),
            false => seed.deserialize(cell),
        };
        value.map_err(|fault| self.describe(index, &fault))
    }

    #[cold]
    fn describe(&self, index: usize, fault: &RowFault) -> RowFault {
        let FolderColumn { name, value, .. } = &self.folders[index].column;
        let name = name.escape_debug();
        serde::de::Error::custom(match value {
            Some(value) => format!(
                "cannot read {} in the folder's column {name}: {fault}",
                Excerpt(value)
            ),
            None => format!(
                "the folder's column {name} has no value. Make the field an `Option` to allow that"
            ),
        })
    }
}

/// The file's dialect, with the folders that feed what the file has no column for.
pub(super) fn detect_below_folders(
    content: &Content,
    options: &CsvOptions,
    row: &RowSchema,
) -> Result<Option<Dialect>> {
    let mut folders = row.folders.choose(content.file());
    while !folders.is_empty() {
        let is_fed = |field: &Field| folders.iter().any(|folder| folder.key == field.names[0]);
        let own_row = row.without_fields(&is_fed);
        let Some(mut dialect) = detect(content, options, &own_row)? else {
            return Ok(None);
        };
        let before = folders.len();
        match (&row.choice, &own_row.choice) {
            (ColumnChoice::Struct(fields), _) if dialect.is_by_name => {
                let titles = dialect.columns.iter().filter_map(|own| own.title.clone());
                let own = ColumnMatcher::new(fields).columns(&Vec::from_iter(titles));
                for (field, _) in fields.iter().zip(own).filter(|(_, own)| !own.is_empty()) {
                    folders.retain(|folder| folder.key != field.names[0]);
                }
                if folders.len() < before {
                    continue;
                }
            }
            // Without a header, only its width shows whether the file has the folders' columns.
            (ColumnChoice::Struct(all), ColumnChoice::Struct(fields)) => {
                if dialect.padded_width >= all.len() || dialect.columns.len() != fields.len() {
                    break;
                }
                for (column, field) in dialect.columns.iter_mut().zip(fields) {
                    column.key = field.names[0].into();
                }
                dialect.is_by_name = true;
            }
            _ => folders.retain(|folder| dialect.columns.iter().all(|own| own.key != folder.key)),
        }
        dialect.direct_fields = None;
        dialect.folders = FolderCells::new(folders, &row.folders, row.probe, options).map(Arc::new);
        return Ok(Some(dialect));
    }
    detect(content, options, row)
}
