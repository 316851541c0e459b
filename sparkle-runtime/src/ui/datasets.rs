//! Persisted datasets, and how much of each is kept.

use std::collections::BTreeMap;
use std::sync::{Arc, Weak};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::base::{Mutex, Site};
use crate::storage::{Cache, StorageLevel, Usage};

const MOST_DATASETS: usize = 100;

#[derive(Default)]
pub(crate) struct Datasets(Mutex<Listing>);

#[derive(Default)]
struct Listing {
    datasets: Vec<ListedDataset>,
    added: u64,
}

struct ListedDataset {
    /// The same in every process, since they all persist in one order.
    number: u64,
    site: &'static Site,
    level: StorageLevel,
    cache: Weak<Cache>,
    /// As last seen, and so still there when the dataset is freed.
    usage: Option<Usage>,
    elsewhere: BTreeMap<usize, Share>,
}

/// What one process keeps of a dataset.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Share {
    dataset: u64,
    kept: usize,
    bytes: usize,
}

impl ListedDataset {
    fn is_freed(&self) -> bool {
        self.cache.strong_count() == 0
    }

    fn share(&self) -> Share {
        let usage = self.usage.unwrap_or_default();
        Share {
            dataset: self.number,
            kept: usage.kept,
            bytes: usage.memory_bytes,
        }
    }

    fn to_json(&self) -> Value {
        let partitions = self.usage.unwrap_or_default().partitions;
        let lost = super::processes::lost();
        let is_living = |process: &usize| lost.iter().all(|(other, _)| other != process);
        let elsewhere = || self.elsewhere.iter().filter(|both| is_living(both.0));
        let shares = || elsewhere().map(|both| *both.1).chain([self.share()]);
        json!({
            "name": self.site.operators,
            "location": self.site.to_string(),
            "level": format!("{:?}", self.level),
            "isFreed": self.is_freed(),
            "partitions": partitions,
            // Two processes may keep the same partition.
            "kept": partitions.min(shares().map(|share| share.kept).sum()),
            "bytes": shares().map(|share| share.bytes).sum::<usize>(),
        })
    }
}

impl Datasets {
    pub fn add(&self, site: &'static Site, cache: &Arc<Cache>) {
        let Listing { datasets, added } = &mut *self.0.lock();
        if datasets.len() == MOST_DATASETS {
            let freed = datasets.iter().position(ListedDataset::is_freed);
            datasets.remove(freed.unwrap_or(0));
        }
        *added += 1;
        datasets.push(ListedDataset {
            number: *added,
            site,
            level: cache.level,
            cache: Arc::downgrade(cache),
            usage: None,
            elsewhere: BTreeMap::new(),
        });
    }

    pub fn sample(&self) {
        self.0.lock().datasets.retain_mut(|dataset| {
            let Some(cache) = dataset.cache.upgrade() else {
                return dataset.usage.is_some();
            };
            dataset.usage = cache.usage();
            true
        });
    }

    pub(super) fn shares(&self) -> Vec<Share> {
        self.sample();
        let listing = self.0.lock();
        let alive = listing
            .datasets
            .iter()
            .filter(|dataset| !dataset.is_freed());
        alive.map(ListedDataset::share).collect()
    }

    pub(super) fn hear(&self, process: usize, shares: &[Share]) {
        for dataset in &mut self.0.lock().datasets {
            let share = shares.iter().find(|share| share.dataset == dataset.number);
            dataset
                .elsewhere
                .extend(share.map(|share| (process, *share)));
        }
    }

    pub(super) fn to_json(&self) -> Value {
        self.sample();
        self.0
            .lock()
            .datasets
            .iter()
            .map(ListedDataset::to_json)
            .collect()
    }
}
