//! A checkpoint's folder.
//!
//! Each write is a generation of files with names of its own, and counts from the moment when its
//! manifest is renamed into place. Whoever writes or reads a generation shares a lock on it. One
//! that is not locked, and is not the manifest's, may be removed.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::manifest::{self, Found, Manifest, Part, damaged, too_new};
use crate::base::folders::{is_left_by_file_manager, sync_folder};
use crate::base::random::unpredictable;
use crate::base::{Error, Result};
use crate::cluster::on_leader;

const PREFIX: &str = "sparkle-";

#[derive(Clone)]
struct Generation {
    dir: PathBuf,
    id: u64,
}

impl Generation {
    /// The generation that a file's name belongs to.
    fn id_in(name: &str) -> Option<u64> {
        let (id, suffix) = name.strip_prefix(PREFIX)?.split_once('.')?;
        let is_part = (suffix.strip_suffix(".part")).is_some_and(|n| n.parse::<usize>().is_ok());
        let is_ours = id.len() == 16 && (is_part || matches!(suffix, "lock" | "draft"));
        u64::from_str_radix(id, 16).ok().filter(|_| is_ours)
    }

    fn path(&self, suffix: &str) -> PathBuf {
        (self.dir).join(format!("{PREFIX}{:016x}.{suffix}", self.id))
    }

    fn part_path(&self, partition: usize) -> PathBuf {
        self.path(&format!("{partition:05}.part"))
    }

    fn share_lock(&self) -> Option<Lock> {
        File::open(self.path("lock")).ok().map(Lock::share)
    }

    /// The lock goes last, so that nothing takes the files for free while they are in use.
    fn remove(&self) {
        let lock = self.path("lock");
        for name in names_in(&self.dir).unwrap_or_default() {
            let path = self.dir.join(&name);
            if Self::id_in(&name) == Some(self.id) && path != lock {
                _ = fs::remove_file(path);
            }
        }
        _ = fs::remove_file(lock);
    }

    /// The lock comes first: while it is held, this generation cannot become the manifest's.
    fn remove_if_unused(&self) {
        let lock = File::options().write(true).open(self.path("lock"));
        let is_free = match &lock {
            Ok(lock) => !matches!(lock.try_lock(), Err(TryLockError::WouldBlock)),
            Err(cause) => cause.kind() == io::ErrorKind::NotFound,
        };
        let _lock = lock.map(Lock);
        let is_listed = || match Manifest::find(&self.dir) {
            Ok(Found::Nothing) => false,
            Ok(Found::Whole(current)) => current.generation == self.id,
            Ok(Found::Newer(_) | Found::Damaged) | Err(_) => true,
        };
        if is_free && !is_listed() {
            self.remove();
        }
    }
}

struct Lock(File);

impl Lock {
    /// On a file system without locks, a generation is simply not protected.
    fn share(file: File) -> Self {
        _ = file.lock_shared();
        Self(file)
    }
}

impl Drop for Lock {
    // Closing is not enough while a child process that is starting has a copy of the descriptor.
    fn drop(&mut self) {
        _ = self.0.unlock();
    }
}

/// A checkpoint that is being written. Dropping it removes what was written.
pub struct Draft {
    generation: Generation,
    /// `None` once the checkpoint counts. On a cluster only the leader ever has it.
    lock: Option<Lock>,
    /// The folders that were made for it, innermost first.
    made: Vec<PathBuf>,
}

impl Draft {
    pub fn begin(dir: &Path) -> Result<Self> {
        let mut leaders = None;
        let (absolute, id) = on_leader(
            || doing("beginning", dir),
            || {
                let Generation { dir, id } = &leaders.insert(Self::create(dir)?).generation;
                Ok((dir.clone().into_os_string(), *id))
            },
        )?;
        Ok(leaders.unwrap_or_else(|| Self {
            generation: Generation {
                dir: absolute.into(),
                id,
            },
            lock: None,
            made: Vec::new(),
        }))
    }

    fn create(dir: &Path) -> Result<Self> {
        let cannot_write = |cause| Error::io("write a checkpoint to", dir, cause);
        let absolute = std::path::absolute(dir).map_err(cannot_write)?;
        let missing = absolute.ancestors().take_while(|folder| !folder.exists());
        let made = missing.map(Path::to_owned).collect();
        fs::create_dir_all(dir).map_err(cannot_write)?;
        check_replaceable(dir, &names_in(dir).map_err(cannot_write)?)?;
        sweep(dir);
        loop {
            let generation = Generation {
                dir: absolute.clone(),
                id: unpredictable(),
            };
            let path = generation.path("lock");
            let lock = Lock::share(File::create_new(&path).map_err(cannot_write)?);
            // Another writer may have swept the file away just before it was locked.
            if path.exists() {
                return Ok(Self {
                    generation,
                    lock: Some(lock),
                    made,
                });
            }
        }
    }

    pub fn part_path(&self, partition: usize) -> PathBuf {
        self.generation.part_path(partition)
    }

    /// Makes the partitions' files, which are on disk already, the folder's checkpoint.
    pub fn commit(mut self, shape: String, type_name: &str, parts: Vec<Part>) -> Result<Stored> {
        let generation = self.generation.clone();
        let manifest = Manifest {
            generation: generation.id,
            shape,
            type_name: type_name.to_owned(),
            parts,
        };
        let mut lock = None;
        on_leader(
            || doing("committing", &generation.dir),
            || self.publish(&manifest, &mut lock),
        )?;
        let lock = lock.or_else(|| generation.share_lock());
        Ok(Stored {
            manifest,
            generation,
            lock,
        })
    }

    /// The lock moves to `kept` at the moment when the checkpoint counts.
    fn publish(&mut self, manifest: &Manifest, kept: &mut Option<Lock>) -> Result<()> {
        let (generation, dir) = (&self.generation, &self.generation.dir);
        let cannot_write = |cause| Error::io("write a checkpoint to", dir, cause);
        check_parts(generation, &manifest.parts)?;
        let (bytes, draft) = (manifest.to_bytes()?, generation.path("draft"));
        let publish = || {
            let mut file = File::create(&draft)?;
            file.write_all(&bytes)?;
            file.sync_all()?;
            let parents = self.made.iter().filter_map(|folder| folder.parent());
            parents.chain([&**dir]).try_for_each(sync_folder)?;
            fs::rename(&draft, dir.join(manifest::FILE_NAME))
        };
        publish().map_err(cannot_write)?;
        *kept = self.lock.take();
        sync_folder(dir).map_err(cannot_write)?;
        sweep(dir);
        Ok(())
    }
}

fn doing(verb: &str, dir: &Path) -> String {
    format!("{verb} the checkpoint in {}", dir.display())
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(_lock) = self.lock.take() {
            self.generation.remove();
            _ = self.made.iter().try_for_each(fs::remove_dir);
        }
    }
}

/// A whole checkpoint, whose files stay while this lives.
pub struct Stored {
    pub manifest: Manifest,
    generation: Generation,
    lock: Option<Lock>,
}

impl Stored {
    /// `None` if no write to `dir` has finished.
    pub fn open(dir: &Path) -> Result<Option<Self>> {
        let absolute = std::path::absolute(dir).map_err(|cause| Error::io("read", dir, cause))?;
        let mut incomplete = None;
        loop {
            let manifest = match Manifest::find(dir)? {
                Found::Nothing => return Ok(None),
                Found::Newer(version) => return Err(too_new(dir, version)),
                Found::Damaged => {
                    let path = dir.join(manifest::FILE_NAME);
                    return Err(damaged(&path, "fails its checksum"));
                }
                Found::Whole(manifest) => manifest,
            };
            let generation = Generation {
                dir: absolute.clone(),
                id: manifest.generation,
            };
            let lock = generation.share_lock();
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
        &self.generation.dir
    }

    pub fn part_path(&self, partition: usize) -> PathBuf {
        self.generation.part_path(partition)
    }
}

impl Drop for Stored {
    fn drop(&mut self) {
        self.lock = None;
        self.generation.remove_if_unused();
    }
}

/// Why `dir`, which has no manifest, cannot be loaded.
pub fn no_checkpoint(dir: &Path) -> Error {
    match names_in(dir) {
        Err(cause) => Error::io("read a checkpoint from", dir, cause),
        Ok(names) if names.iter().any(|name| Generation::id_in(name).is_some()) => {
            Error::invalid_data(format!(
                "the checkpoint in {} is unfinished: the program that wrote it stopped early, or \
                 is still writing",
                dir.display()
            ))
        }
        Ok(_) => Error::invalid_data(format!("{} holds no checkpoint", dir.display())),
    }
}

fn check_replaceable(dir: &Path, names: &[String]) -> Result<()> {
    if let Found::Newer(version) = Manifest::find(dir)? {
        return Err(too_new(dir, version));
    }
    // Network file systems put hidden files into any folder.
    let is_incidental = |name: &str| name.starts_with('.') || is_left_by_file_manager(name);
    let is_foreign = |name: &&String| {
        *name != manifest::FILE_NAME && Generation::id_in(name).is_none() && !is_incidental(name)
    };
    match names.iter().filter(is_foreign).min() {
        None => Ok(()),
        Some(name) => Err(Error::invalid_argument(format!(
            "cannot write a checkpoint to {}: it holds `{name}`, which is not part of a \
             checkpoint. Give each checkpoint a folder of its own",
            dir.display()
        ))),
    }
}

fn check_parts(generation: &Generation, parts: &[Part]) -> Result<()> {
    for (partition, part) in parts.iter().enumerate() {
        let path = generation.part_path(partition);
        let bytes = fs::metadata(&path).map_err(|cause| unreadable(&path, cause))?;
        if bytes.len() != part.bytes {
            let how = format!("has {} bytes instead of {}", bytes.len(), part.bytes);
            return Err(damaged(&path, &how));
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
fn sweep(dir: &Path) {
    let names = names_in(dir).unwrap_or_default();
    let ids = names.iter().filter_map(|name| Generation::id_in(name));
    for id in BTreeSet::from_iter(ids) {
        let dir = dir.to_owned();
        Generation { dir, id }.remove_if_unused();
    }
}

fn names_in(dir: &Path) -> io::Result<Vec<String>> {
    fs::read_dir(dir)?
        .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()))
        .collect()
}
