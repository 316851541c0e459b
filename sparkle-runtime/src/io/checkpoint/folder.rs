//! A checkpoint's folder.
//!
//! Each write is a generation of files with names of its own, and counts from the moment when its
//! manifest is published. Whoever writes or reads a generation shares a lock on it. One
//! that is not locked, and is not the manifest's, may be removed.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use super::manifest::{self, Manifest, ManifestState, PartSize, damaged, too_new};
use crate::base::folders::is_left_by_file_manager;
use crate::base::random::unpredictable;
use crate::base::terminal::shown;
use crate::base::{Error, Result};
use crate::engine::SparkleContext;
use crate::engine::peers::{commit_on_leader, is_leader, on_leader};
use crate::io::file_system::{Address, FileLock, LockMode};

const PREFIX: &str = "sparkle-";

/// The files of one write.
#[derive(Clone)]
struct GenerationFiles {
    dir: Address,
    id: u64,
}

impl GenerationFiles {
    /// The generation that a file's name belongs to.
    fn id_in(name: &str) -> Option<u64> {
        let (id, suffix) = name.strip_prefix(PREFIX)?.split_once('.')?;
        let is_part = (suffix.strip_suffix(".part")).is_some_and(|n| n.parse::<usize>().is_ok());
        let is_ours = id.len() == 16 && (is_part || matches!(suffix, "lock" | "draft"));
        u64::from_str_radix(id, 16).ok().filter(|_| is_ours)
    }

    fn file(&self, suffix: &str) -> Address {
        (self.dir).join(format!("{PREFIX}{:016x}.{suffix}", self.id))
    }

    fn part_address(&self, partition: usize) -> Address {
        self.file(&format!("{partition:05}.part"))
    }

    fn lock(&self, mode: LockMode) -> io::Result<FileLock> {
        self.dir.system().lock(self.file("lock").path(), mode)
    }

    /// The lock goes last, so that nothing takes the files for free while they are in use.
    fn remove(&self) {
        let (system, lock) = (self.dir.system(), self.file("lock"));
        let names = names_in(&self.dir).unwrap_or_default().into_iter();
        let own = names.filter(|name| Self::id_in(name) == Some(self.id));
        let paths = own.map(|name| self.dir.path().join(name));
        system.remove_all(&Vec::from_iter(paths.filter(|path| path != lock.path())));
        _ = system.remove(lock.path());
    }

    /// The lock comes first: while it is held, this generation cannot become the manifest's.
    fn remove_if_unused(&self) {
        let lock = self.lock(LockMode::Sole);
        let is_free = match &lock {
            Ok(_) => true,
            Err(cause) => cause.kind() == io::ErrorKind::NotFound,
        };
        let is_listed = || match Manifest::find(&self.dir) {
            Ok(ManifestState::Nothing) => false,
            Ok(ManifestState::Whole(current)) => current.generation == self.id,
            Ok(ManifestState::Newer(_) | ManifestState::Damaged) | Err(_) => true,
        };
        if is_free && !is_listed() {
            self.remove();
        }
    }
}

/// A checkpoint that is being written. Dropping it removes what was written.
pub struct Draft {
    generation: GenerationFiles,
    /// `None` once the checkpoint counts. On a cluster only the leader ever has it.
    lock: Option<FileLock>,
    /// The folders that were made for it, innermost first.
    made: Vec<PathBuf>,
}

impl Draft {
    pub fn begin(dir: &Address, context: &SparkleContext) -> Result<Self> {
        let mut leaders = None;
        let (mut absolute, id) = on_leader(
            || doing("beginning", dir),
            || {
                let GenerationFiles { dir, id } = &leaders.insert(Self::create(dir)?).generation;
                Ok((dir.clone(), *id))
            },
        )?;
        absolute.connect(context)?;
        Ok(leaders.unwrap_or_else(|| Self {
            generation: GenerationFiles { dir: absolute, id },
            lock: None,
            made: Vec::new(),
        }))
    }

    /// Removes what was written, and goes on under another name.
    pub fn begin_again(&mut self, dir: &Address, context: &SparkleContext) -> Result<()> {
        let mut fresh = Self::begin(dir, context)?;
        fresh.made.append(&mut self.made);
        *self = fresh;
        Ok(())
    }

    fn create(dir: &Address) -> Result<Self> {
        let cannot_write = |cause| Error::io("write a checkpoint to", dir.path(), cause);
        let absolute = dir.absolute().map_err(cannot_write)?;
        let made = (dir.system().make_folder(absolute.path())).map_err(cannot_write)?;
        check_replaceable(dir, &names_in(dir).map_err(cannot_write)?)?;
        sweep(dir);
        loop {
            let generation = GenerationFiles {
                dir: absolute.clone(),
                id: unpredictable(),
            };
            let lock = generation.lock(LockMode::Create).map_err(cannot_write)?;
            // Another writer may have swept the file away just before it was locked.
            if generation.file("lock").exists() {
                return Ok(Self {
                    generation,
                    lock: Some(lock),
                    made,
                });
            }
        }
    }

    pub fn part_address(&self, partition: usize) -> Address {
        self.generation.part_address(partition)
    }

    /// Makes the partitions' files, which are on disk already, the folder's checkpoint.
    pub fn commit(
        mut self,
        version: u32,
        shape: String,
        type_name: &str,
        parts: Vec<PartSize>,
    ) -> Result<Checkpoint> {
        let generation = self.generation.clone();
        let manifest = Manifest {
            generation: generation.id,
            shape,
            type_name: type_name.to_owned(),
            parts,
        };
        let mut lock = None;
        commit_on_leader(
            || doing("committing", &generation.dir),
            || self.publish(&manifest, version, &mut lock),
        )?;
        let lock = lock.or_else(|| generation.lock(LockMode::Shared).ok());
        Ok(Checkpoint {
            manifest,
            generation,
            lock,
        })
    }

    /// The lock moves to `kept` at the moment when the checkpoint counts.
    fn publish(
        &mut self,
        manifest: &Manifest,
        version: u32,
        kept: &mut Option<FileLock>,
    ) -> Result<()> {
        let (generation, dir) = (&self.generation, &self.generation.dir);
        let cannot_write = |cause| Error::io("write a checkpoint to", dir.path(), cause);
        check_parts(generation, &manifest.parts)?;
        let (bytes, draft) = (manifest.to_bytes(version)?, generation.file("draft"));
        let (system, path) = (dir.system(), dir.path().join(manifest::FILE_NAME));
        for parent in self.made.iter().filter_map(|folder| folder.parent()) {
            system.sync_folder(parent).map_err(cannot_write)?;
        }
        // A request to a store may take effect though it fails, so the files must then stay.
        if dir.is_in_store() {
            *kept = self.lock.take();
        }
        (system.publish(&path, draft.path(), &bytes)).map_err(cannot_write)?;
        *kept = kept.take().or(self.lock.take());
        system.sync_folder(dir.path()).map_err(cannot_write)?;
        sweep(dir);
        Ok(())
    }
}

fn doing(verb: &str, dir: &Address) -> String {
    format!("{verb} the checkpoint in {}", shown(dir.path()))
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(_lock) = self.lock.take() {
            self.generation.remove();
            let system = self.generation.dir.system();
            _ = (self.made.iter()).try_for_each(|folder| system.remove_folder(folder));
        }
    }
}

/// A whole checkpoint, whose files stay while this lives.
pub struct Checkpoint {
    pub manifest: Manifest,
    generation: GenerationFiles,
    lock: Option<FileLock>,
}

impl Checkpoint {
    /// `None` if no write to `dir` has finished.
    pub fn open(dir: &Address) -> Result<Option<Self>> {
        let absolute = dir
            .absolute()
            .map_err(|cause| Error::io("read", dir.path(), cause))?;
        let mut incomplete = None;
        loop {
            let manifest = match Manifest::find(dir)? {
                ManifestState::Nothing => return Ok(None),
                ManifestState::Newer(version) => return Err(too_new(dir.path(), version)),
                ManifestState::Damaged => {
                    let path = dir.path().join(manifest::FILE_NAME);
                    return Err(damaged(&path, "fails its checksum"));
                }
                ManifestState::Whole(manifest) => manifest,
            };
            let generation = GenerationFiles {
                dir: absolute.clone(),
                id: manifest.generation,
            };
            let lock = generation.lock(LockMode::Shared).ok();
            match check_parts(&generation, &manifest.parts) {
                Ok(()) => {
                    return Ok(Some(Self {
                        manifest,
                        generation,
                        lock,
                    }));
                }
                Err(error) if incomplete == Some(generation.id) => return Err(error),
                // It may have been replaced between reading the manifest and taking the lock.
                Err(_) => incomplete = Some(generation.id),
            }
        }
    }

    pub fn dir(&self) -> &Path {
        self.generation.dir.path()
    }

    pub fn part_address(&self, partition: usize) -> Address {
        self.generation.part_address(partition)
    }
}

impl Drop for Checkpoint {
    fn drop(&mut self) {
        self.lock = None;
        // A store's locks hold within a process. A follower may be lost while the others read on.
        if is_leader() || !self.generation.dir.is_in_store() {
            self.generation.remove_if_unused();
        }
    }
}

/// Why `dir`, which has no manifest, cannot be loaded.
pub fn no_checkpoint(dir: &Address) -> Error {
    match names_in(dir) {
        Err(cause) => Error::io("read a checkpoint from", dir.path(), cause),
        Ok(names)
            if names
                .iter()
                .any(|name| GenerationFiles::id_in(name).is_some()) =>
        {
            Error::invalid_data(format!(
                "the checkpoint in {} is unfinished: the program that wrote it stopped early, or \
                 is still writing",
                shown(dir.path())
            ))
        }
        Ok(_) => Error::invalid_data(format!("{} holds no checkpoint", shown(dir.path()))),
    }
}

fn check_replaceable(dir: &Address, names: &[String]) -> Result<()> {
    if let ManifestState::Newer(version) = Manifest::find(dir)? {
        return Err(too_new(dir.path(), version));
    }
    // Network file systems put hidden files into any folder.
    let is_incidental = |name: &str| name.starts_with('.') || is_left_by_file_manager(name);
    let is_foreign = |name: &&String| {
        *name != manifest::FILE_NAME
            && GenerationFiles::id_in(name).is_none()
            && !is_incidental(name)
    };
    match names.iter().filter(is_foreign).min() {
        None => Ok(()),
        Some(name) => Err(Error::invalid_argument(format!(
            "cannot write a checkpoint to {}: it holds `{name}`, which is not part of a \
             checkpoint. Give each checkpoint a folder of its own",
            shown(dir.path())
        ))),
    }
}

fn check_parts(generation: &GenerationFiles, parts: &[PartSize]) -> Result<()> {
    let dir = &generation.dir;
    let tree = (dir.list()).map_err(|cause| Error::io("read", dir.path(), cause))?;
    for (partition, part) in parts.iter().enumerate() {
        let address = generation.part_address(partition);
        let path = address.path();
        let status = tree.status(path).map_err(|cause| unreadable(path, cause))?;
        if status.version.len != part.bytes {
            let how = format!("has {} bytes instead of {}", status.version.len, part.bytes);
            return Err(damaged(path, &how));
        }
    }
    Ok(())
}

pub fn unreadable(part: &Path, cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::NotFound => damaged(part, "is missing"),
        io::ErrorKind::UnexpectedEof => damaged(part, "is cut short"),
        _ => Error::io("read", part, cause),
    }
}

/// Removes replaced checkpoints, and what killed writers left.
fn sweep(dir: &Address) {
    let names = names_in(dir).unwrap_or_default();
    let ids = names.iter().filter_map(|name| GenerationFiles::id_in(name));
    for id in BTreeSet::from_iter(ids) {
        let dir = dir.clone();
        GenerationFiles { dir, id }.remove_if_unused();
    }
}

fn names_in(dir: &Address) -> io::Result<Vec<String>> {
    let entries = dir.list()?.entries(dir.path())?.into_iter();
    Ok((entries.map(|(name, _)| name.to_string_lossy().into_owned())).collect())
}
