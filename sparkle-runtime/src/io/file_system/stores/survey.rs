//! Lists a folder, and works out which of its files readers see.
//!
//! A listing takes several requests, and a save may commit between them. Whatever hints at that
//! leads to another listing, and counts as the truth only if that one agrees.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use super::backend::{Revision, failure, if_present};
use super::commit_record::CommitRecord;
use super::names::{
    PARTS_FOLDER_PREFIX, SAVES_FOLDER, as_marker, folders_above, join, relative, save_id_of, split,
};
use super::system::StoreClient;
use crate::io::SUCCESS_MARKER;
use crate::io::file_system::FileVersion;

const MAX_LISTINGS: usize = 10;

/// The version of a part that `_SUCCESS` names and the store lacks. Only reading it is an error, so
/// that the folder can still be overwritten.
pub fn missing_part() -> FileVersion {
    FileVersion {
        len: 1,
        tag: "named by _SUCCESS, and missing".into(),
    }
}

/// The same for a part that lies in saved output and that no save answers for. The user may have
/// moved it there, or a failed save's request may have arrived late.
pub fn stray_part() -> FileVersion {
    FileVersion {
        len: 1,
        tag: "not named by _SUCCESS".into(),
    }
}

/// All that lies below one folder.
pub struct FolderSurvey {
    top: String,
    /// Of the names in `top`, those that begin otherwise may be left out.
    name_start: String,
    /// Whether the store records the folder itself.
    pub is_marked_as_folder: bool,
    pub visible: BTreeMap<String, FileVersion>,
    /// Markers, and the files of saves that are unfinished or replaced.
    pub hidden: BTreeMap<String, FileVersion>,
    /// Those of the visible files that are a [`stray_part`].
    pub strays: BTreeSet<String>,
    /// By their folders. A `_SUCCESS` that is not Sparkle's has none.
    records: BTreeMap<String, CommitRecord>,
    /// The ids of the saves that have a marker.
    begun: BTreeSet<String>,
    /// Whether there may be markers that these credentials cannot list.
    may_lack_markers: bool,
    hints: ChangeHints,
}

/// What a commit during the listing would cause, though other things cause it too.
#[derive(Default, PartialEq)]
struct ChangeHints {
    /// A `_SUCCESS` is not as it was listed. That has no other cause.
    is_torn: bool,
    missing_parts: BTreeSet<String>,
    /// Files that are uncommitted or replaced, though no marker hides them.
    unmarked_files: BTreeSet<String>,
}

impl FolderSurvey {
    pub fn of(store: &StoreClient, top: &str) -> io::Result<Self> {
        Self::of_some(store, top, "")
    }

    pub fn of_some(store: &StoreClient, top: &str, name_start: &str) -> io::Result<Self> {
        let mut earlier = ChangeHints::default();
        for _ in 0..MAX_LISTINGS {
            let survey = Self::once(store, top, name_start)?;
            let hints = &survey.hints;
            if !hints.is_torn && (*hints == earlier || *hints == ChangeHints::default()) {
                return Ok(survey);
            }
            earlier = survey.hints;
        }
        let message = "saves keep changing the folder faster than it can be listed";
        Err(failure(io::ErrorKind::Other, message))
    }

    fn once(store: &StoreClient, top: &str, name_start: &str) -> io::Result<Self> {
        // `_SUCCESS` and the markers are always needed.
        let starts = match name_start {
            "" => vec![String::new()],
            _ if name_start.starts_with('_') => vec!["_".to_owned()],
            _ => vec!["_".to_owned(), name_start.to_owned()],
        };
        let listed = (store.network).run(store.backend().list_some(top.to_owned(), starts))?;
        let mut survey = Self {
            top: top.to_owned(),
            name_start: name_start.to_owned(),
            is_marked_as_folder: listed.iter().any(|object| object.key == top),
            visible: BTreeMap::new(),
            hidden: BTreeMap::new(),
            strays: BTreeSet::new(),
            records: BTreeMap::new(),
            begun: BTreeSet::new(),
            may_lack_markers: false,
            hints: ChangeHints::default(),
        };
        for object in listed {
            let Some(within) = relative(top, &object.key) else {
                continue;
            };
            let marker = as_marker(&object.key);
            survey.begun.extend(marker.map(|(_, id)| id.to_owned()));
            let is_staged = |name: &str| name.starts_with(PARTS_FOLDER_PREFIX);
            if marker.is_some() || within.split('/').any(is_staged) {
                survey.hidden.insert(object.key, object.version);
            } else {
                survey.visible.insert(object.key, object.version);
            }
        }
        survey.drop_folder_markers();
        survey.read_records_within(store)?;
        survey.read_records_above(store)?;
        survey.hide_replaced();
        survey.hide_uncommitted();
        survey.add_missing_parts();
        Ok(survey)
    }

    pub fn has_marker(&self, id: &str) -> bool {
        self.begun.contains(id)
    }

    /// Consoles and Hadoop mark a folder with an empty object, whose final slash the client drops.
    fn drop_folder_markers(&mut self) {
        let is_marker = |key: &str| {
            let name = split(key).1;
            name.ends_with("_$folder$") || name.contains('=') || has_files(&self.visible, key)
        };
        let empty = self.visible.iter().filter(|(_, version)| version.len == 0);
        let markers: Vec<_> = (empty.map(|(key, _)| key.clone()))
            .filter(|key| is_marker(key))
            .collect();
        markers.iter().for_each(|key| _ = self.visible.remove(key));
    }

    fn read_records_within(&mut self, store: &StoreClient) -> io::Result<()> {
        let marked = (self.visible.iter())
            .filter(|(key, version)| split(key).1 == SUCCESS_MARKER && version.len > 0)
            .map(|(key, _)| split(key).0);
        // A save that was under way may have committed since.
        let busy = (self.hidden.keys()).filter_map(|key| Some(as_marker(key)?.0));
        let folders: BTreeSet<&str> = marked.chain(busy).collect();
        let get = |folder| store.network.send(store.backend().get(success_in(folder)));
        let requests: Vec<_> = folders.iter().map(|folder| get(folder)).collect();
        for (folder, request) in folders.into_iter().zip(requests) {
            let found = if_present(request.wait())?;
            let listed = self.visible.get(&success_in(folder));
            self.hints.is_torn |= listed != found.as_ref().map(|(_, now)| &now.version);
            if let Some(record) = parse(store, folder, &found)? {
                self.records.insert(folder.to_owned(), record);
            }
        }
        Ok(())
    }

    /// A `key=value` folder may be a part of output whose `_SUCCESS` is further up.
    fn read_records_above(&mut self, store: &StoreClient) -> io::Result<()> {
        let mut folder = &*self.top;
        while let (parent, name) = split(folder)
            && name.contains('=')
            && !self.visible.is_empty()
        {
            folder = parent;
            // Markers first: one that goes because its save commits is then made up for.
            let markers = store.backend().list(join(folder, SAVES_FOLDER));
            let markers = if_allowed(store.network.run(markers))?;
            self.may_lack_markers |= markers.is_none();
            let markers = markers.unwrap_or_default();
            let ids = markers.iter().filter_map(|marker| as_marker(&marker.key));
            self.begun.extend(ids.map(|(_, id)| id.to_owned()));
            let found = store.network.run(store.backend().get(success_in(folder)));
            if let Some(record) = parse(store, folder, &if_allowed(found)?)? {
                self.records.insert(folder.to_owned(), record);
            }
        }
        Ok(())
    }

    /// From the outside in, since a record may itself have been replaced.
    fn hide_replaced(&mut self) {
        for (folder, record) in std::mem::take(&mut self.records) {
            if self.hidden.contains_key(&success_in(&folder)) {
                continue;
            }
            // Once the save has cleaned up, such a file is one that the user has put back.
            let is_cleaning_up =
                self.may_lack_markers || record.saves.iter().any(|id| self.has_marker(id));
            for (name, tag) in &record.replaced {
                let key = join(&folder, name);
                if (self.visible.get(&key)).is_none_or(|version| version.tag != *tag) {
                    continue;
                }
                if is_cleaning_up {
                    self.hidden.extend(self.visible.remove_entry(&key));
                } else {
                    self.hints.unmarked_files.insert(key);
                }
            }
            self.records.insert(folder, record);
        }
    }

    fn hide_uncommitted(&mut self) {
        let mut uncommitted = Vec::new();
        for key in self.visible.keys() {
            let Some(id) = save_id_of(key) else { continue };
            let names_it = |(folder, record): (&str, &CommitRecord)| {
                relative(folder, key).is_some_and(|name| record.parts.contains(name))
            };
            if self.records_above(key).any(names_it) {
                continue;
            }
            if self.has_marker(id) {
                uncommitted.push(key.clone());
                continue;
            }
            self.hints.unmarked_files.insert(key.clone());
            match self.record_of_output_with(key) {
                Some(record) if record.abandoned.contains(id) => uncommitted.push(key.clone()),
                Some(_) => _ = self.strays.insert(key.clone()),
                // Someone has copied the part to a folder of their own.
                None => {}
            }
        }
        for key in uncommitted {
            self.hidden.extend(self.visible.remove_entry(&key));
        }
    }

    fn add_missing_parts(&mut self) {
        let mut lost = Vec::new();
        for (folder, record) in &self.records {
            for key in record.parts.iter().map(|name| join(folder, name)) {
                // A later save into a folder further down answers for that folder.
                let is_ours = || self.records_above(&key).next().unzip().0 == Some(folder);
                if !relative(&self.top, &key).is_some_and(|name| name.starts_with(&self.name_start))
                    || self.visible.contains_key(&key)
                    || !is_ours()
                {
                    continue;
                }
                // Removing a whole `key=value` folder is how old data is dropped.
                let parent = split(&key).0;
                if parent == folder || has_files(&self.visible, parent) {
                    lost.push((key.clone(), missing_part()));
                }
                self.hints.missing_parts.insert(key);
            }
        }
        self.visible.extend(lost);
    }

    /// The nearest comes first.
    fn records_above<'s>(
        &'s self,
        key: &'s str,
    ) -> impl Iterator<Item = (&'s str, &'s CommitRecord)> {
        folders_above(key).filter_map(|folder| Some((folder, self.records.get(folder)?)))
    }

    /// Output reaches from its `_SUCCESS` down through `key=value` folders only.
    fn record_of_output_with(&self, key: &str) -> Option<&CommitRecord> {
        let is_top =
            |folder: &&str| self.records.contains_key(*folder) || !split(folder).1.contains('=');
        self.records.get(folders_above(key).find(is_top)?)
    }
}

pub fn success_in(folder: &str) -> String {
    join(folder, SUCCESS_MARKER)
}

pub fn has_files(files: &BTreeMap<String, FileVersion>, folder: &str) -> bool {
    let prefix = join(folder, "");
    (files.range(prefix.clone()..).next()).is_some_and(|(key, _)| key.starts_with(&prefix))
}

/// The record in what was `found` as the `_SUCCESS` of `folder`.
pub fn parse(
    store: &StoreClient,
    folder: &str,
    found: &Option<(bytes::Bytes, Revision)>,
) -> io::Result<Option<CommitRecord>> {
    let bytes = found.as_ref().map_or(&[][..], |(bytes, _)| bytes);
    CommitRecord::parse(bytes).map_err(|problem| {
        let url = store.root.url_of(&success_in(folder));
        failure(io::ErrorKind::InvalidData, format!("{url} {problem}"))
    })
}

/// Whoever may read one folder need not be allowed to read those above it.
fn if_allowed<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => Ok(None),
        outcome => if_present(outcome),
    }
}
