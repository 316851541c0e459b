//! What holds for every pipeline: order, effects, failures and repeatability.

mod accumulators;
mod effects;
mod failures;
mod fallible;
mod flat_shuffles;
mod large_shuffles;
mod large_sorts;
mod many_partitions;
mod needed_fields;
mod repeatable;
mod stored_keys;
mod unruly_keys;

use sparkle::prelude::*;
use sparkle::{ErrorKind, Result};

use crate::expect::*;
use crate::support::context;

fn all<T: sparkle::Record>(records: &Rdd<T>) -> Vec<T> {
    pipeline!(records.collect()).unwrap()
}
