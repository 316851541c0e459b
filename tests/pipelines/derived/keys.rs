//! Keys that copy a field of the record.

use serde::{Deserialize, Serialize};
use sparkle::prelude::*;
use sparkle::{Record, Result};

use crate::support::{context, spilling_context};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Record)]
struct Item {
    name: String,
    place: (String, u8),
}

/// Their names are on both sides of the length up to which a key is packed.
fn items() -> Vec<Item> {
    let item = |n: u8| Item {
        name: "é\0k".chars().cycle().take(usize::from(n % 20)).collect(),
        place: (format!("shelf {}", n % 3), n % 7),
    };
    (0..200).map(item).collect()
}

macro_rules! assert_as_unoptimized {
    ($($chain:tt)*) => {{
        let mut optimised = pipeline!($($chain)*.collect())?;
        let mut plain = pipeline!(#[unoptimized] $($chain)*.collect())?;
        optimised.sort();
        plain.sort();
        assert!(plain.len() > 2);
        assert_eq!(optimised, plain);
    }};
}

#[test]
fn a_copied_field_groups_and_joins_as_any_key_does() -> Result<()> {
    for sc in [context(), spilling_context()] {
        let all = sc.parallelize(items());
        let names = Vec::from_iter(items().into_iter().map(|item| item.name).take(20));
        let names = sc.parallelize(names);
        assert_as_unoptimized!(all.group_by(|item| item.name.clone()));
        assert_as_unoptimized!(all.group_by(|item| item.place.0.to_owned()));
        assert_as_unoptimized!(all.group_by(|item| item.place.1.to_string()));
        assert_as_unoptimized!(all.group_by(|item| item.place.clone()));
        assert_as_unoptimized!(
            all.key_by(|item| item.name.to_string())
                .reduce_by_key(Ord::max)
        );
        assert_as_unoptimized!(
            all.key_by(|item| item.name.clone())
                .full_outer_join(names.map(|name| (name, 1)))
        );
        let counts = pipeline!(all.key_by(|item| item.name.clone()).count_by_key())?;
        assert_eq!((counts.len(), counts["é"]), (20, 10));
    }
    Ok(())
}

#[test]
fn explain_shows_a_packed_key() {
    let plan = sparkle::explain!(items.group_by(|item| item.name.clone()));
    assert!(plan.contains("packed straight from item.name"), "{plan}");
}
