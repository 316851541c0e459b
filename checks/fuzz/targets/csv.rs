//! Three bytes choose the row type, the options and the partitions. The rest is the file.

#![no_main]
#![expect(dead_code, reason = "fields are only shown")]

use std::collections::BTreeMap;
use std::fmt::Debug;

use check_fuzz::{at_any_split, context, file};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sparkle::CsvFile;
use sparkle::prelude::*;

#[derive(Clone, Debug, Serialize, Deserialize, sparkle::Record)]
struct Sale {
    a: String,
    b: Option<f64>,
    c: Option<i32>,
    d: Option<String>,
    e: Option<bool>,
    f: Option<rust_decimal::Decimal>,
    g: Option<chrono::NaiveDate>,
}

#[derive(Debug, Deserialize)]
struct Flattened {
    h: Option<char>,
    #[serde(flatten)]
    sale: Sale,
    #[serde(flatten)]
    rest: BTreeMap<String, serde_json::Value>,
}

fn source<T: DeserializeOwned>(content: &[u8], options: u8) -> CsvFile<T> {
    let csv = context().read_csv(file(content));
    let csv = match options % 8 {
        1 => csv.header(false),
        2 => csv.header(true).trim(false),
        3 => csv.delimiter(';').decimal(','),
        4 => csv.quoting(Quoting::None).skip_empty_rows(false),
        5 => csv.quoting(Quoting::Backslash).skip_lines(1),
        6 => csv.null_values(["-", "-999"]).date_format("d.M.yy"),
        7 => csv.max_record_bytes(40),
        _ => csv,
    };
    let csv = match options >> 5 {
        4 => csv.comment('#'),
        5 => csv.skip_footer(2),
        6 => csv.short_rows(false),
        _ => csv,
    };
    match options & 8 {
        0 => csv,
        _ => csv.skip_bad_records(&context().accumulator(0)),
    }
}

fn read<T: DeserializeOwned + Debug>(content: &[u8], options: u8, splits: u8) {
    let csv = source::<T>(content, options);
    at_any_split(splits, |n| {
        pipeline!(
            (csv.clone().partitions(n))
                .map(|row| format!("{row:?}"))
                .collect()
        )
    });
}

/// A loop that uses one field must get the rows that one which uses all does.
fn read_one_field(content: &[u8], options: u8) {
    let csv = source::<Sale>(content, options);
    let whole =
        pipeline!(csv.collect()).map(|rows| Vec::from_iter(rows.into_iter().map(|row| row.d)));
    assert_eq!(pipeline!(csv.map(|row| row.d).collect()).ok(), whole.ok());
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let &[row, options, splits, ref content @ ..] = input else {
        return;
    };
    match row % 6 {
        0 => read::<Sale>(content, options, splits),
        1 => read::<Flattened>(content, options, splits),
        2 => read::<serde_json::Value>(content, options, splits),
        3 => read::<Vec<Option<String>>>(content, options, splits),
        4 => read::<(String, Option<f32>, u64)>(content, options, splits),
        _ => read_one_field(content, options),
    }
});
