//! Makes a source's files ready for one job.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use super::listing::{ListedFile, list_files};
use super::options::ReadOptions;
use super::packing::WindowMemory;
use super::pipe::keep_pipe;
use super::warnings::FileWarnings;
use crate::base::{Mutex, Result};
use crate::engine::SparkleContext;
use crate::engine::peers::on_leader;

/// What the files of one source share during a job.
pub(super) struct SharedInput {
    /// `None` for a single file, whose warnings need not wait for others.
    pub warnings: Option<FileWarnings>,
    pub windows: WindowMemory,
    /// The lines before some places, by the hash of their file and their position.
    pub lines_before: Mutex<BTreeMap<(u64, u64), u64>>,
}

impl fmt::Debug for SharedInput {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedInput").finish_non_exhaustive()
    }
}

/// The same files in each process of a cluster. A pipe is read to its end here.
pub fn open_input(context: &SparkleContext, options: &ReadOptions) -> Result<Vec<ListedFile>> {
    let listing = || format!("listing {:?}", options.shown_paths());
    let mut files = match &options.listed {
        Some(files) => files.to_vec(),
        None => on_leader(listing, || list_files(&options.paths, context))?,
    };
    let input = Arc::new(SharedInput {
        warnings: (files.len() > 1).then(FileWarnings::default),
        windows: WindowMemory::new(context.store()),
        lines_before: Mutex::default(),
    });
    for file in &mut files {
        file.connect(context)?;
        file.input = Some(Arc::clone(&input));
        if file.is_stream {
            file.read_from(keep_pipe(context, file.path())?);
        }
    }
    Ok(files)
}
