//! Persisted datasets, and how much of each is kept.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use serde_json::{Value, json};

use crate::StorageLevel;
use crate::engine::Site;
use crate::storage::{Cache, Usage};

const MOST_DATASETS: usize = 100;

#[derive(Default)]
pub(crate) struct Datasets(Mutex<Vec<Dataset>>);

struct Dataset {
    site: &'static Site,
    level: StorageLevel,
    cache: Weak<Cache>,
    /// As last seen, and so still there when the dataset is freed.
    usage: Option<Usage>,
}

impl Dataset {
    fn is_freed(&self) -> bool {
        self.cache.strong_count() == 0
    }
}

impl Datasets {
    pub fn add(&self, site: &'static Site, cache: &Arc<Cache>) {
        let mut all = self.0.lock();
        if all.len() == MOST_DATASETS {
            let freed = all.iter().position(Dataset::is_freed);
            all.remove(freed.unwrap_or(0));
        }
        all.push(Dataset {
            site,
            level: cache.level,
            cache: Arc::downgrade(cache),
            usage: None,
        });
    }

    pub fn sample(&self) {
        self.0
            .lock()
            .retain_mut(|dataset| match dataset.cache.upgrade() {
                Some(cache) => {
                    dataset.usage = cache.usage();
                    true
                }
                None => dataset.usage.is_some(),
            });
    }

    pub(super) fn to_json(&self) -> Value {
        self.sample();
        let describe = |dataset: &Dataset| {
            let usage = dataset.usage.unwrap_or_default();
            json!({
                "name": dataset.site.operators,
                "location": dataset.site.to_string(),
                "level": format!("{:?}", dataset.level),
                "isFreed": dataset.is_freed(),
                "partitions": usage.partitions,
                "kept": usage.kept,
                "bytes": usage.memory_bytes,
            })
        };
        self.0.lock().iter().map(describe).collect()
    }
}
