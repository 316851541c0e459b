//! A store has no locks. These keep a checkpoint's files for the datasets of this process, at least.

use std::collections::BTreeMap;
use std::io;

use crate::base::Mutex;
use crate::io::file_system::{FileLock, LockMode};

/// How many share the lock on each file.
static HOLDERS: Mutex<BTreeMap<String, usize>> = Mutex::new(BTreeMap::new());

struct HeldLock(String);

pub fn lock(name: String, mode: LockMode) -> io::Result<FileLock> {
    let mut all = HOLDERS.lock();
    if matches!(mode, LockMode::Sole) && all.contains_key(&name) {
        return Err(io::ErrorKind::WouldBlock.into());
    }
    *all.entry(name.clone()).or_default() += 1;
    Ok(Box::new(HeldLock(name)))
}

impl Drop for HeldLock {
    fn drop(&mut self) {
        let mut all = HOLDERS.lock();
        match all.get_mut(&self.0) {
            Some(holders) if *holders > 1 => *holders -= 1,
            _ => _ = all.remove(&self.0),
        }
    }
}
