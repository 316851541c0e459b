//! What a save needs to know of Parquet: the columns of earlier output, and how to join files.

use std::error::Error as StdError;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use parquet::column::writer::ColumnCloseResult;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::TypePtr;

use crate::base::{Error, Result};
use crate::io::file_system::Address;
use crate::io::input::{ListedFile, Snapshot};
use crate::io::parquet::file::{ChunkBytes, FileResult, Footer, range_of};
use crate::io::save::run::{SavedFormat, TaskFiles, TaskOutput};
use crate::io::save::target::other_columns;
use crate::record::table::SqlField;

/// With the schema of its files.
pub struct ParquetFormat(pub TypePtr);

pub fn write_error(path: &Path, cause: ParquetError) -> Error {
    let cause = match cause {
        ParquetError::External(cause) => cause
            .downcast()
            .map_or_else(io::Error::other, |cause| *cause),
        other => io::Error::other(other),
    };
    Error::io("write", path, cause)
}

/// Each as `name:type`.
pub fn described<'f>(fields: impl Iterator<Item = &'f SqlField>) -> Vec<String> {
    fields.map(ToString::to_string).collect()
}

/// Refuses to append records that have other columns.
pub fn check_columns(output: &TaskOutput, own: &[String]) -> Result<()> {
    match output.earlier_columns() {
        Some(earlier) if !are_same(earlier, own) => {
            Err(other_columns(output.named(), earlier, own))
        }
        _ => Ok(()),
    }
}

fn are_same(earlier: &[String], own: &[String]) -> bool {
    earlier.len() == own.len() && own.iter().all(|column| earlier.contains(column))
}

fn open(file: &Address, with_statistics: bool) -> FileResult<(Snapshot, Footer)> {
    let file = Snapshot::open(&ListedFile::at(file)?.into())?;
    Footer::read(&file, with_statistics).map(|footer| (file, footer))
}

impl SavedFormat for ParquetFormat {
    fn ending(&self) -> String {
        ".parquet".into()
    }

    fn columns_in(&self, file: &Address) -> Result<Option<Vec<String>>, Box<dyn StdError>> {
        Ok(Some(described(open(file, false)?.1.root.fields())))
    }

    fn may_follow(&self, earlier: &[String], own: &[String]) -> bool {
        are_same(earlier, own)
    }

    fn empty_file(&self) -> Result<Option<Vec<u8>>> {
        SerializedFileWriter::new(Vec::new(), Arc::clone(&self.0), Arc::default())
            .and_then(|writer| writer.into_inner().map(Some))
            .map_err(|cause| write_error("a Parquet footer".as_ref(), cause))
    }

    /// Row groups are copied as they are.
    fn join(
        &self,
        earlier: Option<&Address>,
        parts: &[(Address, &TaskFiles)],
        out: &mut (dyn Write + Send),
    ) -> Result<(), Box<dyn StdError + Send + Sync>> {
        let mut files = (earlier
            .into_iter()
            .chain(parts.iter().map(|(part, _)| part)))
        .map(|file| open(file, true));
        let first = files.next().ok_or("there is nothing to save")??;
        let about = first.1.metadata.file_metadata();
        let properties =
            WriterProperties::builder().set_key_value_metadata(about.key_value_metadata().cloned());
        let (schema, fields) = (about.schema_descr_ptr(), first.1.root.field.kind.clone());
        let mut writer =
            SerializedFileWriter::new(out, schema.root_schema_ptr(), properties.build().into())?;
        for file in std::iter::once(Ok(first)).chain(files) {
            let (file, Footer { metadata, root }) = &file?;
            let own = metadata.file_metadata().schema_descr();
            if root.field.kind != fields || own.columns() != schema.columns() {
                return Err("its columns are stored in another order or form, or differ in which may be null. \
                            Read it, and save all the records anew"
                    .into());
            }
            for group in metadata
                .row_groups()
                .iter()
                .filter(|group| group.num_rows() > 0)
            {
                let mut copy = writer.next_row_group()?;
                for chunk in group.columns() {
                    let range = range_of(chunk, file)?;
                    let written = ColumnCloseResult {
                        bytes_written: range.end - range.start,
                        rows_written: group.num_rows() as u64,
                        metadata: chunk.clone(),
                        bloom_filter: None,
                        column_index: None,
                        offset_index: None,
                    };
                    copy.append_column(&ChunkBytes::open_all(file, &[range])?[0], written)?;
                }
                copy.close()?;
            }
        }
        writer.close()?;
        Ok(())
    }
}
