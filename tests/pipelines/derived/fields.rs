//! What caches, shuffles and readers ask of a derived type. The runtime's own tests cannot derive.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use sparkle::__private::derive::{
    Decoder, FieldKind, TextPlaces, encode, fields_of, has_derived_part, is_exact,
};
use sparkle::{Record, Result};

use super::{SALE, Sale};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Record)]
struct Agent {
    os: String,
    version: u8,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Record)]
#[serde(rename_all = "UPPERCASE")]
struct Visit {
    user: String,
    at: Duration,
    agents: Vec<Agent>,
    note: Option<String>,
    agent: Agent,
    r#ref: String,
}

#[derive(Clone, Serialize, Deserialize, Record)]
struct Guard {
    name: String,
}

impl Drop for Guard {
    fn drop(&mut self) {}
}

#[derive(Clone, Serialize, Deserialize, Record)]
struct Guarded {
    guards: Vec<Guard>,
}

#[test]
fn a_type_is_exact_if_no_program_can_tell_it_from_its_copy() {
    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Shared(Arc<str>);

    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Chain(Vec<Chain>);

    #[derive(Clone, Serialize, Deserialize)]
    struct Plain(Sale);

    assert!(is_exact::<(String, [u8; 2], Option<Vec<f64>>)>());
    assert!(is_exact::<(Sale, BTreeMap<u8, Box<Visit>>)>());
    let inexact = [
        is_exact::<HashMap<u8, u8>>(),
        is_exact::<PathBuf>(),
        is_exact::<Arc<Sale>>(),
        is_exact::<Box<Box<Sale>>>(),
        is_exact::<std::cmp::Reverse<Sale>>(),
        is_exact::<(Sale, Plain)>(),
        is_exact::<Shared>(),
        is_exact::<Chain>(),
        is_exact::<Guarded>(),
    ];
    assert_eq!(inexact, [false; 9]);
    assert!(has_derived_part::<(u8, Vec<Sale>)>() && !has_derived_part::<(u8, String)>());
}

#[test]
fn fields_are_listed_for_named_structs_without_drop() {
    let listed = fields_of::<Visit>().unwrap().list.iter();
    let texts: Vec<_> = (listed.filter(|field| field.kind != FieldKind::Other))
        .map(|field| (field.name, field.kind, field.columns.unwrap()[0]))
        .collect();
    let expected = [
        ("user", FieldKind::Text, "USER"),
        ("note", FieldKind::OptionalText, "NOTE"),
        ("ref", FieldKind::Text, "REF"),
    ];
    assert_eq!(texts, expected);
    assert!(fields_of::<Guard>().is_none() && fields_of::<Guarded>().is_none());
    assert!(fields_of::<Box<Visit>>().is_none() && fields_of::<String>().is_none());
}

#[test]
fn only_the_chosen_fields_are_built() -> Result<()> {
    let agent = |version| Agent {
        os: "é".repeat(200),
        version,
    };
    let visit = Visit {
        user: "ann".into(),
        at: Duration::from_secs(5),
        agents: vec![agent(1), agent(2)],
        note: Some("first".into()),
        agent: agent(3),
        r#ref: "ü".into(),
    };
    let mut bytes = Vec::new();
    encode(&visit, &mut bytes)?;
    encode(&visit, &mut bytes)?;
    encode(&SALE, &mut bytes)?;

    let (fields, mut decoder) = (fields_of::<Visit>().unwrap(), Decoder::new(&bytes));
    let mut texts = TextPlaces::default();
    let sparse = Visit {
        at: visit.at,
        note: visit.note.clone(),
        agent: Agent {
            os: String::new(),
            version: 3,
        },
        ..Visit::default()
    };
    let mut read = |built| (fields.read_some)(&mut decoder, built, u64::MAX, &mut texts).unwrap();
    assert_eq!(read(u64::MAX), visit);
    assert_eq!(read(0b1000), sparse);
    let lent = [0, 5].map(|field| texts.of(field, &bytes).unwrap());
    assert_eq!(lent, ["ann", "ü"].map(str::as_bytes));
    assert_eq!(decoder.read::<Sale>()?, SALE);
    Ok(())
}

#[test]
fn a_row_that_is_cut_short_is_an_error() -> Result<()> {
    let mut bytes = Vec::new();
    encode(&Visit::default(), &mut bytes)?;
    for len in 0..bytes.len() {
        assert!(Decoder::new(&bytes[..len]).read::<Visit>().is_err());
    }
    Ok(())
}
