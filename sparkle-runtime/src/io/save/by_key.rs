//! Holds a task's records apart by their `key=value` folders, so that it can write one file at a time.

use std::collections::HashMap;
use std::sync::Arc;

use serde::Serialize;

use super::key_folders::KeyFinder;
use crate::base::Result;
use crate::engine::{Job, Task};
use crate::record::table::Refusal;
use crate::storage::{Extent, Reservation, SpillFile, Store};

/// A task holds the first whatever the budget says, and up to the second if that allows it.
const LEAST_HELD_BYTES: usize = 2 << 20;
const MOST_HELD_BYTES: usize = 64 << 20;

/// Records in any encoding, in memory or else in the scratch space.
pub struct RecordsByKey {
    finder: KeyFinder,
    positions: HashMap<String, usize>,
    folders: Vec<FolderRecords>,
    /// The position of the latest record's folder.
    current: usize,
    held_bytes: usize,
    reservation: Reservation,
    spill_file: Option<SpillFile>,
    store: Arc<Store>,
    job: Arc<Job>,
}

pub struct FolderRecords {
    pub folder: String,
    spilled: Vec<Extent>,
    held: Vec<u8>,
}

impl RecordsByKey {
    pub fn new(keys: &Arc<[String]>, task: &Task) -> Self {
        Self {
            finder: KeyFinder::new(keys),
            positions: HashMap::new(),
            folders: Vec::new(),
            current: 0,
            held_bytes: 0,
            reservation: task.store().empty_reservation(),
            spill_file: None,
            store: Arc::clone(task.store()),
            job: Arc::clone(task.job()),
        }
    }

    /// Lets the next [`Self::add`] go to the folder of `record`.
    pub fn choose_folder(&mut self, record: &impl Serialize) -> Result<(), Refusal> {
        let folder = self.finder.folder_of(record)?;
        if (self.folders.get(self.current)).is_none_or(|latest| latest.folder != folder) {
            self.current = position_of(folder, &mut self.positions, &mut self.folders);
        }
        Ok(())
    }

    /// Lets the next [`Self::add`] go to `folder`.
    pub fn enter_folder(&mut self, folder: &str) {
        self.current = position_of(folder, &mut self.positions, &mut self.folders);
    }

    pub fn add(&mut self, record: &[u8]) -> Result<()> {
        let held = &mut self.folders[self.current].held;
        let before = held.capacity();
        held.extend_from_slice(record);
        self.held_bytes += held.capacity() - before;
        if self.held_bytes <= self.reservation.bytes().max(LEAST_HELD_BYTES) {
            return Ok(());
        }
        let wanted = self.held_bytes + LEAST_HELD_BYTES;
        match wanted <= MOST_HELD_BYTES && self.store.reserve(&mut self.reservation, wanted) {
            true => Ok(()),
            false => self.spill(),
        }
    }

    fn spill(&mut self) -> Result<()> {
        let file = match &mut self.spill_file {
            Some(file) => file,
            none => none.insert(self.store.scratch.create_file()?),
        };
        for FolderRecords { spilled, held, .. } in &mut self.folders {
            if !held.is_empty() {
                self.store.count_spill(held.len());
                spilled.push(file.append(&std::mem::take(held))?);
            }
        }
        self.held_bytes = 0;
        Ok(())
    }

    pub fn for_each_folder(self, write: &mut dyn FnMut(FolderRecords) -> Result<()>) -> Result<()> {
        (self.folders.into_iter()).try_for_each(|records| {
            self.job.check()?;
            write(records)
        })
    }
}

fn position_of(
    folder: &str,
    positions: &mut HashMap<String, usize>,
    folders: &mut Vec<FolderRecords>,
) -> usize {
    if let Some(position) = positions.get(folder) {
        return *position;
    }
    positions.insert(folder.to_owned(), folders.len());
    folders.push(FolderRecords {
        folder: folder.to_owned(),
        spilled: Vec::new(),
        held: Vec::new(),
    });
    folders.len() - 1
}

impl FolderRecords {
    /// Gives the records in their order, in blocks of whole ones.
    pub fn for_each_block(&self, take: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut block = Vec::new();
        for extent in &self.spilled {
            extent.read(&mut block)?;
            take(&block)?;
        }
        take(&self.held)
    }
}
