//! Parquet columns that are read as another type than they were saved from.

use std::collections::BTreeMap;
use std::fs;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sparkle::prelude::*;
use sparkle::{Record, Result, SkippedRecords};

use crate::parquet_reading::read;
use crate::parquet_saving::save;
use crate::support::{Folder, assert_fails, context, fixture};

macro_rules! structs {
    ($($name:ident { $($field:ident: $kind:ty),* })*) => {$(
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
        struct $name { $($field: $kind),* }
    )*};
}

fn saved_and_read<S: Record, T: Record>(rows: &[S]) -> Result<Vec<T>> {
    let folder = Folder::new();
    save(rows, &folder.join("out"), SaveOptions::new())?;
    read(folder.join("out"))
}

#[test]
fn binary_is_a_list_of_bytes_and_of_no_other_numbers() -> Result<()> {
    structs! { Floats { blob: Vec<f32> } Longs { blob: Vec<i64> } Bytes { blob: Vec<u8> } }
    let file = &fixture("parquet/spark-snappy.parquet");
    assert_fails(read::<Floats>(file), &["`blob` is of type binary"]);
    assert_fails(read::<Longs>(file), &["`blob` is of type binary"]);
    assert_eq!(read::<Bytes>(file)?[0].blob, b"b0");
    Ok(())
}

#[test]
fn a_tuple_follows_the_order_of_the_first_file() -> Result<()> {
    structs! { Ab { a: i64, b: i64 } Ba { b: i64, a: i64 } Bc { b: i64, c: i64 } }
    let (folder, append) = (Folder::new(), &SaveOptions::from(SaveMode::Append));
    let (ab, ba) = (Ab { a: 1, b: 2 }, Ba { b: 4, a: 3 });
    save(std::slice::from_ref(&ab), &folder.join("flat"), append)?;
    save(std::slice::from_ref(&ba), &folder.join("flat"), append)?;
    assert_eq!(read::<(i64, i64)>(folder.join("flat"))?, [(1, 2), (3, 4)]);

    let single = &SaveOptions::new().single_file(true);
    save(&[vec![ab]], &folder.join("nested/1"), single)?;
    save(&[vec![ba]], &folder.join("nested/2"), single)?;
    assert_eq!(
        read::<Vec<(i64, i64)>>(folder.join("nested"))?,
        [[(1, 2)], [(3, 4)]]
    );
    save(&[vec![Bc { b: 6, c: 7 }]], &folder.join("nested/3"), single)?;
    assert_fails(
        read::<Vec<(i64, i64)>>(folder.join("nested")),
        &["the first has `a`, `b`"],
    );
    Ok(())
}

#[test]
fn no_format_rounds_a_decimal() -> Result<()> {
    structs! { Price { v: Decimal } }
    let (sc, folder) = (context(), Folder::new());
    let in_each_format = |text: &str| {
        let csv = sc.read_csv::<Price>(folder.write("a.csv", format!("id,v\n1,{text}\n")));
        let json = |value: &str| {
            let file = folder.write("a.json", format!("{{\"v\": {value}}}"));
            pipeline!(sc.read_json::<Price>(file).map(|row| row.v).collect())
        };
        [
            saved_and_read::<_, Decimal>(&[text.to_owned()]),
            pipeline!(csv.map(|row| row.v).collect()),
            json(text),
            json(&format!("{text:?}")),
        ]
    };
    let tiny = format!("0.{}1", "0".repeat(29));
    for text in ["1e-30", &tiny, "-9.0000000000000000000000000001", "1.5e-28"] {
        for outcome in in_each_format(text) {
            assert_fails(outcome, &["BigDecimal"]);
        }
    }
    for (text, number) in [
        ("1e-28", Decimal::new(1, 28)),
        ("0.0000000000000000000000000001", Decimal::new(1, 28)),
        (
            "-12.50000000000000000000000000000000",
            Decimal::new(-125, 1),
        ),
        ("79228162514264337593543950335", Decimal::MAX),
    ] {
        for outcome in in_each_format(text) {
            assert_eq!(outcome?, [number]);
        }
    }
    assert_fails(
        saved_and_read::<_, Decimal>(&[1e-30]),
        &["row 1", "BigDecimal"],
    );
    assert_eq!(saved_and_read::<_, Decimal>(&[0.1])?, [Decimal::new(1, 1)]);
    assert_eq!(
        saved_and_read::<_, bigdecimal::BigDecimal>(&[1e-30])?,
        [tiny.parse::<bigdecimal::BigDecimal>().unwrap()]
    );
    Ok(())
}

#[test]
fn a_json_value_takes_nan_as_null_and_refuses_infinity() -> Result<()> {
    assert_eq!(
        saved_and_read::<_, Value>(&[f64::NAN])?,
        [json!({"value": null})]
    );
    assert_fails(
        saved_and_read::<_, Value>(&[vec![f32::NEG_INFINITY]]),
        &["row 1", "`value`", "inf"],
    );
    Ok(())
}

#[test]
fn a_nested_struct_may_have_only_new_fields() -> Result<()> {
    structs! { Old { zip: Vec<u8> } New { city: Option<String> } Strict { city: String } }
    let rows = [(vec![
        Some(Old { zip: vec![1, 2] }),
        None,
        Some(Old { zip: vec![] }),
    ],)];
    let new = Some(New { city: None });
    assert_eq!(
        saved_and_read::<_, (Vec<Option<New>>,)>(&rows)?,
        [(vec![new.clone(), None, new],)]
    );
    assert_fails(
        saved_and_read::<_, (Vec<Option<Strict>>,)>(&rows),
        &["the field `city`"],
    );
    Ok(())
}

#[test]
fn text_that_is_not_utf8_is_a_fault_of_its_row() -> Result<()> {
    structs! { Named { name: String, count: u8 } }
    let (sc, folder) = (context(), Folder::new());
    let rows = ["één", "#?!", "drie"].map(|name| Named {
        name: name.into(),
        count: 1,
    });
    let (file, single) = (&folder.join("a"), SaveOptions::new().single_file(true));
    pipeline!(
        sc.parallelize(rows.clone())
            .partitions(1)
            .save_as_parquet(file, single)
    )?;
    let mut bytes = fs::read(file).unwrap();
    let at = bytes.windows(3).position(|three| three == b"#?!").unwrap();
    bytes[at] = 0xFF;
    fs::write(file, bytes).unwrap();

    let (source, words) = (sc.read_parquet::<Named>(file), ["row 2", "`name`", "UTF-8"]);
    assert_fails(read::<Named>(file), &words);
    let by_name = pipeline!(
        source
            .map(|row| (row.name, row.count))
            .reduce_by_key(|a, b| a + b)
            .collect()
    );
    assert_fails(by_name, &words);
    let skipping = source.skip_bad_records(&sc.accumulator(0));
    assert_eq!(
        pipeline!(skipping.map(|row| row.name).collect())?,
        ["één", "drie"]
    );
    Ok(())
}

#[test]
fn a_map_that_lacks_a_fields_key_is_a_fault_of_its_row() -> Result<()> {
    structs! { Size { width: u8 } }
    let (sc, folder) = (context(), Folder::new());
    let rows = ["depth", "width"].map(|key| (BTreeMap::from([(key.to_owned(), 4)]),));
    let (out, skipped) = (
        &folder.join("out"),
        sc.accumulator(SkippedRecords::default()),
    );
    save(&rows, out, SaveOptions::new())?;
    assert_fails(read::<(Size,)>(out), &["row 1", "`_1`", "no key `width`"]);
    let skipping = sc
        .read_parquet::<(Size,)>(out)
        .skip_bad_records_into(&skipped);
    assert_eq!(pipeline!(skipping.collect())?, [(Size { width: 4 },)]);
    assert_eq!(skipped.value().records().len(), 1);
    Ok(())
}
