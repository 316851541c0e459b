//! Actions for records that need not be `Record`s. Their results stay in this process.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use crate::base::{Mutex, Result, Site};
use crate::dataset::{Fused, Rdd};
use crate::io::SaveOptions;
use crate::io::save::{SaveCsv, SaveJson, save_as_json, save_titled};
use crate::ops::actions::each_partition;

/// Opens a sink for each partition, pushes its records, and gives what closing them gave, in order.
pub fn drain<T, K, R: Send>(
    rdd: &Rdd<'_, T>,
    site: &'static Site,
    open: &(dyn Fn(usize) -> Result<K> + Sync),
    push: impl Fn(&mut K, T) -> Result<()> + Send + Sync,
    close: &(dyn Fn(K) -> Result<R> + Sync),
) -> Result<Vec<R>> {
    let results = Mutex::new(BTreeMap::new());
    let input = Fused::over(
        rdd.clone(),
        site,
        move |(_, sink): &mut (usize, K), record| push(sink, record),
    );
    each_partition(
        &input,
        &|task| Ok((task.partition(), open(task.partition())?)),
        &|(partition, sink)| {
            let result = close(sink)?;
            results.lock().insert(partition, result);
            Ok(())
        },
    )?;
    Ok(results.into_inner().into_values().collect())
}

pub fn collect<T: Send>(rdd: &Rdd<'_, T>, site: &'static Site) -> Result<Vec<T>> {
    let push = |records: &mut Vec<T>, record| {
        records.push(record);
        Ok(())
    };
    let parts = drain(rdd, site, &|_| Ok(Vec::new()), push, &Ok)?;
    Ok(parts.into_iter().flatten().collect())
}

/// A record without the keys that a save is partitioned by.
pub trait PlacedRecord: Serialize {
    /// Its `key=value` folder, if the save has keys.
    fn folder(&self) -> &str;
}

/// Each record is a list of cells, one for each of `titles`.
pub fn save_csv<T: PlacedRecord>(
    rdd: &Rdd<'_, T>,
    site: &'static Site,
    path: &Path,
    options: SaveOptions,
    titles: Vec<String>,
) -> Result<()> {
    let push = |sink: &mut SaveCsv, record: T| sink.push_below(record.folder(), &record);
    let input = Fused::over(rdd.clone(), site, push);
    save_titled(&input, path, &options, Some(titles))
}

pub fn save_json<T: PlacedRecord>(
    rdd: &Rdd<'_, T>,
    site: &'static Site,
    path: &Path,
    options: SaveOptions,
) -> Result<()> {
    let push = |sink: &mut SaveJson, record: T| sink.push_below(record.folder(), &record);
    let input = Fused::over(rdd.clone(), site, push);
    save_as_json(input, site, path, options)
}
