//! Makes output appear whole or not at all.
//!
//! A hidden, locked folder beside the target holds `new`, which receives the parts. `new` is then
//! swapped with the target in one rename. Where the file system cannot swap, the target first moves
//! to `old`; if the process dies just then, the next save to that target moves it back.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::SaveMode;
use crate::base::folders::{Access, LockedFolder, is_left_by_file_manager, sync_folder};
use crate::base::url::local_path;
use crate::base::{Error, ErrorKind, Result};
use crate::io::SUCCESS_MARKER;

const PART_EXTENSIONS: [&str; 12] = [
    "txt", "csv", "json", "parquet", "orc", "gz", "zst", "zstd", "bz2", "snappy", "lz4", "deflate",
];

pub struct Staging {
    /// As the user wrote it.
    named: PathBuf,
    /// Absolute and without links, so that a link to the target stays one.
    target: PathBuf,
    mode: SaveMode,
    folder: LockedFolder,
}

impl Staging {
    pub fn begin(named: &Path, mode: SaveMode) -> Result<Self> {
        let failed = |cause| Error::io("save to", named, cause);
        let (parent, name) = resolve(&local_path(named)?).map_err(failed)?;
        let target = parent.join(&name);
        let prefix = prefix_for(&name);
        for mut abandoned in LockedFolder::abandoned(&parent, &prefix, Access::Usual) {
            discard(&mut abandoned, &target);
        }
        let is_replacing = check_target(named, &target, mode)?;
        let staging = Self {
            named: named.to_owned(),
            target,
            mode,
            folder: LockedFolder::create(&parent, &prefix, Access::Usual).map_err(failed)?,
        };
        fs::create_dir(staging.output()).map_err(failed)?;
        if is_replacing && cfg!(unix) {
            staging.check_movable()?;
        }
        // Output that replaces a private folder is private too.
        if let Ok(old) = fs::metadata(&staging.target) {
            fs::set_permissions(staging.output(), old.permissions()).map_err(failed)?;
        }
        Ok(staging)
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
            "cannot save to {}: {reason}, and SaveMode::Overwrite replaces the folder itself. \
             Save to a new folder, such as {}",
            self.named.display(),
            self.named.join("out").display(),
        );
        Err(Error::new(ErrorKind::Io, message).caused_by(cause))
    }

    pub fn output(&self) -> PathBuf {
        self.folder.path().join("new")
    }

    pub fn commit(self) -> Result<()> {
        let failed = |cause| Error::io("save to", &self.named, cause);
        let output = self.output();
        File::create(output.join(SUCCESS_MARKER)).map_err(failed)?;
        // The parts themselves are on disk already, so a folder that cannot be synced is no failure.
        _ = sync_folder(&output);
        // The job may have taken hours, in which someone may have put files there.
        if check_target(&self.named, &self.target, self.mode)? {
            swap(&output, &self.target)
                .or_else(|_| self.replace_in_two_steps())
                .map_err(failed)?;
        } else {
            fs::rename(&output, &self.target).map_err(failed)?;
        }
        _ = self.target.parent().map(sync_folder);
        Ok(())
    }

    fn replace_in_two_steps(&self) -> io::Result<()> {
        fs::rename(&self.target, self.folder.path().join("old"))?;
        fs::rename(self.output(), &self.target)
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        discard(&mut self.folder, &self.target);
    }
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
            "the path does not end in a folder's name",
        ));
    };
    fs::create_dir_all(parent)?;
    Ok((parent.to_owned(), name.to_owned()))
}

/// Tells whether there is output to replace.
fn check_target(named: &Path, target: &Path, mode: SaveMode) -> Result<bool> {
    let failed = |cause| Error::io("save to", named, cause);
    let refusal = |reason: &str| {
        Error::new(
            ErrorKind::Io,
            format!("cannot save to {}: {reason}", named.display()),
        )
    };
    match fs::symlink_metadata(target) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(false),
        Err(cause) => return Err(failed(cause)),
        Ok(found) if !found.is_dir() => {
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
    for entry in fs::read_dir(target).map_err(failed)? {
        let entry = entry.map_err(failed)?;
        let name = entry.file_name();
        let name = name.to_string_lossy();
        let is_replaceable = is_output(&name) || is_left_by_file_manager(&name);
        if !(entry.file_type().map_err(failed)?.is_file() && is_replaceable) {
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
        let staging = Staging::begin(&target, SaveMode::Overwrite).unwrap();
        fs::write(staging.output().join("part-00000"), "new").unwrap();
        staging.replace_in_two_steps().unwrap();
        drop(staging);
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
        assert!(Staging::begin(&target, SaveMode::ErrorIfExists).is_err());
        assert_eq!(
            fs::read_to_string(target.join("part-00000")).unwrap(),
            "old"
        );
        assert_eq!(fs::read_dir(parent.path()).unwrap().count(), 1);
    }
}
