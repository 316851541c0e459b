//! The lines that one task writes: to its part, or to one in each `key=value` folder.

use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;

use super::SaveOptions;
use super::by_key::RecordsByKey;
use super::finisher::{Finisher, WrittenPart};
use super::line_format::{BYTE_ORDER_MARK, LineFormat};
use super::run::{TaskFiles, TaskOutput, save};
use crate::base::meter::{self, Counter};
use crate::base::{Error, Result};
use crate::dataset::Fused;
use crate::engine::Task;
use crate::io::Compression;
use crate::io::compression::Compressor;
use crate::io::file_system::NewFile;

const BUFFER_BYTES: usize = 256 << 10;

pub(super) fn save_lines<K>(
    input: &Fused<'_, K>,
    target: (&std::path::Path, &SaveOptions),
    format: LineFormat,
    open: &(dyn Fn(OutputPart) -> Result<K> + Sync),
    close: fn(K, &Finisher) -> Result<TaskFiles>,
) -> Result<()> {
    let format = Arc::new(format);
    let open = |output, task: &Task| open(OutputPart::new(output, &format, target.1, task)?);
    save(input, target, format.clone(), &open, &close)
}

pub struct OutputPart {
    /// Sinks append a record here, and then call [`Self::record_done`].
    pub buffer: Vec<u8>,
    /// How full the buffer may get. With `key=value` folders it holds only one record.
    limit: usize,
    /// In the buffer.
    records: usize,
    outlet: Outlet,
    /// What each part starts with.
    header: Vec<u8>,
    pub(super) output: TaskOutput,
    pub(super) format: Arc<LineFormat>,
    written: TaskFiles,
}

enum Outlet {
    Part(Box<LinesFile>),
    Folders(Box<RecordsByKey>),
}

impl OutputPart {
    fn new(
        output: TaskOutput,
        format: &Arc<LineFormat>,
        options: &SaveOptions,
        task: &Task,
    ) -> Result<Self> {
        let (outlet, limit) = if options.partition_by.is_empty() {
            let mut file = LinesFile::create(&output, "", format.compression)?;
            file.is_at_start = !options.single_file;
            (Outlet::Part(file.into()), BUFFER_BYTES)
        } else {
            let records = RecordsByKey::new(&options.partition_by, task);
            (Outlet::Folders(records.into()), 0)
        };
        Ok(Self {
            buffer: Vec::new(),
            limit,
            records: 0,
            outlet,
            header: Vec::new(),
            output,
            format: Arc::clone(format),
            written: TaskFiles::default(),
        })
    }

    /// Comes before a record is put in the buffer, where `partition_by` may be set.
    #[inline]
    pub fn choose_folder(&mut self, record: &impl Serialize) -> Result<()> {
        let Outlet::Folders(records) = &mut self.outlet else {
            return Ok(());
        };
        (records.choose_folder(record)).map_err(|refusal| self.output.refusal(refusal))
    }

    /// In place of [`Self::choose_folder`], for a record that does not hold its keys.
    pub fn enter_folder(&mut self, folder: &str) {
        if let Outlet::Folders(records) = &mut self.outlet {
            records.enter_folder(folder);
        }
    }

    /// Comes before the first record is done, while the buffer is empty.
    pub fn set_columns(&mut self, columns: Vec<String>) {
        if !self.format.is_single_file {
            self.header = self.format.header(&columns);
        }
        if let Outlet::Part(_) = self.outlet {
            self.buffer.append(&mut self.header);
        }
        self.written.columns = Some(columns);
    }

    #[inline]
    pub fn record_done(&mut self) -> Result<()> {
        self.records += 1;
        self.buffer.push(b'\n');
        if self.buffer.len() >= self.limit {
            self.flush()
        } else {
            Ok(())
        }
    }

    #[cold]
    pub fn refusal(&self, problem: impl std::fmt::Display) -> Error {
        self.output.refusal(problem)
    }

    #[inline(never)]
    fn flush(&mut self) -> Result<()> {
        if self.written.start.is_empty() {
            (self.written.start).extend(self.buffer.iter().take(BYTE_ORDER_MARK.len()));
        }
        self.written.has_records |= self.records > 0;
        meter::count(Counter::OutputRecords, std::mem::take(&mut self.records));
        let written = match &mut self.outlet {
            Outlet::Part(file) => file.write(&self.buffer),
            Outlet::Folders(records) => records.add(&self.buffer),
        };
        self.buffer.clear();
        written
    }

    pub(super) fn close(mut self, finisher: &Finisher) -> Result<TaskFiles> {
        if !self.buffer.is_empty() {
            self.flush()?;
        }
        let names = &mut self.written.names;
        match self.outlet {
            Outlet::Part(file) => names.push(file.close(finisher)?),
            Outlet::Folders(records) => records.for_each_folder(&mut |records| {
                let compression = self.format.compression;
                let mut file = LinesFile::create(&self.output, &records.folder, compression)?;
                file.write(&self.header)?;
                records.for_each_block(&mut |block| file.write(block))?;
                file.close(finisher).map(|name| names.push(name))
            })?,
        }
        Ok(self.written)
    }
}

/// One part, while it is being written.
struct LinesFile {
    file: Compressor<Box<dyn NewFile>>,
    /// Whether the next bytes are the first that a reader will see.
    is_at_start: bool,
    name: String,
    /// Where the part will be, for messages.
    path: PathBuf,
}

impl LinesFile {
    fn create(output: &TaskOutput, folder: &str, compression: Option<Compression>) -> Result<Self> {
        let ((file, name), path) = (output.create(folder)?, output.shown(folder));
        Ok(Self {
            file: Compressor::new(file, compression)
                .map_err(|cause| Error::io("write", &path, cause))?,
            is_at_start: true,
            name,
            path,
        })
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        // A reader drops one byte-order mark, so text that starts with that character needs two.
        if std::mem::take(&mut self.is_at_start) && bytes.starts_with(BYTE_ORDER_MARK) {
            self.write(BYTE_ORDER_MARK)?;
        }
        meter::count(Counter::OutputBytes, bytes.len());
        (self.file.write_all(bytes)).map_err(|cause| Error::io("write", &self.path, cause))
    }

    fn close(self, finisher: &Finisher) -> Result<String> {
        let path = self.path;
        let file = (self.file.finish()).map_err(|cause| Error::io("write", &path, cause))?;
        (finisher.finish(WrittenPart { file, path })).map(|()| self.name)
    }
}
