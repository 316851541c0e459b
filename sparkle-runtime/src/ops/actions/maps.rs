//! Actions on pairs.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Collect, collect, each_partition};
use crate::base::{Result, Site};
use crate::dataset::{Fused, Rdd};
use crate::ops::wide::{Counting, count_keys};
use crate::record::{IntoOwned, Key, LookupKey, Record, RepeatableState, StoredKey};

/// The map that `count_by_key`, `count_by_value` and `collect_as_map` give: a `HashMap` whose
/// hasher makes it iterate in the same order in every run. Make one with `Map::default()`, and a
/// plain `HashMap` of one with `.into_iter().collect()`.
pub type Map<K, V> = HashMap<K, V, RepeatableState>;

/// Of several values for one key, the last is kept.
pub fn collect_as_map<K: Key, V: Record>(
    pairs: Rdd<'_, (K, V)>,
    site: &'static Site,
) -> Result<Map<K, V>> {
    let input = Fused::over(pairs, site, Collect::keep);
    Ok(collect(input, site)?.into_iter().collect())
}

pub fn count_by_key<K: StoredKey>(
    input: Fused<'_, Counting<K>>,
    site: &'static Site,
) -> Result<Map<K::Key, u64>> {
    collect_as_map(count_keys(input, site), site)
}

pub struct Lookup<K, V> {
    key: Arc<K>,
    values: Vec<V>,
}

impl<K: StoredKey, V> Lookup<K, V> {
    #[inline(always)]
    pub fn push(
        &mut self,
        key: impl LookupKey<Stored = K>,
        value: impl IntoOwned<Owned = V>,
    ) -> Result<()> {
        if key.matches(&self.key) {
            self.values.push(value.into_owned());
        }
        Ok(())
    }
}

pub fn lookup<K: StoredKey, V: Record>(
    input: Fused<'_, Lookup<K, V>>,
    _: &Site,
    key: impl LookupKey<Stored = K>,
) -> Result<Vec<V>> {
    let key = Arc::new(key.store());
    let open = |_: &_| {
        Ok(Lookup {
            key: Arc::clone(&key),
            values: Vec::new(),
        })
    };
    Ok(each_partition(&input, &open, &|sink| Ok(sink.values))?
        .into_iter()
        .flatten()
        .collect())
}
