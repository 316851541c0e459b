//! `save_as_json` writes exactly what serde_json would.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sparkle::Result;
use sparkle::prelude::*;

use crate::saving::content;
use crate::support::{Folder, assert_fails, context};

#[derive(Clone, Serialize, Deserialize)]
enum Item {
    Unit,
    Text(String),
    Scalars((bool, char, (), i128, u8, f32, f64)),
    List(Vec<Option<Item>>),
    ByName(BTreeMap<String, Item>),
    ByNumber(BTreeMap<i8, Item>),
    Struct(Box<Fields>),
    Pair(u8, u8),
    Named { number: u8 },
}

#[derive(Clone, Serialize, Deserialize)]
struct Fields {
    #[serde(rename = "a \"b\",")]
    odd_name: Item,
    #[serde(skip_serializing_if = "Option::is_none")]
    rare: Option<Point>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Point(u8, u8);

fn text(rng: &mut fastrand::Rng) -> String {
    let mut text = "x".repeat(rng.usize(..40));
    let special = rng.choice(['"', '\\', '\n', '\0', '\x1F', '\x7F', 'é', ',', '[']);
    text.insert(rng.usize(..=text.len()), special.unwrap());
    text
}

fn item(rng: &mut fastrand::Rng, depth: u8) -> Item {
    let (count, below) = (rng.usize(..3), depth.saturating_sub(1));
    match rng.u8(..if depth == 0 { 6 } else { 13 }) {
        0 => Item::Unit,
        1..5 => Item::Text(text(rng)),
        5 => {
            let large = rng.f64() * 10_f64.powi(rng.i32(-30..30));
            Item::Scalars((
                rng.bool(),
                rng.char(..'€'),
                (),
                rng.i128(..),
                7,
                rng.f32(),
                large,
            ))
        }
        6 | 7 => Item::List(
            (0..count)
                .map(|_| rng.bool().then(|| item(rng, below)))
                .collect(),
        ),
        8 => Item::ByName((0..count).map(|_| (text(rng), item(rng, below))).collect()),
        9 => Item::ByNumber((0..count).map(|_| (rng.i8(..), item(rng, below))).collect()),
        10 | 11 => Item::Struct(Box::new(Fields {
            odd_name: item(rng, below),
            rare: rng.bool().then_some(Point(1, 2)),
        })),
        _ if rng.bool() => Item::Pair(1, 2),
        _ => Item::Named { number: 3 },
    }
}

#[test]
fn random_records_are_spelled_as_serde_json_spells_them() -> Result<()> {
    let (sc, folder, mut rng) = (context(), Folder::new(), fastrand::Rng::with_seed(1));
    let items = Vec::from_iter((0..1500).map(|_| item(&mut rng, 3)));
    let lines = items
        .iter()
        .map(|item| serde_json::to_string(item).unwrap() + "\n");
    let expected = String::from_iter(lines);
    // Each part starts with the quicker writer again.
    pipeline!(
        sc.parallelize(items)
            .partitions(150)
            .save_as_json(folder.join("out"))
    )?;
    assert_eq!(content(&folder.join("out")), expected);
    Ok(())
}

#[test]
fn what_json_cannot_hold_is_refused_at_any_depth() {
    let (sc, folder) = (context(), Folder::new());
    let infinite = sc.parallelize([vec![Some(1.0)], vec![None, Some(f32::INFINITY)]]);
    assert_fails(
        pipeline!(infinite.save_as_json(folder.join("out"))),
        &["no way to write inf"],
    );
    let keyed_by_pairs = sc.parallelize([BTreeMap::from([((1, 2), 3)])]);
    assert_fails(
        pipeline!(keyed_by_pairs.save_as_json(folder.join("out"))),
        &["key must be a string"],
    );
}
