//! One byte chooses the type. The rest is a value in the format of spills and checkpoints.

#![no_main]

use std::collections::BTreeMap;

use check_fuzz::decode_and_store;
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
enum Tree {
    U,
    N(Option<Option<Box<Tree>>>),
    T(i8, char, f32),
    S { a: Vec<Tree>, b: (u128, i128) },
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(untagged)]
enum Untagged {
    Number(i64),
    Float(f64),
    Text(String),
    List(Vec<Untagged>),
}

#[derive(Debug, Serialize, Deserialize)]
struct Flattened {
    a: Option<()>,
    #[serde(flatten)]
    rest: BTreeMap<String, u16>,
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, bytes @ ..] = input else {
        return;
    };
    match choice % 6 {
        0 => _ = decode_and_store::<Tree>(bytes),
        1 => _ = decode_and_store::<serde_json::Value>(bytes),
        2 => _ = decode_and_store::<Untagged>(bytes),
        3 => _ = decode_and_store::<Flattened>(bytes),
        4 => _ = decode_and_store::<(String, u64, bool, std::ffi::CString)>(bytes),
        _ => _ = decode_and_store::<BTreeMap<(i16, char), Vec<Option<std::net::IpAddr>>>>(bytes),
    }
});
