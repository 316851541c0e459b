//! What each process of a cluster holds. The others tell the leader whenever a stage ends.

use serde::{Deserialize, Serialize};

use super::Exhibits;
use super::datasets::Share;
use crate::engine::peers::{self, Peers};

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Holdings {
    process: usize,
    threads: usize,
    stored_bytes: usize,
    budget_bytes: usize,
    spilled_bytes: u64,
    pub(super) datasets: Vec<Share>,
}

impl Exhibits {
    pub fn own_holdings(&self) -> Holdings {
        Holdings {
            process: peers::process(),
            threads: self.threads,
            stored_bytes: self.store.budget.reserved(),
            budget_bytes: self.store.budget.capacity(),
            spilled_bytes: self.store.spilled_bytes(),
            datasets: self.datasets.shares(),
        }
    }

    pub fn add_holdings(&self, holdings: Holdings) {
        self.datasets.hear(holdings.process, &holdings.datasets);
        self.others.lock().insert(holdings.process, holdings);
    }

    pub(super) fn all_holdings(&self) -> Vec<Holdings> {
        let (mut all, own) = (self.others.lock().clone(), self.own_holdings());
        all.insert(own.process, own);
        lost()
            .iter()
            .for_each(|(process, _)| drop(all.remove(process)));
        all.into_values().collect()
    }
}

/// The processes that the cluster has lost, and why.
pub(super) fn lost() -> Vec<(usize, String)> {
    peers::current().map_or(Vec::new(), Peers::losses)
}
