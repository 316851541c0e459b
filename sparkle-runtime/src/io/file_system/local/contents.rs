//! Gives a staged folder the files that it is to have once it is committed.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::sync_folder;

/// Removes all but `files`, which are relative to `top`, and the folders that hold them.
pub fn keep_only(top: &Path, files: &[PathBuf]) -> io::Result<()> {
    let kept: HashSet<&Path> = files.iter().flat_map(|file| file.ancestors()).collect();
    let mut found = 0;
    let mut folders = vec![PathBuf::new()];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(top.join(&folder))? {
            let entry = entry?;
            let path = folder.join(entry.file_name());
            match (kept.contains(&*path), entry.file_type()?.is_dir()) {
                (true, true) => folders.push(path),
                (true, false) => found += 1,
                (false, true) => fs::remove_dir_all(entry.path())?,
                (false, false) => fs::remove_file(entry.path())?,
            }
        }
    }
    if found < files.len() {
        return Err(io::Error::other(
            "some of the parts that were written are not there. All the processes of a cluster \
             must see the same folder",
        ));
    }
    Ok(())
}

/// Adds all that is below `old` to `new`. A file keeps its version, so that its readers go on.
pub fn add_links(old: &Path, new: &Path) -> io::Result<()> {
    for entry in fs::read_dir(old)? {
        let entry = entry?;
        let (old, new) = (entry.path(), new.join(entry.file_name()));
        if entry.file_type()?.is_dir() {
            fs::create_dir_all(&new)?;
            add_links(&old, &new)?;
            fs::set_permissions(&new, entry.metadata()?.permissions())?;
        } else if fs::hard_link(&old, &new).is_err() {
            copy(&old, &new)?;
        }
    }
    Ok(())
}

fn copy(old: &Path, new: &Path) -> io::Result<()> {
    let (mut old, mut new) = (File::open(old)?, File::create_new(new)?);
    let metadata = old.metadata()?;
    io::copy(&mut old, &mut new)?;
    _ = new.set_permissions(metadata.permissions());
    _ = metadata.modified().and_then(|time| new.set_modified(time));
    new.sync_data()
}

/// The files themselves are on disk already, so a folder that cannot be synced is no failure.
pub fn sync_folders(top: &Path) {
    for entry in fs::read_dir(top).into_iter().flatten().flatten() {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            sync_folders(&entry.path());
        }
    }
    _ = sync_folder(top);
}
