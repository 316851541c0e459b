//! Decides what a save may replace. The file system makes the output appear whole or not at all.

use std::io;
use std::path::{Path, PathBuf};

use super::SaveMode;
use crate::base::folders::is_left_by_file_manager;
use crate::base::{Error, ErrorKind, Result};
use crate::engine::SparkleContext;
use crate::io::SUCCESS_MARKER;
use crate::io::file_system::{Address, Commit, PathKind, StagedFolder, StagingTarget};

const PART_EXTENSIONS: [&str; 12] = [
    "txt", "csv", "json", "parquet", "orc", "gz", "zst", "zstd", "bz2", "snappy", "lz4", "deflate",
];

/// A save that has begun, and that no reader sees yet. Dropping it removes what was written.
pub struct Staging {
    target: Address,
    folder: Box<dyn StagedFolder>,
}

impl Staging {
    pub fn begin(named: &Path, mode: SaveMode, context: &SparkleContext) -> Result<Self> {
        let target = Address::parse(named, context)?;
        let check = {
            let (named, target) = (named.to_owned(), target.clone());
            move |path: &Path| check_target(&named, &target.with_path(path), mode)
        };
        let folder = target.system().stage(StagingTarget {
            path: target.path().to_owned(),
            is_file: false,
            named: named.to_owned(),
            check: Box::new(check),
        })?;
        Ok(Self { target, folder })
    }

    /// The folder that receives the parts.
    pub fn output(&self) -> PathBuf {
        self.folder.path()
    }

    pub(super) fn output_address(&self) -> Address {
        self.target.with_path(self.output())
    }

    pub fn commit(self, files: &[PathBuf]) -> Result<()> {
        self.folder.commit(Commit::Replace(files))
    }
}

/// Tells whether there is output to replace.
fn check_target(named: &Path, target: &Address, mode: SaveMode) -> Result<bool> {
    let failed = |cause| Error::io("save to", named, cause);
    let refusal = |reason: &str| {
        Error::new(
            ErrorKind::Io,
            format!("cannot save to {}: {reason}", named.display()),
        )
    };
    let tree = target.list().map_err(failed)?;
    match tree.kind(target.path()) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(false),
        Err(cause) => return Err(failed(cause)),
        Ok(kind) if kind != PathKind::Folder => {
            return Err(refusal(
                "it exists and is not a folder. Output is a folder of part files",
            ));
        }
        Ok(_) if mode == SaveMode::ErrorIfExists => {
            return Err(refusal(
                "it already exists. Pass SaveMode::Overwrite to replace earlier output",
            ));
        }
        Ok(_) => {}
    }
    for (name, kind) in tree.entries(target.path()).map_err(failed)? {
        let name = name.to_string_lossy();
        let is_replaceable = is_output(&name) || is_left_by_file_manager(&name);
        if !(kind == PathKind::File && is_replaceable) {
            return Err(refusal(&format!(
                "it holds {name}, and SaveMode::Overwrite replaces only a folder of part files"
            )));
        }
    }
    Ok(true)
}

/// Whether Sparkle or Spark could have written a file of this name.
fn is_output(name: &str) -> bool {
    let name = name
        .strip_prefix('.')
        .and_then(|rest| rest.strip_suffix(".crc"))
        .unwrap_or(name);
    let mut pieces = name.split('.');
    let Some(stem) = pieces.next().and_then(|stem| stem.strip_prefix("part-")) else {
        return name == SUCCESS_MARKER;
    };
    let (number, job) = stem.split_once('-').unwrap_or((stem, ""));
    let is_uuid = job.len() >= 36
        && job
            .bytes()
            .all(|byte| byte.is_ascii_hexdigit() || byte == b'-');
    (number.len() >= 5 && number.bytes().all(|byte| byte.is_ascii_digit()))
        && (number == stem || is_uuid)
        && pieces.all(|extension| PART_EXTENSIONS.contains(&extension))
}
