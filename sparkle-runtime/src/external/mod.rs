//! What `sparkle-dataframe` builds on. It may change in any release.

mod sink;
mod source;
mod space;

use std::collections::BTreeMap;
use std::panic::Location;

use parking_lot::Mutex;

pub use crate::engine::Site;
pub use crate::files::csv::source::{column_names, keep_rows_of_nulls};
pub use crate::files::input::listing::list_files;
pub use crate::files::save::target::Staging;
pub use crate::table::schema::{Field, Scalar, Type};
pub use crate::table::show::{Truncate, table, write_value};
pub use crate::table::walk::Value;
pub use crate::table::{escape, print};
use crate::{Error, ErrorKind};
pub use sink::{collect, drain, save_csv, save_json};
pub use source::{Check, Outline, Partitions, Scanner, rdd_of, source};
pub use space::{Memory, ScratchFolder};

pub fn error(kind: ErrorKind, message: String) -> Error {
    Error::new(kind, message)
}

pub fn is_on_cluster() -> bool {
    crate::cluster::current().is_some()
}

/// The place in the user's program that called `action`. Each is allocated once.
#[track_caller]
pub fn caller(action: &'static str) -> &'static Site {
    static SITES: Mutex<BTreeMap<(&Location<'_>, &str), &Site>> = Mutex::new(BTreeMap::new());
    let place = Location::caller();
    SITES.lock().entry((place, action)).or_insert_with(|| {
        Box::leak(Box::new(Site {
            operators: action,
            file: place.file(),
            line: place.line(),
            column: place.column(),
        }))
    })
}
