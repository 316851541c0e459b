//! Checkpoints of derived types.

use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use sparkle::prelude::*;
use sparkle::{Record, Result};

use super::generics::{Marked, marked};
use super::{SALE, Sale, assert_fails};
use crate::support::context;

fn save<T: Record>(records: &[T], dir: &Path) -> Result<u8> {
    let sc = context();
    _ = pipeline!(sc.parallelize(records.to_vec()).coalesce(1).checkpoint(dir))?;
    Ok(std::fs::read(dir.join("sparkle.manifest")).unwrap()[8])
}

fn load<T: Record>(dir: &Path) -> Result<Vec<T>> {
    pipeline!(context().checkpoint_file::<T>(dir).collect())
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct PlainPoint {
    x: u8,
    y: u8,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
struct Point {
    x: u8,
    y: u8,
}

#[test]
fn a_type_that_gains_the_derive_loads_version_1() -> Result<()> {
    let dir = tempfile::tempdir().unwrap();
    let version = save(&[(1, Some(PlainPoint { x: 1, y: 2 }))], dir.path())?;
    assert_eq!(version, 1);
    assert_eq!(
        load::<(i32, Option<Point>)>(dir.path())?,
        [(1, Some(Point { x: 1, y: 2 }))]
    );
    Ok(())
}

#[test]
fn only_the_same_layout_loads_version_2() -> Result<()> {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
    struct Renamed {
        x: u8,
        y: u8,
    }

    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Reordered {
        y: u8,
        x: u8,
    }

    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Longer {
        x: u8,
        y: u8,
        #[serde(skip)]
        z: u8,
    }

    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Wider {
        x: u8,
        y: u16,
    }

    let dir = tempfile::tempdir().unwrap();
    let dir = dir.path();
    assert_eq!(save(&[Point { x: 1, y: 2 }], dir)?, 2);
    assert_eq!(load::<Renamed>(dir)?, [Renamed { x: 1, y: 2 }]);
    assert_fails(
        load::<Reordered>(dir),
        &["in another order", "{y: u8, x: u8}"],
    );
    assert_fails(
        load::<Longer>(dir),
        &["with other fields", "{x: u8, y: u8, z: u8}"],
    );
    assert_fails(load::<Wider>(dir), &["the stored shape is {x: u8, y: u8}"]);
    assert_fails(load::<PlainPoint>(dir), &["`#[derive(sparkle::Record)]`"]);
    Ok(())
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
enum Stored {
    Nothing,
    Numbers(u8, i16, u32, i64, u128, usize, f32, f64, bool, char),
    Texts { short: String, long: String },
    Parts(Option<Sale>, Vec<(String, u16)>, [i8; 2], Box<Stored>, ()),
    BySerde(Duration, std::collections::BTreeMap<u8, Sale>),
}

/// No other test has a `Marked<Stored>`, so the load below is the first that the process hears of it.
fn fixture_records() -> Vec<(u8, Marked<Stored>)> {
    let list = vec![("a".into(), 1), ("bc".into(), 2)];
    let records = [
        Stored::Numbers(1, -2, 3, -4, u128::MAX, 6, 0.5, -0.25, true, '€'),
        Stored::Texts {
            short: "é".into(),
            long: "x".repeat(300),
        },
        Stored::Parts(Some(SALE), list, [-1, 1], Box::new(Stored::Nothing), ()),
        Stored::BySerde(Duration::from_millis(1500), [(1, SALE)].into()),
    ];
    (0..).zip(records.map(marked)).collect()
}

#[test]
fn the_stored_version_2_loads() -> Result<()> {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/checkpoint-v2");
    let dir = tempfile::tempdir().unwrap();
    for file in std::fs::read_dir(fixture).unwrap().flatten() {
        std::fs::copy(file.path(), dir.path().join(file.file_name())).unwrap();
    }
    let sc = context();
    let loaded = pipeline!(
        sc.checkpoint_file::<(u8, Marked<Stored>)>(dir.path())
            .collect()
    )?;
    assert_eq!(loaded, fixture_records());
    Ok(())
}
