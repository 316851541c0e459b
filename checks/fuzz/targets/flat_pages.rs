//! Two bytes choose the type and the fields to build. The rest is a page of rows, as types that
//! derive `Record` are stored.

#![no_main]

use std::collections::BTreeMap;

use check_fuzz::decode_and_store;
use serde::{Deserialize, Serialize};
use sparkle_runtime::__private::derive::{Decoder, TextPlaces, fields_of};

#[derive(Clone, Debug, Serialize, Deserialize, sparkle::Record)]
struct Order {
    customer: String,
    cents: i64,
    note: Option<String>,
    items: Vec<(String, u8)>,
    flags: [bool; 2],
    day: String,
    by_serde: BTreeMap<u8, char>,
}

#[derive(Clone, Debug, Serialize, Deserialize, sparkle::Record)]
enum Tree {
    Leaf,
    Value(char, f32),
    Child(Option<Box<Tree>>),
    Children { all: Vec<Tree> },
}

/// Lists whose items have no head, so that their length is not bounded by one.
#[derive(Clone, Debug, Serialize, Deserialize, sparkle::Record)]
struct Headless {
    boxes: Vec<Box<u8>>,
    lists: Vec<Vec<u16>>,
    units: Vec<()>,
    boxed_units: Vec<Box<()>>,
}

/// Some fields must be read as they are with all the others.
fn read_page(page: &[u8], built: u8) {
    let fields = fields_of::<Order>().unwrap();
    let mut decoder = Decoder::new(page);
    while !decoder.rest().is_empty() {
        let whole = decode_and_store::<Order>(decoder.rest());
        let is_row = decoder.rest()[0] == 0xE9;
        let mut texts = TextPlaces::default();
        let part = (fields.read_some)(&mut decoder, built.into(), u64::MAX, &mut texts);
        match (whole, part) {
            (Some(whole), Ok(part)) => {
                assert_eq!(part.cents, whole.cents);
                assert_eq!(texts.of(0, page), Some(whole.customer.as_bytes()));
                assert_eq!(texts.of(5, page), Some(whole.day.as_bytes()));
            }
            (whole, Err(_)) => return assert!(whole.is_none() || !is_row),
            (None, Ok(_)) => {}
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let &[choice, built, ref page @ ..] = input else {
        return;
    };
    // Writing enrols the derived types, as it does before any page is read.
    decode_and_store::<u8>(&[0]);
    match choice % 4 {
        0 => read_page(page, built),
        1 => _ = decode_and_store::<Tree>(page),
        2 => _ = decode_and_store::<(u8, Vec<Option<Order>>)>(page),
        _ => _ = decode_and_store::<Headless>(page),
    }
});
