//! The commits of one process to one target take turns, since HDFS and some imitations of S3 cannot
//! write on a condition.

use std::collections::BTreeSet;
use std::sync::{Condvar, Mutex, PoisonError};

use super::root::StoreRoot;
use crate::base::url::StoreKind;

/// The targets to which a save is committing.
static TAKEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
static FREED: Condvar = Condvar::new();

pub struct TargetTurn(String);

impl TargetTurn {
    pub fn wait_for(root: &StoreRoot, key: &str) -> Self {
        let target = match root.kind {
            // One HDFS goes by several names.
            StoreKind::Hdfs => format!("/{key}"),
            _ => format!("{}/{key}", root.authority),
        };
        let taken = TAKEN.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = FREED.wait_while(taken, |taken| taken.contains(&target));
        (taken.unwrap_or_else(PoisonError::into_inner)).insert(target.clone());
        Self(target)
    }
}

impl Drop for TargetTurn {
    fn drop(&mut self) {
        (TAKEN.lock().unwrap_or_else(PoisonError::into_inner)).remove(&self.0);
        FREED.notify_all();
    }
}
