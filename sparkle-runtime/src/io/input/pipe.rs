//! Keeps what a pipe or standard input gives in scratch space, since a job may read its input more
//! than once, and so may the next job.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};
use std::time::SystemTime;

use super::listing::refusal;
use crate::base::folders::{Access, create_file};
use crate::base::{Error, Mutex, Result};
use crate::engine::{SparkleContext, peers};
use crate::io::file_system::{Address, FileVersion};
use crate::record::hash_of;
use crate::storage::Folder;

const COPY_BYTES: usize = 256 << 10;

const COPY_IS_GONE: &str = "the pipe has been read, and its copy has gone with the context that \
                            read it. Use one context for both jobs";

/// The file that holds all that a pipe gave. It is removed with the scratch folder.
#[derive(Clone)]
pub(super) struct PipeCopy {
    pub address: Address,
    pub version: FileVersion,
    _folder: Arc<Folder>,
}

impl fmt::Debug for PipeCopy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PipeCopy").field(&self.address).finish()
    }
}

/// Tells pipes apart by more than their path: `/dev/fd/63` may lead to one after another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct PipeId {
    device: u64,
    inode: u64,
    created: Option<SystemTime>,
}

/// What this process has made of a pipe.
#[derive(Default)]
enum PipeState {
    #[default]
    Unread,
    Kept(Weak<Folder>, PathBuf),
    /// Its start is gone, so the rest must not pass for all of it.
    Spoilt(String),
}

/// Copies the pipe at `path`, unless this process has done so before.
pub(super) fn keep_pipe(context: &SparkleContext, path: &Path) -> Result<PipeCopy> {
    static PIPES: Mutex<BTreeMap<PipeId, Arc<Mutex<PipeState>>>> = Mutex::new(BTreeMap::new());
    if peers::current().is_some() {
        let reason = "it is a pipe or a device, which the processes of a cluster cannot share. \
                      Save the data to a file first";
        return Err(refusal(path, reason));
    }
    let (id, is_stdin) = identify(path)?;
    let state = Arc::clone(PIPES.lock().entry(id).or_default());
    let mut state = state.lock();
    match &*state {
        PipeState::Unread => {}
        PipeState::Spoilt(why) => {
            return Err(refusal(
                path,
                &format!("an earlier job failed to keep it ({why})"),
            ));
        }
        PipeState::Kept(folder, copy) => {
            if let Some(folder) = folder.upgrade() {
                return open_copy(context, folder, copy);
            }
        }
    }
    let folder = context.store().scratch.hold_folder()?;
    let copy = folder.path.join(format!("{:x}.pipe", hash_of(&id)));
    // Each cell of a notebook has its own statics, so another may have made the copy.
    if !copy.exists() {
        let mut pipe: Box<dyn Read> = match is_stdin {
            true => Box::new(io::stdin()),
            false => Box::new(File::open(path).map_err(|cause| Error::io("read", path, cause))?),
        };
        let draft = copy.with_extension("draft");
        let was_read = !matches!(*state, PipeState::Unread);
        let outcome = match drain(path, &mut pipe, &folder, &draft) {
            Ok(0) if was_read => Err(refusal(path, COPY_IS_GONE)),
            Ok(_) => fs::rename(&draft, &copy).map_err(|cause| folder.cannot_spill(cause)),
            Err(error) => Err(error),
        };
        if let Err(error) = outcome {
            _ = fs::remove_file(draft);
            *state = PipeState::Spoilt(error.to_string());
            return Err(error);
        }
    }
    *state = PipeState::Kept(Arc::downgrade(&folder), copy.clone());
    open_copy(context, folder, &copy)
}

/// Writes all that `pipe` gives to the new file `draft`, and gives the number of bytes.
fn drain(path: &Path, pipe: &mut dyn Read, folder: &Folder, draft: &Path) -> Result<u64> {
    let cannot_spill = |cause| folder.cannot_spill(cause);
    let mut file = create_file(draft, Access::Private).map_err(cannot_spill)?;
    let (mut buffer, mut total) = (vec![0; COPY_BYTES], 0);
    loop {
        match pipe.read(&mut buffer) {
            Ok(0) => return Ok(total),
            Ok(count) => {
                file.write_all(&buffer[..count]).map_err(cannot_spill)?;
                total += count as u64;
            }
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(Error::io("read", path, cause)),
        }
    }
}

fn open_copy(context: &SparkleContext, folder: Arc<Folder>, copy: &Path) -> Result<PipeCopy> {
    let address = Address::parse(copy, context)?;
    let status = address.list().and_then(|tree| tree.status(copy));
    Ok(PipeCopy {
        version: (status.map_err(|cause| Error::io("read", copy, cause))?).version,
        address,
        _folder: folder,
    })
}

/// Also tells whether it is standard input, which may be a terminal or a socket too.
#[cfg(unix)]
fn identify(path: &Path) -> Result<(PipeId, bool)> {
    use std::os::fd::AsFd;
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    let id_of = |metadata: &fs::Metadata| PipeId {
        device: metadata.dev(),
        inode: metadata.ino(),
        created: metadata.created().ok(),
    };
    let metadata = fs::metadata(path).map_err(|cause| Error::io("read", path, cause))?;
    let stdin = (io::stdin().as_fd().try_clone_to_owned()).and_then(|fd| File::from(fd).metadata());
    let is_stdin = stdin.is_ok_and(|stdin| id_of(&stdin) == id_of(&metadata));
    if is_stdin || metadata.file_type().is_fifo() {
        return Ok((id_of(&metadata), is_stdin));
    }
    Err(not_a_pipe(path))
}

#[cfg(not(unix))]
fn identify(path: &Path) -> Result<(PipeId, bool)> {
    Err(not_a_pipe(path))
}

fn not_a_pipe(path: &Path) -> Error {
    refusal(
        path,
        "it is a socket or a device. Save the data to a file first",
    )
}
