//! One partition's batches: in memory while the context's budget lasts, and on disk from there on.

use std::io::{self, BufReader, BufWriter};
use std::path::Path;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::arrow::ipc::reader::StreamReader;
use datafusion::arrow::ipc::writer::StreamWriter;
use sparkle_runtime::__private::external::{Memory, ScratchFolder};
use sparkle_runtime::{Error, Result};
use tempfile::{NamedTempFile, TempPath};

use super::{Emit, Engine, Pieces, Size, Source, Table, batch_of};
use crate::error::{Cause, Explain, io_failure};

pub struct Shelf {
    kept: Vec<RecordBatch>,
    memory: Memory,
    writer: Option<StreamWriter<BufWriter<std::fs::File>>>,
    overflow: Option<TempPath>,
    scratch: ScratchFolder,
    rows: usize,
    bytes: usize,
}

impl Shelf {
    pub fn new(engine: &Engine) -> Self {
        Self {
            kept: Vec::new(),
            memory: Memory::of(&engine.context),
            writer: None,
            overflow: None,
            scratch: engine.scratch.clone(),
            rows: 0,
            bytes: 0,
        }
    }

    pub fn push(&mut self, batch: RecordBatch) -> Result<()> {
        self.rows += batch.num_rows();
        for column in batch.columns() {
            // Many batches may be slices of one buffer, which must not count for each of them.
            self.bytes += column.to_data().get_slice_memory_size().explained()?;
        }
        if self.writer.is_none() && self.memory.try_resize(self.bytes) {
            self.kept.push(batch);
            return Ok(());
        }
        let writer = match &mut self.writer {
            Some(writer) => writer,
            None => {
                let file = NamedTempFile::new_in(self.scratch.path());
                let (file, path) = file.map_err(|cause| self.cannot_spill(cause))?.into_parts();
                self.overflow = Some(path);
                let writer = StreamWriter::try_new_buffered(file, batch.schema_ref());
                let writer = writer.map_err(|cause| self.cannot_spill(cause))?;
                self.writer.insert(writer)
            }
        };
        writer
            .write(&batch)
            .map_err(|cause| self.cannot_spill(cause))
    }

    pub fn finish(mut self) -> Result<Self> {
        if let Some(mut writer) = self.writer.take() {
            (writer.finish().and_then(|()| writer.flush()))
                .map_err(|cause| self.cannot_spill(cause))?;
        }
        Ok(self)
    }

    pub fn read(&self, emit: Emit<'_>) -> Result<()> {
        self.kept.iter().cloned().try_for_each(&mut *emit)?;
        let Some(path) = &self.overflow else {
            return Ok(());
        };
        let mut rows: usize = self.kept.iter().map(RecordBatch::num_rows).sum();
        let file = std::fs::File::open(path).map_err(|cause| lost(path, cause))?;
        for batch in
            StreamReader::try_new(BufReader::new(file), None).map_err(|cause| lost(path, cause))?
        {
            let batch = batch.map_err(|cause| lost(path, cause))?;
            rows += batch.num_rows();
            emit(batch)?;
        }
        if rows != self.rows {
            return Err(lost(
                path,
                io::Error::new(io::ErrorKind::UnexpectedEof, "the file is cut short"),
            ));
        }
        Ok(())
    }

    fn cannot_spill(&self, cause: impl Cause) -> Error {
        let message = format!(
            "cannot spill to {}: {cause}; set `spill_dir` (or SPARKLE_SPILL_DIR) to a writable \
             folder with enough free space",
            self.scratch.path().display()
        );
        io_failure(message, cause)
    }
}

fn lost(path: &Path, cause: impl Cause) -> Error {
    let message = format!(
        "cannot read the spilled rows in {}: {cause}",
        path.display()
    );
    io_failure(message, cause)
}

impl Pieces for Vec<Shelf> {
    fn count(&self) -> usize {
        self.len()
    }

    fn read(
        &self,
        piece: usize,
        columns: &[usize],
        schema: &SchemaRef,
        emit: Emit<'_>,
    ) -> Result<()> {
        self[piece].read(&mut |batch| {
            let chosen = columns.iter().map(|&index| batch.column(index).clone());
            emit(batch_of(schema, chosen.collect(), batch.num_rows())?)
        })
    }
}

impl Table {
    pub fn stored(schema: SchemaRef, mut shelves: Vec<Shelf>) -> Self {
        shelves.retain(|shelf| shelf.rows > 0);
        let size = Size {
            pieces: shelves.len(),
            rows: shelves.iter().map(|shelf| shelf.rows).sum(),
            bytes: shelves.iter().map(|shelf| shelf.bytes).sum(),
        };
        Self {
            schema,
            size,
            paths: Vec::new(),
            source: Source::Stored(Arc::new(shelves)),
        }
    }
}
