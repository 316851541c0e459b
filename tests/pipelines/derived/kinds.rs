//! Each kind of type and of field, and each of serde's attributes.

use std::collections::{BTreeMap, HashMap};
use std::marker::PhantomData;
use std::net::Ipv4Addr;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use sparkle::Record;

use super::{SALE, Sale, assert_comes_back, assert_fails, stored};

macro_rules! records {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
        $item
    )*};
}

#[test]
fn every_kind_of_struct_comes_back() {
    records! {
        struct Unit;
        struct Empty {}
        struct Newtype(u32);
        struct Tuple(i8, String, Unit);
        struct Raw { r#type: u8, r#match: Newtype }
        #[repr(C, packed)]
        struct Packed { small: u8, large: u64 }
    }

    assert_comes_back(&[Unit, Unit]);
    assert_comes_back(&[Empty {}]);
    assert_comes_back(&[Tuple(-1, "é".into(), Unit)]);
    assert_comes_back(&[Raw {
        r#type: 1,
        r#match: Newtype(2),
    }]);
    assert_comes_back(&[Packed {
        small: 1,
        large: u64::MAX,
    }]);
}

#[test]
fn every_kind_of_variant_comes_back() {
    records! {
        enum Never {}
        enum Event {
            Nothing,
            One(String),
            Two(u8, Sale),
            Named { r#in: Option<Never>, at: i64 },
            #[serde(skip)]
            Hidden(u8),
        }
    }

    assert_comes_back(&[
        Event::Nothing,
        Event::One("a".into()),
        Event::Two(2, SALE),
        Event::Named { r#in: None, at: -4 },
        Event::Hidden(5),
    ]);
}

#[test]
fn every_kind_of_field_comes_back() {
    records! {
        struct All {
            unsigned: (u8, u16, u32, u64, u128, usize),
            signed: (i8, i16, i32, i64, i128, isize),
            other: (f32, f64, bool, char, (), PhantomData<u8>),
            options: [Option<Option<()>>; 3],
            lists: (Vec<Vec<String>>, Vec<()>, Box<[u8; 2]>),
            by_serde: (Duration, Ipv4Addr, Box<str>),
            maps: (BTreeMap<String, Sale>, HashMap<u8, Vec<Sale>>),
            json: serde_json::Value,
        }
    }

    assert_comes_back(&[All {
        unsigned: (u8::MAX, u16::MAX, u32::MAX, u64::MAX, u128::MAX, usize::MAX),
        signed: (i8::MIN, i16::MIN, i32::MIN, i64::MIN, i128::MIN, isize::MIN),
        other: (0.1, f64::NEG_INFINITY, true, '€', (), PhantomData),
        options: [None, Some(None), Some(Some(()))],
        lists: (
            vec![vec![], vec!["a".into(), String::new()]],
            vec![(); 300],
            Box::new([1, 2]),
        ),
        by_serde: (Duration::MAX, Ipv4Addr::LOCALHOST, "boxed".into()),
        maps: (
            [("a".into(), SALE)].into(),
            (0..20).map(|n| (n, vec![SALE])).collect(),
        ),
        json: serde_json::json!({"a": [1, null]}),
    }]);
}

#[test]
fn texts_lists_and_rows_of_any_length_come_back() {
    records! {
        struct Long { text: String, list: Vec<u16>, last: u8 }
    }

    let long = |len| Long {
        text: "x".repeat(len),
        list: (0..len / 1000 * 255).map(|n| n as u16).collect(),
        last: 7,
    };
    assert_comes_back(
        &(245..260)
            .chain([0, 1000, 70_000])
            .map(long)
            .collect::<Vec<_>>(),
    );
}

#[test]
fn recursive_types_come_back_unless_they_are_too_deep() {
    records! {
        enum Tree {
            Leaf(Sale),
            Pair(Box<Self>, Box<Tree>),
            Many(Vec<Tree>),
            Named(HashMap<String, Tree>),
        }
        struct Chain(Option<Box<Chain>>);
    }

    let named = |tree| Tree::Named([("a".into(), tree), ("b".into(), Tree::Many(vec![]))].into());
    let deep = (0..30).fold(Tree::Leaf(SALE), |tree, _| named(tree));
    assert_comes_back(&[Tree::Pair(
        Box::new(Tree::Many(vec![deep])),
        Box::new(Tree::Leaf(SALE)),
    )]);

    let chain = |len| (0..len).fold(Chain(None), |rest, _| Chain(Some(Box::new(rest))));
    assert_comes_back(&[chain(200)]);
    assert_fails(stored(&[chain(1100)]), &["nested more than 1024 levels"]);
}

#[test]
fn no_serde_attribute_changes_a_field() {
    fn rounded<S: serde::Serializer>(value: &f64, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_f64(value.round())
    }

    records! {
        struct Fields {
            #[serde(rename(serialize = "out", deserialize = "in"))]
            renamed: u8,
            #[serde(serialize_with = "rounded")]
            fraction: f64,
            #[serde(skip_serializing)]
            unwritten: String,
            #[serde(skip_deserializing)]
            unread: String,
            #[serde(skip_serializing_if = "Option::is_some")]
            sometimes: Option<u8>,
            #[serde(flatten)]
            flattened: Sale,
        }
        #[serde(from = "u8", into = "u8")]
        struct Doubled(u8);
        #[serde(untagged)]
        enum Untagged { First(u8), Second(u8) }
        #[serde(transparent)]
        struct Transparent { id: u8, #[serde(skip)] note: u8 }
    }

    impl From<u8> for Doubled {
        fn from(n: u8) -> Self {
            Self(2 * n)
        }
    }

    impl From<Doubled> for u8 {
        fn from(doubled: Doubled) -> Self {
            doubled.0
        }
    }

    assert_comes_back(&[Fields {
        renamed: 1,
        fraction: 0.25,
        unwritten: "a".into(),
        unread: "b".into(),
        sometimes: Some(2),
        flattened: SALE,
    }]);
    assert_comes_back(&[Some(Doubled(3)), None]);
    assert_comes_back(&[Untagged::First(1), Untagged::Second(1)]);
    assert_comes_back(&[Some(Box::new(Transparent { id: 1, note: 2 }))]);
}

#[test]
fn a_field_without_the_derive_is_still_checked() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Price {
        #[serde(deserialize_with = "super::cents")]
        cents: i64,
    }

    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Item(Price);

    assert_fails(
        stored(&[Item(Price { cents: 250 })]),
        &["field `cents` of `Price`"],
    );
}
