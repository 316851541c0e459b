//! Three bytes choose the row type, the options and the partitions. The rest is the file.

#![no_main]
#![expect(dead_code, reason = "fields are only shown")]

use std::collections::BTreeMap;
use std::fmt::Debug;

use check_fuzz::{at_any_split, context, file};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
use sparkle::JsonFile;
use sparkle::prelude::*;

#[derive(Debug, Deserialize)]
enum Kind {
    U,
    N(u8),
    T(i8, bool),
    S { x: Option<f32> },
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
struct Nested {
    a: String,
    b: Option<f64>,
    c: Option<i64>,
    d: Vec<Kind>,
    e: BTreeMap<i8, u128>,
    f: Option<rust_decimal::Decimal>,
    g: Option<chrono::NaiveDate>,
    h: Option<Box<Nested>>,
    #[serde(deserialize_with = "overlooking_faults")]
    i: Option<(char, time::Date)>,
}

fn overlooking_faults<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    from: D,
) -> Result<Option<T>, D::Error> {
    Ok(T::deserialize(from).ok())
}

#[derive(Clone, Debug, Serialize, Deserialize, sparkle::Record)]
struct Flat {
    a: String,
    b: Option<f64>,
    t: Option<String>,
}

fn source<T: DeserializeOwned>(content: &[u8], options: u8) -> JsonFile<T> {
    let json = context().read_json(file(content));
    let json = match options % 8 {
        1 => json.layout(JsonLayout::Lines),
        2 => json.layout(JsonLayout::Array),
        3 => json.layout(JsonLayout::Values),
        4 => json.date_format("d.M.yy"),
        5 => json.max_record_bytes(40),
        _ => json,
    };
    match options & 8 {
        0 => json,
        _ => json.skip_bad_records(&context().accumulator(0)),
    }
}

fn read<T: DeserializeOwned + Debug>(
    content: &[u8],
    options: u8,
    splits: u8,
) -> Option<Vec<String>> {
    let json = source::<T>(content, options);
    at_any_split(splits, |n| {
        pipeline!(
            (json.clone().partitions(n))
                .map(|row| format!("{row:?}"))
                .collect()
        )
    })
}

/// Lines that serde_json takes must give its values.
fn read_as_serde_json(content: &[u8], splits: u8) {
    let rows = read::<Value>(content, 1, splits);
    let lines = content.split(|byte| matches!(byte, b'\n' | b'\r'));
    let expected = (lines.filter(|line| !line.is_empty()))
        .map(|line| Some(format!("{:?}", serde_json::from_slice::<Value>(line).ok()?)));
    // At offset 257, such a file may pass for a tar archive.
    if let Some(expected) = expected.collect::<Option<Vec<_>>>()
        && !content.windows(5).any(|word| word == b"ustar")
    {
        assert_eq!(rows, Some(expected));
    }
}

/// A loop that uses one field must get the rows that one which uses all does.
fn read_one_field(content: &[u8], options: u8) {
    let json = source::<Flat>(content, options);
    let whole =
        pipeline!(json.collect()).map(|rows| Vec::from_iter(rows.into_iter().map(|row| row.t)));
    assert_eq!(pipeline!(json.map(|row| row.t).collect()).ok(), whole.ok());
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let &[row, options, splits, ref content @ ..] = input else {
        return;
    };
    match row % 6 {
        0 | 1 => _ = read::<Nested>(content, options, splits),
        2 => _ = read::<Value>(content, options, splits),
        3 => _ = read::<Vec<Option<i32>>>(content, options, splits),
        4 => read_as_serde_json(content, splits),
        _ => read_one_field(content, options),
    }
});
