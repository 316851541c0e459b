//! The columns that a save is partitioned by.

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::Schema;
use sparkle_runtime::__private::external;
use sparkle_runtime::Result;

use crate::error::{Explain, invalid_argument, quoted, unknown_column};
use crate::{text, types};

pub struct Keys {
    /// The position and the name of each.
    keys: Vec<(usize, String)>,
    /// The positions of the columns that the files hold.
    pub others: Vec<usize>,
}

impl Keys {
    pub fn of(schema: &Schema, names: &[String]) -> Result<Self> {
        let fields = schema.fields();
        let key = |name: &String| {
            let alike = || {
                fields
                    .iter()
                    .position(|field| field.name().to_lowercase() == name.to_lowercase())
            };
            let position = (schema.index_of(name).ok().or_else(alike)).ok_or_else(|| {
                unknown_column(name, fields.iter().map(|field| quoted(field.name())))
            })?;
            let kind = fields[position].data_type();
            if kind.is_nested() || kind.is_binary() {
                return Err(invalid_argument(format!(
                    "the column {} is of type {}, which does not fit a folder's name",
                    quoted(name),
                    types::name(kind)
                )));
            }
            Ok((position, fields[position].name().clone()))
        };
        let keys = names.iter().map(key).collect::<Result<Vec<_>>>()?;
        let others = Vec::from_iter(
            (0..fields.len()).filter(|position| keys.iter().all(|(own, _)| own != position)),
        );
        if others.is_empty() {
            return Err(invalid_argument(
                "partition_by names all columns, and leaves none for the files",
            ));
        }
        Ok(Self { keys, others })
    }

    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.keys.iter().map(|(_, name)| name)
    }

    /// Such as `year=2024/city=Oslo`. Empty if there are no keys.
    pub fn folder(&self, batch: &RecordBatch, row: usize) -> Result<String> {
        let mut folder = String::new();
        for (position, name) in &self.keys {
            let value = text::cell(batch.column(*position), row, "").explained()?;
            external::push_key_folder(name, &value, &mut folder);
        }
        Ok(folder)
    }

    pub fn without_keys(&self, batch: &RecordBatch) -> Result<RecordBatch> {
        batch.project(&self.others).explained()
    }
}
