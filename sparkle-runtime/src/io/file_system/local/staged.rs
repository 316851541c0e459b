//! Makes local output appear whole or not at all.
//!
//! A hidden, locked folder beside the target holds `new`, which receives the parts. `new` is then
//! swapped with the target in one rename. Where the file system cannot swap, the target first moves
//! to `old`; if the process dies just then, the next save to that target moves it back.
//! An append first links the target's files into `new`. One file is written as `whole`, and renamed.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::contents::{add_links, keep_only, sync_folders};
use super::sync_folder;
use super::turn::CommitTurn;
use crate::base::folders::{Access, LockedFolder};
use crate::base::terminal::shown;
use crate::base::{Error, ErrorKind, Result};
use crate::io::SUCCESS_MARKER;
use crate::io::file_system::{Commit, StagedFolder, StagingTarget, TargetCheck, WriteFile};

/// The hidden folder of one save.
pub struct HiddenFolder {
    /// As the user wrote it.
    named: PathBuf,
    /// Absolute and without links, so that a link to the target stays one.
    target: PathBuf,
    check: Box<TargetCheck>,
    folder: LockedFolder,
}

impl HiddenFolder {
    pub fn begin(target: StagingTarget) -> Result<Self> {
        let StagingTarget {
            path,
            is_file,
            named,
            check,
        } = target;
        let failed = |cause| Error::io("save to", &named, cause);
        let (parent, name) = resolve(&path).map_err(failed)?;
        let target = parent.join(&name);
        let prefix = prefix_for(&name);
        for mut abandoned in LockedFolder::abandoned(&parent, &prefix, Access::Usual) {
            discard(&mut abandoned, &target);
        }
        let is_replacing = check(&target)?;
        let hidden = Self {
            named: named.clone(),
            target,
            check,
            folder: LockedFolder::create(&parent, &prefix, Access::Usual).map_err(failed)?,
        };
        fs::create_dir(hidden.path()).map_err(failed)?;
        if is_replacing && !is_file && cfg!(unix) {
            hidden.check_movable()?;
        }
        // Output that replaces private output is private too.
        if let Ok(old) = fs::metadata(&hidden.target) {
            let permissions = if is_file {
                for_parts_of(&old)
            } else {
                Some(old.permissions())
            };
            let set = |permissions| fs::set_permissions(hidden.path(), permissions);
            permissions.map_or(Ok(()), set).map_err(failed)?;
        }
        Ok(hidden)
    }

    /// Asks the system whether the target can be moved, by a rename onto a folder that is not empty.
    /// That always fails, and the other obstacles are reported first.
    fn check_movable(&self) -> Result<()> {
        use io::ErrorKind::{CrossesDevices, PermissionDenied, ReadOnlyFilesystem, ResourceBusy};
        let failed = |cause| Error::io("save to", &self.named, cause);
        let old = self.folder.path().join("old");
        fs::create_dir_all(old.join("occupied")).map_err(failed)?;
        let Err(cause) = fs::rename(&self.target, &old) else {
            return fs::rename(&old, &self.target).map_err(failed);
        };
        fs::remove_dir_all(&old).map_err(failed)?;
        let reason = match cause.kind() {
            ResourceBusy => "it is a mount point",
            CrossesDevices => "it is a mount point or part of a container's image",
            PermissionDenied | ReadOnlyFilesystem => "this process may not move it",
            _ => return Ok(()),
        };
        let message = format!(
            "cannot save to {}: {reason}, and a save replaces the folder itself. \
             Save to a new folder, such as {}",
            shown(&self.named),
            shown(&self.named.join("out")),
        );
        Err(Error::new(ErrorKind::Io, message).caused_by(cause))
    }

    fn commit_folder(&self, files: &[PathBuf], keeps_old: bool) -> Result<()> {
        let failed = |cause| Error::io("save to", &self.named, cause);
        let output = self.path();
        keep_only(&output, files).map_err(failed)?;
        // The job may have taken hours, in which someone may have put files there.
        let is_replacing = (self.check)(&self.target)?;
        let marker = output.join(SUCCESS_MARKER);
        if is_replacing && keeps_old {
            add_links(&self.target, &output).map_err(failed)?;
            _ = fs::remove_file(&marker);
        }
        // Readers tell one commit from the next by this time, so it is as exact as can be.
        let marker = File::create_new(marker).map_err(failed)?;
        _ = marker.set_modified(SystemTime::now());
        drop(marker);
        sync_folders(&output);
        let moved = match is_replacing {
            true => swap(&output, &self.target).or_else(|_| self.replace_in_two_steps()),
            false => fs::rename(&output, &self.target),
        };
        moved.map_err(failed)
    }

    fn commit_file(&self, write: &mut WriteFile<'_>) -> Result<()> {
        let failed = |cause| Error::io("save to", &self.named, cause);
        (self.check)(&self.target)?;
        let whole = self.folder.path().join("whole");
        let mut file = File::create_new(&whole).map_err(failed)?;
        if let Ok(old) = fs::metadata(&self.target) {
            file.set_permissions(old.permissions()).map_err(failed)?;
        }
        write(&mut file)?;
        file.sync_data().map_err(failed)?;
        drop(file);
        fs::rename(whole, &self.target).map_err(failed)
    }

    fn replace_in_two_steps(&self) -> io::Result<()> {
        fs::rename(&self.target, self.folder.path().join("old"))?;
        fs::rename(self.path(), &self.target)
    }
}

impl StagedFolder for HiddenFolder {
    fn path(&self) -> PathBuf {
        self.folder.path().join("new")
    }

    fn move_on(&mut self) -> Result<()> {
        let failed = |cause| Error::io("save to", &self.named, cause);
        let earlier = fs::metadata(self.path()).map_err(failed)?.permissions();
        let prefix = prefix_for(self.target.file_name().unwrap_or_default());
        let parent = self.target.parent().unwrap_or(&self.target);
        let fresh = LockedFolder::create(parent, &prefix, Access::Usual).map_err(failed)?;
        discard(
            &mut std::mem::replace(&mut self.folder, fresh),
            &self.target,
        );
        fs::create_dir(self.path()).map_err(failed)?;
        if fs::metadata(self.path()).map_err(failed)?.permissions() != earlier {
            fs::set_permissions(self.path(), earlier).map_err(failed)?;
        }
        Ok(())
    }

    fn commit(self: Box<Self>, commit: Commit<'_>) -> Result<()> {
        let prefix = prefix_for(self.target.file_name().unwrap_or_default());
        let _turn = CommitTurn::wait_for(self.target.with_file_name(prefix + "turn"));
        match commit {
            Commit::Replace(files) => self.commit_folder(files, false)?,
            Commit::Append(files) => self.commit_folder(files, true)?,
            Commit::File(write) => self.commit_file(write)?,
        }
        _ = self.target.parent().map(sync_folder);
        Ok(())
    }
}

impl Drop for HiddenFolder {
    fn drop(&mut self) {
        discard(&mut self.folder, &self.target);
    }
}

/// The permissions of a folder that is open to those who may read or write `file`, and its owner.
#[cfg(unix)]
fn for_parts_of(file: &fs::Metadata) -> Option<fs::Permissions> {
    use std::os::unix::fs::PermissionsExt;
    let mode = file.permissions().mode() & 0o066;
    Some(fs::Permissions::from_mode(
        0o700 | mode | (mode & 0o044) >> 2,
    ))
}

#[cfg(not(unix))]
fn for_parts_of(_: &fs::Metadata) -> Option<fs::Permissions> {
    None
}

/// How the hidden folders of saves to a target of this name begin.
fn prefix_for(name: &OsStr) -> String {
    format!(
        ".sparkle-save-{:08x}-",
        crc32fast::hash(name.as_encoded_bytes())
    )
}

/// The target's parent, which is made if need be, and its name.
fn resolve(named: &Path) -> io::Result<(PathBuf, std::ffi::OsString)> {
    let path = named
        .canonicalize()
        .or_else(|_| std::path::absolute(named))?;
    let (Some(parent), Some(name)) = (path.parent(), path.file_name()) else {
        return Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            "the path does not end in a name",
        ));
    };
    fs::create_dir_all(parent)?;
    Ok((parent.to_owned(), name.to_owned()))
}

/// A folder that cannot be removed is hidden and harmless, and the next save tries again.
fn discard(folder: &mut LockedFolder, target: &Path) {
    let [old, new] = ["old", "new"].map(|name| folder.path().join(name));
    let is_half_replaced = old.exists() && new.exists() && !target.exists();
    if !is_half_replaced || fs::rename(&old, target).is_ok() {
        folder.remove();
    }
}

/// Through libc: rustix has a safe form, but would add seconds to each user's first build.
#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn swap(a: &Path, b: &Path) -> io::Result<()> {
    let text = |path: &Path| std::ffi::CString::new(path.as_os_str().as_encoded_bytes());
    let (a, b) = (text(a)?, text(b)?);
    let (a, b) = (a.as_ptr(), b.as_ptr());
    #[cfg(target_os = "linux")]
    // SAFETY: both point to C strings that live to the end of this function, and are only read.
    let status = unsafe {
        use libc::{AT_FDCWD, RENAME_EXCHANGE, SYS_renameat2};
        libc::syscall(SYS_renameat2, AT_FDCWD, a, AT_FDCWD, b, RENAME_EXCHANGE)
    };
    #[cfg(target_vendor = "apple")]
    // SAFETY: as above.
    let status = unsafe { libc::renamex_np(a, b, libc::RENAME_SWAP) };
    match status {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn swap(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn begin(target: &Path) -> Result<HiddenFolder> {
        HiddenFolder::begin(StagingTarget {
            path: target.to_owned(),
            is_file: false,
            named: target.to_owned(),
            check: Box::new(|target| Ok(target.exists())),
        })
    }

    fn old_output() -> (tempfile::TempDir, PathBuf) {
        let parent = tempfile::tempdir().unwrap();
        let target = parent.path().join("out");
        fs::create_dir(&target).unwrap();
        fs::write(target.join("part-00000"), "old").unwrap();
        (parent, target)
    }

    #[test]
    fn output_is_replaced_without_a_swap() {
        let (parent, target) = old_output();
        let hidden = begin(&target).unwrap();
        fs::write(hidden.path().join("part-00000"), "new").unwrap();
        hidden.replace_in_two_steps().unwrap();
        drop(hidden);
        assert_eq!(
            fs::read_to_string(target.join("part-00000")).unwrap(),
            "new"
        );
        assert_eq!(fs::read_dir(parent.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_kill_between_the_two_steps_is_undone_by_the_next_save() {
        let (parent, target) = old_output();
        let prefix = prefix_for("out".as_ref());
        let killed = LockedFolder::create(parent.path(), &prefix, Access::Usual).unwrap();
        fs::create_dir(killed.path().join("new")).unwrap();
        fs::rename(&target, killed.path().join("old")).unwrap();
        drop(killed);
        drop(begin(&target).unwrap());
        assert_eq!(
            fs::read_to_string(target.join("part-00000")).unwrap(),
            "old"
        );
        assert_eq!(fs::read_dir(parent.path()).unwrap().count(), 1);
    }
}
