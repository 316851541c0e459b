//! Saves in a store, which cannot rename a folder.
//!
//! A save to a folder leaves a marker, and writes its parts in place, under names with its id. It
//! commits by writing `_SUCCESS`, on condition that no one else has, and then removes what that
//! replaced. A save to one file keeps its parts in a hidden folder, and uploads the whole.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::backend::{PutCondition, PutTarget, Revision, failure, if_present};
use super::commit_record::CommitRecord;
use super::commit_turn::TargetTurn;
use super::names::{
    PARTS_FOLDER_PREFIX, as_marker, folders_above, join, marker_of, new_save_id, relative,
    save_id_of, split,
};
use super::survey::{FolderSurvey, parse, success_in};
use super::system::StoreClient;
use super::upload::Upload;
use crate::base::terminal::shown;
use crate::base::warning::warn;
use crate::base::{Error, Mutex, Result};
use crate::io::SUCCESS_MARKER;
use crate::io::file_system::{Commit, NewFile, StagedFolder, StagingTarget, WriteFile};

/// Each that fails means that another save has committed.
const MAX_COMMIT_ATTEMPTS: usize = 50;

/// The ids of the saves that are running in this process, which are no cause for a warning.
static RUNNING: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

/// What a commit finds in the folder, and does not list.
#[derive(Default)]
struct Leftovers {
    /// The keys to remove once the record is written.
    garbage: Vec<String>,
    /// The ids of other programs' saves that have not ended.
    unfinished: BTreeSet<String>,
}

struct StoreSave {
    store: Arc<StoreClient>,
    target: StagingTarget,
    key: String,
    id: String,
    /// The ids that it has moved on from. Their markers hide late parts until its record does.
    earlier_ids: BTreeSet<String>,
    /// Whether readers may be seeing the parts, so that they must stay.
    may_have_committed: bool,
}

pub fn begin(store: &Arc<StoreClient>, target: StagingTarget) -> Result<Box<dyn StagedFolder>> {
    let key = store.key_of(&target.path);
    let key = key.map_err(|cause| Error::io("save to", &target.named, cause))?;
    (target.check)(&target.path)?;
    let save = StoreSave {
        store: Arc::clone(store),
        target,
        key,
        id: new_save_id(),
        earlier_ids: BTreeSet::new(),
        may_have_committed: false,
    };
    save.announce()?;
    Ok(Box::new(save))
}

impl StoreSave {
    fn failed(&self, cause: io::Error) -> Error {
        Error::io("save to", &self.target.named, cause)
    }

    fn refusal(&self, reason: impl Into<String>) -> Error {
        self.failed(failure(io::ErrorKind::Other, reason))
    }

    fn announce(&self) -> Result<()> {
        RUNNING.lock().insert(self.id.clone());
        if self.target.is_file {
            return Ok(());
        }
        (self.store.put_empty(self.staging_key())).map_err(|cause| self.failed(cause))
    }

    /// What cannot be removed stays hidden, and goes with the next save that replaces the target.
    fn remove_own(&self, keeps_marker: bool) {
        let folder = match self.target.is_file {
            true => self.staging_key(),
            false => self.key.clone(),
        };
        _ = self.remove_below(folder, |key| {
            key.contains(&self.id) && !(keeps_marker && as_marker(key).is_some())
        });
    }

    fn staging_key(&self) -> String {
        match self.target.is_file {
            true => join(&self.parts_folder(), &self.id),
            false => marker_of(&self.key, &self.id),
        }
    }

    /// Where all saves to this one file keep their parts.
    fn parts_folder(&self) -> String {
        let (folder, name) = split(&self.key);
        let checksum = crc32fast::hash(name.as_bytes());
        join(folder, &format!("{PARTS_FOLDER_PREFIX}{checksum:08x}"))
    }

    fn commit_folder(&mut self, files: &[PathBuf], keeps_old: bool) -> Result<()> {
        let mut leftovers = Leftovers::default();
        let outcome = self.write_record(files, keeps_old, &mut leftovers);
        // A request may take effect though its answer is lost, and even after its repeat has failed.
        let has_committed =
            || (self.read_record()).is_ok_and(|(record, _)| record.saves.contains(&self.id));
        if outcome.is_err() && !(self.may_have_committed && has_committed()) {
            return outcome;
        }
        // Only now, since an attempt that another commit overtakes takes that save for unfinished.
        (leftovers.unfinished.iter()).for_each(|id| self.warn_of_unfinished(id));
        self.clean_up(leftovers.garbage);
        Ok(())
    }

    /// Also gives the revision of `_SUCCESS`, if there is one.
    fn read_record(&self) -> Result<(CommitRecord, Option<Revision>)> {
        let store = &self.store;
        let found = (store.network).run(store.backend().get(success_in(&self.key)));
        let found = if_present(found).map_err(|cause| self.failed(cause))?;
        let record = parse(store, &self.key, &found).map_err(|cause| self.failed(cause))?;
        let revision = found.map(|(_, revision)| revision);
        Ok((record.unwrap_or_else(CommitRecord::empty), revision))
    }

    /// Sets `leftovers` to those of the last record that it sent.
    fn write_record(
        &mut self,
        files: &[PathBuf],
        keeps_old: bool,
        leftovers: &mut Leftovers,
    ) -> Result<()> {
        let (store, staging) = (Arc::clone(&self.store), self.path());
        let parts = files.iter().map(|file| store.key_of(&staging.join(file)));
        let parts: BTreeSet<_> = (parts.collect::<io::Result<_>>()).map_err(|e| self.failed(e))?;
        for _ in 0..MAX_COMMIT_ATTEMPTS {
            let (old, revision) = self.read_record()?;
            // The answer to the last attempt was lost, and its repeat met its own record.
            if old.saves.contains(&self.id) {
                return Ok(());
            }
            // In this order, nothing is replaced that the check has not seen.
            let survey = FolderSurvey::of(&store, &self.key).map_err(|cause| self.failed(cause))?;
            (self.target.check)(&self.target.path)?;
            self.check_parts(&survey, &old, &parts)?;
            let record;
            (record, *leftovers) = self.next_record(&survey, old, &parts, keeps_old);
            let target = PutTarget {
                key: success_in(&self.key),
                draft: Some(self.staging_key() + ".draft"),
            };
            let condition = PutCondition::unchanged(revision);
            let put = (store.backend()).put(target, record.to_bytes().into(), condition);
            self.may_have_committed = true;
            match store.network.run(put) {
                Ok(()) => return Ok(()),
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
                Err(cause) => {
                    return Err(self.refusal(format!(
                        "{cause}. That was the request which commits, so the folder holds either \
                         the earlier output or the new"
                    )));
                }
            }
        }
        Err(self.refusal("other saves keep changing the folder"))
    }

    fn check_parts(
        &self,
        survey: &FolderSurvey,
        old: &CommitRecord,
        parts: &BTreeSet<String>,
    ) -> Result<()> {
        if old.abandoned.contains(&self.id) || !survey.hidden.contains_key(&self.staging_key()) {
            return Err(self.refusal(
                "the folder was replaced or removed while this save ran, and its parts with it",
            ));
        }
        match parts.iter().find(|part| !survey.hidden.contains_key(*part)) {
            None => Ok(()),
            Some(part) => Err(self.refusal(format!(
                "{} was written, but is not there. All the processes of a cluster must use the \
                 same store",
                self.store.root.url_of(part)
            ))),
        }
    }

    fn next_record(
        &self,
        survey: &FolderSurvey,
        old: CommitRecord,
        parts: &BTreeSet<String>,
        keeps_old: bool,
    ) -> (CommitRecord, Leftovers) {
        let name_of = |key: &str| relative(&self.key, key).unwrap_or(key).to_owned();
        let (mut record, mut garbage) = (CommitRecord::empty(), Vec::new());
        record.saves.insert(self.id.clone());
        record.parts.extend(parts.iter().map(|part| name_of(part)));
        let (mut replaced, mut unfinished) = (Vec::new(), BTreeSet::new());
        for (key, version) in &survey.visible {
            if !keeps_old && *key != success_in(&self.key) {
                replaced.push((key, version));
            } else if save_id_of(key).is_some() && !survey.strays.contains(key) {
                record.parts.insert(name_of(key));
            }
        }
        record.abandoned.clone_from(&self.earlier_ids);
        let is_abandoned = |id: &str| self.earlier_ids.contains(id) || old.abandoned.contains(id);
        let has_ended = |id: &str| id == self.id || old.saves.contains(id) || is_abandoned(id);
        let is_left_over = |id: &str| is_abandoned(id) || survey.has_marker(id) && has_ended(id);
        for (key, version) in survey
            .hidden
            .iter()
            .filter(|(key, _)| !parts.contains(*key))
        {
            match as_marker(key) {
                Some((_, id)) if keeps_old && !has_ended(id) => {
                    unfinished.extend((!RUNNING.lock().contains(id)).then(|| id.to_owned()));
                }
                Some((_, id)) => {
                    garbage.push(key.clone());
                    let is_kept = id == self.id || keeps_old && old.saves.contains(id);
                    record.abandoned.extend((!is_kept).then(|| id.to_owned()));
                }
                None if !keeps_old
                    || old.replaced.contains_key(&name_of(key))
                    || save_id_of(key).is_some_and(is_left_over) =>
                {
                    replaced.push((key, version));
                }
                None => {}
            }
        }
        for (key, version) in replaced {
            record.replaced.insert(name_of(key), version.tag.clone());
            garbage.push(key.clone());
        }
        if keeps_old {
            record.saves.extend(old.saves);
            record.abandoned.extend(old.abandoned);
        }
        (
            record,
            Leftovers {
                garbage,
                unfinished,
            },
        )
    }

    fn warn_of_unfinished(&self, id: &str) {
        warn(format_args!(
            "another save to {} is running, or was killed. Sparkle does not read its parts, but \
             other programs do. If it was killed, remove the files with {id} in their names",
            shown(&self.target.named)
        ));
    }

    fn clean_up(&self, garbage: Vec<String>) {
        if let Err(cause) = self.remove(garbage) {
            warn(format_args!(
                "{} is saved, but the files that it replaces could not be removed: {cause}. Sparkle \
                 ignores them, and the next save removes them. Until then, other programs see them",
                shown(&self.target.named)
            ));
        }
    }

    /// An inner record hides the parts that it replaced, and markers hide all the rest. Each goes
    /// after what it hides.
    fn remove(&self, keys: Vec<String>) -> io::Result<()> {
        let is_inside = |folder: &&str| match self.target.is_file {
            true => relative(split(&self.key).0, folder).is_some(),
            false => *folder == self.key || relative(&self.key, folder).is_some(),
        };
        let folders = keys
            .iter()
            .flat_map(|key| folders_above(key).filter(is_inside));
        let folders: BTreeSet<_> = folders.map(str::to_owned).collect();
        let (markers, files): (_, Vec<_>) =
            keys.into_iter().partition(|key| as_marker(key).is_some());
        let (records, parts) = (files.into_iter()).partition(|key| split(key).1 == SUCCESS_MARKER);
        for keys in [parts, records, markers] {
            self.store.remove(keys)?;
        }
        let prune = (self.store.backend()).prune(folders.into_iter().rev().collect());
        self.store.network.run(prune)
    }

    fn commit_file(&mut self, write: &mut WriteFile<'_>) -> Result<()> {
        let store = &self.store;
        let revision = || {
            let head = store.network.run(store.backend().head(self.key.clone()));
            if_present(head).map_err(|cause| self.failed(cause))
        };
        let before = revision()?;
        (self.target.check)(&self.target.path)?;
        let target = PutTarget {
            key: self.key.clone(),
            draft: Some(join(&self.staging_key(), "_whole")),
        };
        let condition = PutCondition::unchanged(before.clone());
        let mut file = Box::new(Upload::new(store, target, condition));
        write(&mut *file)?;
        let outcome = match revision()? == before {
            true => file.finish(),
            false => Err(io::ErrorKind::AlreadyExists.into()),
        };
        outcome.map_err(|cause| match cause.kind() {
            io::ErrorKind::AlreadyExists => self.refusal(
                "the file changed during the save. Another program wrote it, or this one's request \
                 arrived twice: look at the file before you save again",
            ),
            _ => self.failed(cause),
        })?;
        self.may_have_committed = true;
        // What killed saves to this file have left goes too.
        _ = self.remove_below(self.parts_folder(), |_| true);
        Ok(())
    }

    fn remove_below(&self, folder: String, is_garbage: impl Fn(&str) -> bool) -> io::Result<()> {
        let listed = self
            .store
            .network
            .run(self.store.backend().list(folder.clone()))?;
        let keys = listed.into_iter().map(|object| object.key);
        self.remove(
            keys.filter(|key| *key != folder && is_garbage(key))
                .collect(),
        )
    }
}

impl StagedFolder for StoreSave {
    fn path(&self) -> PathBuf {
        Path::new(&self.store.root.url_of(&self.staging_key())).to_owned()
    }

    fn move_on(&mut self) -> Result<()> {
        self.remove_own(true);
        let earlier = std::mem::replace(&mut self.id, new_save_id());
        RUNNING.lock().remove(&earlier);
        self.earlier_ids.insert(earlier);
        self.announce()
    }

    fn commit(mut self: Box<Self>, commit: Commit<'_>) -> Result<()> {
        let _turn = TargetTurn::wait_for(&self.store.root, &self.key);
        match commit {
            Commit::Replace(files) => self.commit_folder(files, false),
            Commit::Append(files) => self.commit_folder(files, true),
            Commit::File(write) => self.commit_file(write),
        }
    }
}

impl Drop for StoreSave {
    fn drop(&mut self) {
        if !self.may_have_committed {
            self.remove_own(false);
        }
        RUNNING.lock().remove(&self.id);
    }
}
