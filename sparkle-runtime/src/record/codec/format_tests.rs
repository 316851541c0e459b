//! The stored bytes, the limits, and damage.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};

use super::{Decoder, MAX_DEPTH, Rows, encode_unchecked};

fn encode(value: &impl Serialize, out: &mut Vec<u8>) -> crate::base::Result<()> {
    encode_unchecked(value, Rows::Flat, out)
}
use crate::base::ErrorKind;

fn bytes_of(value: impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode(&value, &mut bytes).unwrap();
    bytes
}

#[test]
fn the_bytes_are_those_of_the_table() {
    #[derive(Serialize)]
    enum Shape {
        A,
        B { c: char },
    }
    assert_eq!(bytes_of((23, 24, -257)), b"\x83\x17\x18\x18\x39\x00\x01");
    assert_eq!(bytes_of(("hi", c"a")), b"\x82\x42hi\x61a");
    let flags = (Some(()), None::<u8>, false, true);
    assert_eq!(bytes_of(flags), b"\x84\xe4\xe0\xe1\xe2\xe3");
    assert_eq!(bytes_of(1_f32), b"\xe5\0\0\x80\x3f");
    assert_eq!(bytes_of(1_f64), b"\xe6\0\0\0\0\0\0\xf0\x3f");
    assert_eq!(bytes_of(u128::MAX), [&[0xe7][..], &[255; 16]].concat());
    assert_eq!(
        bytes_of(i128::MIN),
        [&[0xe8][..], &[0; 15], &[128]].concat()
    );
    assert_eq!(bytes_of(Shape::A), b"\x41A");
    assert_eq!(bytes_of(Shape::B { c: 'x' }), b"\xa1\x41B\xa1\x41c\xd8x");
}

#[test]
fn values_follow_one_another() {
    let mut bytes = bytes_of("first");
    encode(&300, &mut bytes).unwrap();
    let mut decoder = Decoder::new(&bytes);
    assert_eq!(decoder.read::<String>().unwrap(), "first");
    assert!(!decoder.rest().is_empty());
    assert_eq!(decoder.read::<u16>().unwrap(), 300);
    assert!(decoder.rest().is_empty() && decoder.read::<u16>().is_err());
}

#[test]
fn writing_and_reading_share_the_depth_limit() {
    let deepest = (0..MAX_DEPTH).fold(Value::Null, |inner, _| Value::Array(vec![inner]));
    let mut bytes = bytes_of(&deepest);
    assert!(Decoder::new(&bytes).read::<Value>().unwrap() == deepest);

    let before = bytes.clone();
    let error = encode(&[deepest], &mut bytes).unwrap_err();
    assert!(error.to_string().contains("levels deep"), "{error}");
    assert_eq!(bytes, before);
    for nesting in [&b"\x81"[..], b"\xe4", b"\xa1\x40"] {
        let bytes = nesting.repeat(100_000);
        let error = Decoder::new(&bytes).read::<Value>().unwrap_err();
        assert!(error.to_string().contains("levels deep"), "{error}");
    }
}

#[test]
fn a_wrong_type_is_refused() {
    let bytes = bytes_of((1, 2, 300));
    assert!(Decoder::new(&bytes).read::<(u8, u8)>().is_err());
    assert!(Decoder::new(&bytes).read::<Vec<u8>>().is_err());
    let error = Decoder::new(&bytes).read::<Option<u8>>().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidData);
    assert!(error.to_string().contains("sequence, expected option"));
}

#[test]
fn damage_never_panics() {
    type Record = (Value, BTreeMap<i128, char>, Result<Option<f32>, String>);
    let record: Record = (
        json!({"key": [1, -70_000, 0.5, "text", null]}),
        BTreeMap::from([(i128::MIN, 'é')]),
        Ok(Some(1.0)),
    );
    let bytes = bytes_of(record);
    for at in 0..bytes.len() {
        assert!(Decoder::new(&bytes[..at]).read::<Record>().is_err());
        let mut damaged = bytes.clone();
        for byte in 0..=u8::MAX {
            damaged[at] = byte;
            if let Err(error) = Decoder::new(&damaged).read::<Record>() {
                assert_eq!(error.kind(), ErrorKind::InvalidData);
            }
        }
    }
    let endless = b"\x9f\xff\xff\xff\xff\xff\xff\xff\x0f";
    assert!(Decoder::new(endless).read::<Vec<()>>().is_err());
}
