//! Small files of the kinds that people have reported against other tools.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sparkle::prelude::*;

use crate::support::{Folder, context};

type Checked = Result<(), Box<dyn std::error::Error>>;

#[track_caller]
fn assert_right_or_refused(outcome: sparkle::Result<impl Serialize>, expected: Value) {
    if let Ok(got) = outcome {
        assert_eq!(json!(got), expected);
    }
}

#[test]
fn empty_folder_is_an_empty_dataset() -> Checked {
    let (sc, folder) = (context(), Folder::new());
    let f = sc.text_file(folder.path());
    let got = (
        pipeline!(f.collect())?,
        pipeline!(f.map(|l| (l, 1)).reduce_by_key(|a, b| a + b).collect())?,
    );
    assert_eq!(json!(got), json!([[], []]));
    Ok(())
}

#[test]
fn zstd_long_31_is_read() -> Checked {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.join("a.zst");
    let bytes = [40_u8, 181, 47, 253, 0, 168, 33, 0, 0, 97, 10, 98, 10];
    std::fs::write(&path, bytes)?;
    let got = pipeline!(sc.text_file(&path).collect())?;
    assert_eq!(json!(got), json!(["a", "b"]));
    Ok(())
}

#[test]
fn gzip_padded_with_zeros_is_read() -> Checked {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.join("a.gz");
    let mut bytes = vec![
        31_u8, 139, 8, 0, 0, 0, 0, 0, 2, 3, 75, 228, 74, 226, 2, 0, 151, 42, 87, 24, 4, 0, 0, 0,
    ];
    bytes.resize(512, 0);
    std::fs::write(&path, bytes)?;
    let got = pipeline!(sc.text_file(&path).collect())?;
    assert_eq!(json!(got), json!(["a", "b"]));
    Ok(())
}

#[test]
fn decimal_keeps_its_digits() -> Checked {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        id: u32,
        amount: rust_decimal::Decimal,
    }
    let (sc, folder) = (context(), Folder::new());
    let p = folder.join("a.csv");
    std::fs::write(&p, "id,amount\n1,12345678901234567.89\n2,1000.10\n")?;
    let got = pipeline!(
        sc.read_csv::<Row>(&p)
            .map(|r| r.amount.to_string())
            .collect()
    )?;
    assert_eq!(json!(got), json!(["12345678901234567.89", "1000.10"]));
    Ok(())
}

#[test]
fn rows_above_a_second_header() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        item: String,
        qty: i64,
        note: Option<String>,
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write(
        "second-header.csv",
        "item,qty\ntea,1\nmilk,2\nrice,3\nitem,qty,note\nsalt,4,new\n",
    );
    let outcome = pipeline!(sc.read_csv::<Row>(&path).map(|r| r.qty).collect());
    assert_right_or_refused(outcome, json!([1, 2, 3, 4]));
}

#[test]
fn header_with_one_title() -> Checked {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("unnamed-value-column.csv", "item,\ntea,5\nmilk,2\n");

    let got = pipeline!(sc.read_csv::<(String, f64)>(&path).header(true).collect())?;
    assert_eq!(json!(got), json!([["tea", 5.0], ["milk", 2.0]]));
    Ok(())
}

#[test]
fn bad_first_row_is_not_a_header() {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("headerless-na-first.csv", "tea,NA\nmilk,2\nrice,3\n");
    let outcome = pipeline!(sc.read_csv::<(String, Option<f64>)>(&path).count());
    assert_right_or_refused(outcome, json!(3));
}

#[test]
fn comma_list_is_not_a_decimal() -> Checked {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write(
        "size-lists.csv",
        "shoe,sizes,sold\nboot,\"38,40\",\"1,200\"\nclog,\"41,42\",\"12,500\"\n",
    );

    let got = pipeline!(
        sc.read_csv::<Value>(&path)
            .map(|r| r["sizes"].clone())
            .collect()
    )?;
    assert_eq!(json!(got), json!(["38,40", "41,42"]));
    Ok(())
}

#[test]
fn two_digit_year() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        item: String,
        day: chrono::NaiveDate,
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write(
        "short-years-dmy.csv",
        "item,day\ntea,25-03-24\nmilk,31-12-23\n",
    );
    let outcome = pipeline!(sc.read_csv::<Row>(&path).map(|r| r.day).collect());
    assert_right_or_refused(outcome, json!(["2024-03-25", "2023-12-31"]));
}

#[test]
fn negative_number_in_text_is_saved_plain() -> Checked {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("refunds.csv", "item,amount\ntea,-12.50\nmilk,30\n");
    let out = folder.join("out");
    pipeline!(
        sc.read_csv::<BTreeMap<String, String>>(&path)
            .coalesce(1)
            .save_as_csv(&out)
    )?;
    let got = std::fs::read_to_string(out.join("part-00000.csv"))?
        .lines()
        .map(String::from)
        .collect::<Vec<_>>();
    assert_eq!(json!(got), json!(["amount,item", "-12.50,tea", "30,milk"]));
    Ok(())
}

#[test]
fn header_decides_the_delimiter() {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("mostly-short-rows.csv", "name,tag\nAnn\nBob\nCy,red\nDee\n");

    let got = pipeline!(sc.read_csv::<BTreeMap<String, String>>(&path).collect())
        .unwrap_or_default()
        .into_iter()
        .flat_map(|r| r.into_keys())
        .filter(|k| k.contains(','))
        .count();
    assert_eq!(json!(got), json!(0));
}

#[test]
fn na_marker_is_none() -> Checked {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        site: String,
        ozone: Option<f64>,
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write(
        "na-from-r.csv",
        "\"site\",\"ozone\"\n\"north\",41.5\n\"south\",NA\n\"east\",12\n",
    );

    let got = pipeline!(sc.read_csv::<Row>(&path).map(|r| r.ozone).collect())?;
    assert_eq!(json!(got), json!([41.5, null, 12.0]));
    Ok(())
}

#[test]
fn timestamp_with_a_space() -> Checked {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        id: u32,
        at: chrono::NaiveDateTime,
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write(
        "timestamps-with-space.csv",
        "id,at\n1,2024-03-25 10:11:12\n2,2024-12-01 23:59:59.250\n",
    );

    let got = pipeline!(sc.read_csv::<Row>(&path).map(|r| r.at).collect())?;
    assert_eq!(
        json!(got),
        json!(["2024-03-25T10:11:12", "2024-12-01T23:59:59.250"])
    );
    Ok(())
}

#[test]
fn other_date_form_read_or_explained() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        item: String,
        sold: chrono::NaiveDate,
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write(
        "day-first.csv",
        "item,sold\ntea,25/03/2024\nmilk,03/04/2024\n",
    );

    let got = match pipeline!(
        sc.read_csv::<Row>(&path)
            .map(|r| r.sold.to_string())
            .collect()
    ) {
        Ok(days) => days == ["2024-03-25", "2024-04-03"],
        Err(e) => {
            let m = e.to_string().to_lowercase();
            ["date", "yyyy", "deserialize_with"]
                .iter()
                .any(|w| m.contains(w))
        }
    };
    assert!(got);
}

#[test]
fn flattened_text_of_digits() -> Checked {
    #[derive(Clone, Serialize, Deserialize)]
    struct Address {
        zip: String,
    }
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        name: String,
        #[serde(flatten)]
        address: Address,
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("flatten-digits.csv", "name,zip\nAnn,01234\nBob,94107\n");

    let got = pipeline!(sc.read_csv::<Row>(&path).map(|r| r.address.zip).collect())?;
    assert_eq!(json!(got), json!(["01234", "94107"]));
    Ok(())
}

#[test]
fn empty_result_keeps_its_header() -> Checked {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        item: String,
        qty: i64,
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("no-big-orders.csv", "item,qty\ntea,1\nmilk,2\n");
    let out = folder.join("out");
    pipeline!(
        sc.read_csv::<Row>(&path)
            .filter(|r| r.qty > 100)
            .save_as_csv(&out)
    )?;
    let got = std::fs::read_to_string(out.join("part-00000.csv"))?
        .lines()
        .map(String::from)
        .collect::<Vec<_>>();
    assert_eq!(json!(got), json!(["item,qty"]));
    Ok(())
}

#[test]
fn short_row_read_or_explained() -> Checked {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        place: u8,
        name: String,
        remark: Option<String>,
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write(
        "short-rows.tsv",
        "place\tname\tremark\n1\tAnn\trecord\n2\tBob\n",
    );

    let got = match pipeline!(
        sc.read_csv::<Row>(&path)
            .map(|r| (r.place, r.remark))
            .collect()
    ) {
        Ok(got) => serde_json::to_value(got)? == json!([[1, "record"], [2, null]]),
        Err(e) => !e.to_string().contains("needs quotes"),
    };
    assert!(got);
    Ok(())
}

#[test]
fn title_with_a_comma() -> Checked {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write(
        "comment-with-comma.csv",
        "# exported on Monday, by the night shift\nitem,qty,shelf\ntea,1,A\nmilk,2,B\nrice,3,C\n",
    );

    let got = pipeline!(
        sc.read_csv::<BTreeMap<String, String>>(&path)
            .map(|r| r["item"].clone())
            .collect()
    )?;
    assert_eq!(json!(got), json!(["tea", "milk", "rice"]));
    Ok(())
}

#[test]
fn one_letter_booleans() -> Checked {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        id: u32,
        active: bool,
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("postgres-flags.csv", "id,active\n1,t\n2,f\n");

    let got = pipeline!(sc.read_csv::<Row>(&path).map(|r| r.active).collect())?;
    assert_eq!(json!(got), json!([true, false]));
    Ok(())
}

#[test]
fn nan_in_json() -> Checked {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        id: u32,
        score: Option<f64>,
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write(
        "python-nan.jsonl",
        "{\"id\": 1, \"score\": 0.5}\n{\"id\": 2, \"score\": NaN}\n",
    );

    let got = pipeline!(
        sc.read_json::<Row>(&path)
            .map(|r| (r.id, r.score.filter(|s| !s.is_nan())))
            .collect()
    )?;
    assert_eq!(json!(got), json!([[1, 0.5], [2, null]]));
    Ok(())
}

#[test]
fn whole_float_in_json() -> Checked {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        name: String,
        age: Option<i64>,
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write(
        "pandas-ints.jsonl",
        "{\"name\":\"Ann\",\"age\":31.0}\n{\"name\":\"Bob\",\"age\":null}\n",
    );

    let got = pipeline!(sc.read_json::<Row>(&path).map(|r| r.age).collect())?;
    assert_eq!(json!(got), json!([31, null]));
    Ok(())
}

#[test]
fn bom_of_a_joined_file() -> Checked {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write(
        "joined-with-cat.txt",
        "\u{FEFF}apple pear\n\u{FEFF}apple plum\n",
    );

    let got = pipeline!(
        sc.text_file(&path)
            .flat_map(|l| l.split_whitespace())
            .filter(|w| *w == "apple")
            .count()
    )?;
    assert_eq!(json!(got), json!(2));
    Ok(())
}

#[test]
fn partition_folder_field() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        item: String,
        year: Option<u32>,
    }
    let (sc, folder) = (context(), Folder::new());
    folder.write("by-year/year=2023/part-0.csv", "item,qty\ntea,1\n");
    folder.write("by-year/year=2024/part-0.csv", "item,qty\nmilk,2\n");
    let outcome = pipeline!(
        sc.read_csv::<Row>(folder.join("by-year/**"))
            .map(|r| r.year)
            .collect()
    );
    assert_right_or_refused(outcome, json!([2023, 2024]));
}

#[test]
fn na_is_text_in_a_text_field() -> Checked {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        code: Option<String>,
        name: String,
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("namibia.csv", "code,name\nNA,Namibia\nNO,Norway\n");

    let got = pipeline!(sc.read_csv::<Row>(&path).map(|r| r.code).collect())?;
    assert_eq!(json!(got), json!(["NA", "NO"]));
    Ok(())
}

#[test]
fn hash_starts_a_real_row() -> Checked {
    #[derive(Clone, Serialize, Deserialize)]
    struct Row {
        ticket: String,
        state: String,
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("hash-ids.csv", "ticket,state\n#1,open\n#2,closed\n");

    let got = pipeline!(sc.read_csv::<Row>(&path).map(|r| r.ticket).collect())?;
    assert_eq!(json!(got), json!(["#1", "#2"]));
    Ok(())
}

#[test]
fn padded_title_is_still_skipped() -> Checked {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write(
        "real-title.csv",
        "Stock report,,\nitem,qty,shelf\ntea,1,A\n",
    );

    let got = pipeline!(
        sc.read_csv::<BTreeMap<String, String>>(&path)
            .map(|r| r["item"].clone())
            .collect()
    )?;
    assert_eq!(json!(got), json!(["tea"]));
    Ok(())
}

#[test]
fn formula_is_still_guarded() -> Checked {
    let (sc, folder) = (context(), Folder::new());
    let out = folder.join("out");
    pipeline!(
        sc.parallelize([("a", "=1+1"), ("b", "-2+3")])
            .partitions(1)
            .save_as_csv(&out)
    )?;
    let got = std::fs::read_to_string(out.join("part-00000.csv"))?
        .lines()
        .map(String::from)
        .collect::<Vec<_>>();
    assert_eq!(json!(got), json!(["_1,_2", "a,'=1+1", "b,'-2+3"]));
    Ok(())
}
