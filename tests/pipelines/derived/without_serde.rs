//! Fields whose types have no serde code of their own.

use std::time::Instant;

use serde::{Deserialize, Serialize};
use sparkle::prelude::*;
use sparkle::{Record, Result};

use super::{assert_comes_back, assert_fails, stored};
use crate::support::context;

#[derive(Clone, Debug, PartialEq)]
struct Millis(u32);

mod seconds {
    use serde::{Deserialize, Deserializer, Serializer};

    use super::Millis;

    pub fn serialize<S: Serializer>(time: &Millis, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_u32(time.0 / 1000)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Millis, D::Error> {
        Ok(Millis(u32::deserialize(input)? * 1000))
    }
}

#[test]
fn a_conversion_is_used_while_it_loses_nothing() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
    struct Lap {
        #[serde(with = "seconds")]
        time: Millis,
    }

    assert_comes_back(&[Lap { time: Millis(2000) }]);
    let lossy = stored(&[Lap { time: Millis(2500) }]);
    assert_fails(lossy, &["field `time` of `Lap` does not come back"]);
}

#[test]
fn a_skipped_field_stays_in_memory_and_is_refused_on_disk() -> Result<()> {
    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Timed(u8, #[serde(skip, default = "Instant::now")] Instant);

    let (sc, start) = (context(), Instant::now());
    let keyed = pipeline!(sc.parallelize([1, 2]).map(|n| (n, Timed(n, start))).cache());
    let kept = pipeline!(
        keyed
            .group_by_key()
            .map(|(_, timed)| timed[0].1 == start)
            .collect()
    )?;
    assert_eq!(kept, [true, true]);
    let parts = ["field `1` of `Timed` cannot be stored", "Instant`"];
    assert_fails(stored(&[Timed(1, start)]), &parts);
    Ok(())
}

#[test]
fn an_option_is_stored_while_it_is_none() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
    struct Lazy(u8, #[serde(skip)] Option<Millis>);

    assert_comes_back(&[Lazy(1, None)]);
    assert_fails(
        stored(&[Lazy(1, Some(Millis(1)))]),
        &["field `1` of `Lazy`"],
    );
}

#[test]
fn a_skipped_reference_is_a_field_without_serde() {
    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Noted {
        #[serde(skip)]
        note: Option<&'static str>,
    }
    assert!(stored(&[Noted { note: None }]).unwrap()[0].note.is_none());
    assert_fails(
        stored(&[Noted { note: Some("a") }]),
        &["field `note` of `Noted`"],
    );
}
