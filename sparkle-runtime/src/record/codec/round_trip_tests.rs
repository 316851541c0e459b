//! Every shape that serde can express comes back exactly.

use std::collections::BTreeMap;
use std::ffi::CString;
use std::fmt::Debug;
use std::net::IpAddr;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Value, json};

use super::{Decoder, encode};

fn round_trip<T: Serialize + DeserializeOwned>(value: &T) -> T {
    let mut bytes = Vec::new();
    encode(value, &mut bytes).unwrap();
    let mut decoder = Decoder::new(&bytes);
    let copy = decoder.read().unwrap();
    assert!(decoder.rest().is_empty());
    copy
}

#[track_caller]
fn survives<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: T) {
    assert_eq!(round_trip(&value), value);
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
struct Marker;

#[derive(Serialize, Deserialize, PartialEq, Debug)]
struct Id(u32);

#[derive(Serialize, Deserialize, PartialEq, Debug)]
enum External {
    #[serde(skip)]
    _Skipped,
    Unit,
    Newtype(Id),
    Tuple(i8, Marker),
    Struct {
        letter: char,
    },
}

fn externals() -> Vec<External> {
    vec![
        External::Unit,
        External::Newtype(Id(7)),
        External::Tuple(-1, Marker),
        External::Struct { letter: 'é' },
    ]
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
#[serde(untagged)]
enum Untagged<T> {
    Flag(bool),
    Named { inner: T },
    Nothing,
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
#[serde(tag = "type")]
enum Internal<T> {
    Unit,
    Struct { inner: T },
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
#[serde(tag = "type", content = "content")]
enum Adjacent<T> {
    Unit,
    Newtype(T),
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
struct Flattened<T> {
    id: u8,
    #[serde(flatten)]
    rest: T,
}

/// Serde reads these representations through a buffer of its own, with rules of its own.
fn survives_anywhere<T: Serialize + DeserializeOwned + PartialEq + Debug>(make: fn() -> T) {
    survives(make());
    survives(Untagged::Named { inner: make() });
    survives(Adjacent::Newtype(make()));
    let rest = Internal::Struct { inner: make() };
    survives(Flattened { id: 1, rest });
}

#[test]
fn enums() {
    survives_anywhere(externals);
    survives((Untagged::<u8>::Nothing, Untagged::<u8>::Flag(true)));
    survives((Internal::<u8>::Unit, Adjacent::<u8>::Unit));
}

#[test]
fn nested_options() {
    survives_anywhere(|| [None, Some(None), Some(Some(0_u8))]);
}

#[test]
fn options_of_nothing() {
    survives_anywhere(|| (Some(()), None::<()>, Some(Value::Null), Some(Marker)));
}

#[test]
fn types_with_a_readable_form() {
    survives_anywhere(|| IpAddr::from([192, 0, 2, 1]));
}

#[test]
fn json_values() {
    survives(json!({"a": [null, true, -1, u64::MAX, 0.5, "x", {}], "": []}));
}

#[test]
fn skipped_fields() {
    #[derive(Serialize, Deserialize, PartialEq, Debug)]
    struct Sparse {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        first: Option<u8>,
        second: u8,
    }
    survives([None, Some(1)].map(|first| Sparse { first, second: 2 }));
}

#[test]
fn integers_of_every_width() {
    for shift in 0..128 {
        for n in [(1_u128 << shift) - 1, 1 << shift, u128::MAX >> shift] {
            survives((n, n as i128, !n as i128, n as u64, n as i64, !n as i64));
            survives((n as u32, n as i32, n as u16, n as i16, n as u8, n as i8));
        }
    }
}

#[test]
fn float_bits() {
    for bits in [0, 1, 1 << 63, 0x7ff0_0000_0000_0001, u64::MAX] {
        assert_eq!(round_trip(&f64::from_bits(bits)).to_bits(), bits);
    }
    for bits in [0, 1, 1 << 31, 0x7f80_0001, u32::MAX] {
        assert_eq!(round_trip(&f32::from_bits(bits)).to_bits(), bits);
    }
}

#[test]
fn text_and_bytes() {
    survives_anywhere(|| (char::MAX, "ß".repeat(200), CString::new([255, 1]).unwrap()));
}

#[test]
fn keys_that_are_not_strings() {
    survives_anywhere(|| BTreeMap::from([((1_u8, Some(-1_i64)), 2_u8)]));
    let rest = BTreeMap::from([(300_u32, true)]);
    survives(Flattened { id: 1, rest });
}

#[test]
fn sequences_of_unknown_length() {
    fn lazily<S: Serializer>(items: &[u32], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(items.iter().filter(|_| true))
    }
    #[derive(Serialize, Deserialize, PartialEq, Debug)]
    struct Lazy(#[serde(serialize_with = "lazily")] Vec<u32>);
    survives([0, 1, 23, 24, 300].map(|len| Lazy((0..len).collect())));
}

#[test]
fn deep_recursion() {
    #[derive(Serialize, Deserialize, PartialEq, Debug)]
    struct NextWatch {
        next: Option<Box<NextWatch>>,
    }
    survives((0..500).fold(None, |next, _| Some(Box::new(NextWatch { next }))));
}
