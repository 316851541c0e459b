//! One Parquet file, while it is being written.

use std::io::Write;
use std::sync::Arc;

use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::properties::WriterPropertiesPtr;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::TypePtr;

use super::leaf::LeafBuffer;
use super::shred::{ShredFault, Shredder};
use super::tape::Tape;
use crate::base::meter::{self, Counter};
use crate::io::parquet::node::SchemaNode;

/// Sizes are added up only this often, or after a large record.
const TAPE_BYTES_PER_CHECK: usize = 64 << 10;

/// What all the files of a save share.
pub struct PartLayout {
    pub schema: TypePtr,
    pub root: SchemaNode,
    pub properties: WriterPropertiesPtr,
    pub is_one_value: bool,
    /// For each of the file's columns, whether it holds times of day.
    pub holds_times: Vec<bool>,
    pub keys: Arc<[String]>,
    /// [`super::skipped::skips_empty_values`], for the record type.
    pub skips_empty_values: fn(&[u8]) -> bool,
    /// In memory.
    pub row_group_bytes: usize,
}

pub enum PartFault {
    Record(ShredFault),
    File(ParquetError),
}

pub struct ParquetPart<W: Write + Send> {
    layout: Arc<PartLayout>,
    writer: SerializedFileWriter<W>,
    shredder: Shredder,
    rows: usize,
    unchecked_bytes: usize,
}

impl<W: Write + Send> ParquetPart<W> {
    pub fn new(layout: &Arc<PartLayout>, file: W) -> ParquetResult<Self> {
        Ok(Self {
            layout: Arc::clone(layout),
            writer: SerializedFileWriter::new(
                file,
                Arc::clone(&layout.schema),
                Arc::clone(&layout.properties),
            )?,
            shredder: Shredder::new(layout),
            rows: 0,
            unchecked_bytes: 0,
        })
    }

    pub fn add(&mut self, mut records: Tape<'_>) -> Result<(), PartFault> {
        while let before @ 1.. = records.0.len() {
            let PartLayout {
                root,
                is_one_value,
                row_group_bytes,
                ..
            } = &*self.layout;
            (self.shredder.add_record(root, *is_one_value, &mut records))
                .map_err(PartFault::Record)?;
            self.rows += 1;
            self.unchecked_bytes += before - records.0.len();
            if self.unchecked_bytes >= TAPE_BYTES_PER_CHECK {
                self.unchecked_bytes = 0;
                if self
                    .shredder
                    .leaves
                    .iter()
                    .map(LeafBuffer::size)
                    .sum::<usize>()
                    >= *row_group_bytes
                {
                    self.write_row_group().map_err(PartFault::File)?;
                }
            }
        }
        Ok(())
    }

    fn write_row_group(&mut self) -> ParquetResult<()> {
        let before = self.writer.bytes_written();
        let mut group = self.writer.next_row_group()?;
        for leaf in &mut self.shredder.leaves {
            if let Some(mut column) = group.next_column()? {
                leaf.write_to(column.untyped())?;
                column.close()?;
            }
        }
        group.close()?;
        meter::count(Counter::OutputRecords, std::mem::take(&mut self.rows));
        meter::count(Counter::OutputBytes, self.writer.bytes_written() - before);
        Ok(())
    }

    pub fn finish(mut self) -> ParquetResult<W> {
        if self.rows > 0 {
            self.write_row_group()?;
        }
        self.writer.into_inner()
    }
}
