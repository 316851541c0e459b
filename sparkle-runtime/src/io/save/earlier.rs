//! Looks at what a target holds, and decides whether a save may replace it or add to it.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::key_folders::escaped;
use super::run::SavedFormat;
use super::{SaveMode, SaveOptions};
use crate::base::folders::is_left_by_file_manager;
use crate::base::terminal::shown;
use crate::base::{Error, ErrorKind, Result};
use crate::engine::SparkleContext;
use crate::io::SUCCESS_MARKER;
use crate::io::file_system::{Address, FolderTree, PathKind};

const FORMAT_EXTENSIONS: [&str; 4] = ["csv", "json", "parquet", "orc"];
const OTHER_EXTENSIONS: [&str; 8] = [
    "txt", "gz", "zst", "zstd", "bz2", "snappy", "lz4", "deflate",
];

/// What an append must fit in with. Another save finds only the defaults.
#[derive(Clone, Default)]
pub struct EarlierOutput {
    /// The single file, unless that is empty.
    pub kept_file: Option<Address>,
    pub columns: Option<Vec<String>>,
    /// One past the highest number of a part.
    pub next_number: usize,
    pub digits: usize,
}

pub struct TargetRules {
    /// As the user wrote it.
    pub named: PathBuf,
    pub options: SaveOptions,
    pub format: Arc<dyn SavedFormat>,
}

impl TargetRules {
    /// `None` if there is nothing at `target`.
    pub fn examine(&self, target: &Address) -> Result<Option<EarlierOutput>> {
        let tree = &*target.list().map_err(|cause| self.failure(cause))?;
        let kind = match tree.kind(target.path()) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
            kind => kind.map_err(|cause| self.failure(cause))?,
        };
        let obstacle = match (kind, self.options.single_file) {
            (PathKind::File | PathKind::Other, false) => {
                "it exists and is not a folder. Output is a folder of part files, unless \
                 SaveOptions has .single_file(true)"
            }
            (PathKind::Folder | PathKind::Other, true) => "it exists and is not a file",
            _ if matches!(
                self.options.mode,
                SaveMode::ErrorIfExists | SaveMode::Ignore
            ) =>
            {
                "it already exists. Pass SaveMode::Overwrite to replace earlier output"
            }
            (PathKind::File, true) => return self.examine_file(tree, target).map(Some),
            (PathKind::Folder, false) => return self.examine_folder(tree, target).map(Some),
        };
        Err(refusal(&self.named, obstacle))
    }

    fn examine_file(&self, tree: &dyn FolderTree, file: &Address) -> Result<EarlierOutput> {
        let mut earlier = EarlierOutput::default();
        if self.options.mode == SaveMode::Append && self.has_bytes(tree, file)? {
            earlier.columns = self.columns_in(file, &self.named)?;
            earlier.kept_file = Some(file.clone());
        }
        Ok(earlier)
    }

    fn examine_folder(&self, tree: &dyn FolderTree, top: &Address) -> Result<EarlierOutput> {
        let mut parts = Vec::new();
        self.add_parts(tree, top.path(), Path::new(""), &mut parts)?;
        let mut earlier = EarlierOutput::default();
        if self.options.mode != SaveMode::Append {
            return Ok(earlier);
        }
        parts.sort();
        for part in parts {
            self.check_like_own(&part)?;
            let name = part.file_name().unwrap_or_default().to_string_lossy();
            let number = part_number(&name).unwrap_or_default();
            let next = number
                .parse::<u32>()
                .map_or(0, |number| number as usize + 1);
            earlier.next_number = earlier.next_number.max(next);
            earlier.digits = earlier.digits.max(number.len());
            let file = top.join(&part);
            if earlier.columns.is_none() && self.has_bytes(tree, &file)? {
                earlier.columns = self.columns_in(&file, &self.named.join(&part))?;
            }
        }
        Ok(earlier)
    }

    /// Adds the parts in and below `folder`, and fails at anything that no save would write.
    fn add_parts(
        &self,
        tree: &dyn FolderTree,
        top: &Path,
        folder: &Path,
        parts: &mut Vec<PathBuf>,
    ) -> Result<()> {
        let whole = match folder.as_os_str().is_empty() {
            true => top.to_owned(),
            false => top.join(folder),
        };
        for (name, kind) in tree.entries(&whole).map_err(|cause| self.failure(cause))? {
            let (path, name) = (folder.join(&name), name.to_string_lossy());
            match kind {
                PathKind::Folder if key_of(&name).is_some() => {
                    self.add_parts(tree, top, &path, parts)?;
                }
                PathKind::File if part_number(&name).is_some() => parts.push(path),
                PathKind::File if is_beside_parts(&name) => {}
                _ => {
                    let rule = match self.options.mode {
                        SaveMode::Append => "SaveMode::Append adds only to",
                        _ => "SaveMode::Overwrite replaces only",
                    };
                    let path = shown(&path);
                    let reason = format!("it holds {path}, and {rule} a folder of part files");
                    return Err(refusal(&self.named, reason));
                }
            }
        }
        Ok(())
    }

    fn check_like_own(&self, part: &Path) -> Result<()> {
        let name = part.file_name().unwrap_or_default().to_string_lossy();
        let folders = part.parent().into_iter().flatten();
        let keys: Vec<_> = folders.filter_map(|name| key_of(name.to_str()?)).collect();
        let own_keys = &self.options.partition_by;
        let difference = if format_of(&name) != format_of(&self.format.ending()) {
            "which has another format".into()
        } else if !own_keys
            .iter()
            .map(|key| escaped(key))
            .eq(keys.iter().copied())
        {
            format!("which is partitioned by {keys:?}, and this save is by {own_keys:?}")
        } else {
            return Ok(());
        };
        let (named, part) = (shown(&self.named), shown(part));
        let message = format!("cannot append to {named}: it holds {part}, {difference}");
        Err(Error::invalid_data(message))
    }

    fn has_bytes(&self, tree: &dyn FolderTree, file: &Address) -> Result<bool> {
        let status = (tree.status(file.path())).map_err(|cause| self.failure(cause))?;
        Ok(status.version.len > 0)
    }

    fn columns_in(&self, file: &Address, named: &Path) -> Result<Option<Vec<String>>> {
        self.format.columns_in(file).map_err(|cause| {
            Error::invalid_data(format!("cannot append to {}: {cause}", shown(named)))
        })
    }

    fn failure(&self, cause: io::Error) -> Error {
        Error::io("save to", &self.named, cause)
    }
}

/// Whether there is anything at the target.
pub fn is_taken(named: &Path, context: &SparkleContext) -> Result<bool> {
    let target = Address::parse(named, context)?;
    match target.list().and_then(|tree| tree.kind(target.path())) {
        Ok(_) => Ok(true),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(false),
        Err(cause) => Err(Error::io("save to", named, cause)),
    }
}

pub fn refusal(named: &Path, reason: impl Display) -> Error {
    let message = format!("cannot save to {}: {reason}", shown(named));
    Error::new(ErrorKind::Io, message)
}

/// The key of a `key=value` folder.
fn key_of(name: &str) -> Option<&str> {
    let (key, _) = name.split_once('=')?;
    (!key.is_empty() && !key.starts_with('.')).then_some(key)
}

/// `None` for text.
fn format_of(name: &str) -> Option<&'static str> {
    (FORMAT_EXTENSIONS.into_iter()).find(|format| name.split('.').any(|piece| piece == *format))
}

fn is_beside_parts(name: &str) -> bool {
    let checksummed = (name.strip_prefix('.')).and_then(|rest| rest.strip_suffix(".crc"));
    checksummed.unwrap_or(name) == SUCCESS_MARKER
        || checksummed.and_then(part_number).is_some()
        || is_left_by_file_manager(name)
}

/// The number in the name, if Sparkle or Spark could have given it to a part.
fn part_number(name: &str) -> Option<&str> {
    let is_number =
        |text: &str, least| text.len() >= least && text.bytes().all(|byte| byte.is_ascii_digit());
    let mut pieces = name.split('.');
    let stem = pieces.next()?.strip_prefix("part-")?;
    let (number, job) = stem.split_once('-').unwrap_or((stem, ""));
    let is_uuid =
        job.len() >= 36 && (job.bytes()).all(|byte| byte.is_ascii_hexdigit() || byte == b'-');
    // In `key=value` folders Spark counts a task's files so: `.c000`.
    let is_known = |piece: &str| {
        FORMAT_EXTENSIONS.contains(&piece)
            || OTHER_EXTENSIONS.contains(&piece)
            || is_uuid && (piece.strip_prefix('c')).is_some_and(|count| is_number(count, 3))
    };
    (is_number(number, 5) && (number == stem || is_uuid) && pieces.all(is_known)).then_some(number)
}
