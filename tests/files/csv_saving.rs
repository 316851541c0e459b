//! The exact text that `save_as_csv` writes.

use serde::{Deserialize, Serialize};
use sparkle::Result;
use sparkle::prelude::*;

use crate::saving::{as_csv, content};
use crate::support::{Folder, assert_fails, context};

fn headless() -> SaveOptions {
    SaveOptions::new().header(false)
}

#[test]
fn floats_are_spelled_as_debug_spells_them() -> Result<()> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut numbers = vec![0.0, -0.0, f64::NAN];
    for edge in (-30..60)
        .map(|n| 2_f64.powi(n))
        .chain((-6..18).map(|n| 10_f64.powi(n)))
    {
        let single = edge as f32;
        numbers.extend([edge, edge.next_up(), edge.next_down()]);
        numbers.extend([single.next_up(), single.next_down()].map(f64::from));
    }
    for _ in 0..20_000 {
        // Few binary places make numbers that lie halfway between two shortest decimals.
        let whole = (rng.i64(..) >> rng.u32(10..64)) as f64;
        numbers.extend([
            whole / 2_f64.powi(rng.i32(0..40)),
            whole / 10_f64.powi(rng.i32(0..20)),
        ]);
    }
    let rows = Vec::from_iter(numbers.iter().map(|&number| (number, number as f32)));
    let text = as_csv(rows.clone(), headless())?;
    assert_eq!(text.lines().count(), rows.len());
    for (line, (double, single)) in text.lines().zip(rows) {
        assert_eq!(line, format!("{double:?},{single:?}"));
    }
    Ok(())
}

#[test]
fn a_special_character_is_quoted_wherever_it_stands() -> Result<()> {
    let (mut cells, mut expected) = (Vec::new(), String::new());
    for len in 1..50 {
        cells.push("x".repeat(len));
        expected += &format!("{}\n", "x".repeat(len));
        for (at, special) in (0..len).flat_map(|at| "\"\n\r,;\t|:".chars().map(move |c| (at, c))) {
            let cell = format!("{}{special}{}", "x".repeat(at), "x".repeat(len - at - 1));
            expected += &format!("\"{}\"\n", cell.replace('"', "\"\""));
            cells.push(cell);
        }
    }
    assert!(as_csv(cells, headless().delimiter(':').formula_guard(false))? == expected);
    Ok(())
}

#[test]
fn a_number_that_holds_the_delimiter_is_quoted() -> Result<()> {
    let with = |delimiter| {
        as_csv(
            vec![(-1, 2.5, true, -2_i128, u128::MAX)],
            headless().delimiter(delimiter),
        )
    };
    let max = u128::MAX;
    assert_eq!(with('-')?, format!("\"-1\"-2.5-true-\"-2\"-{max}\n"));
    assert_eq!(with('.')?, format!("-1.\"2.5\".true.-2.{max}\n"));
    assert_eq!(with('t')?, format!("-1t2.5t\"true\"t-2t{max}\n"));
    Ok(())
}

#[test]
fn cells_move_to_the_columns_of_the_first_record() -> Result<()> {
    #[derive(Clone, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Row {
        Whole { a: u8, b: Option<String>, c: u8 },
        Turned { a: u8, c: u8, b: String },
        Last { c: Option<u8> },
        Pair(u8, u8),
    }
    let first = Row::Whole {
        a: 1,
        b: None,
        c: 2,
    };
    let turned = Row::Turned {
        a: 3,
        c: 4,
        b: "x,y".into(),
    };
    let rows = vec![
        first.clone(),
        turned,
        Row::Last { c: Some(5) },
        Row::Last { c: None },
        first.clone(),
    ];
    assert_eq!(
        as_csv(rows, SaveOptions::new())?,
        "a,b,c\n1,,2\n3,\"x,y\",4\n,,5\n\"\" ,,\n1,,2\n"
    );
    assert_fails(
        as_csv(vec![first, Row::Pair(1, 2)], headless()),
        &["has 2 cells", "has 3"],
    );
    Ok(())
}

#[test]
fn formulas_are_guarded_and_plain_numbers_are_not() -> Result<()> {
    let plain = "-3.14 -12.50 +1 -0 -.5 -5. -1e-05 +1E+5 -1,5 -1,234.50 -1.234,50";
    let guarded = "=1+1 -2+3 - + -. -e5 -1e -1.2.3 --1 -1-1 -1e1e1 -A1 -1% =1 @1 '-3 -inf -1,,2";
    for (texts, is_guarded) in [(plain, false), (guarded, true)] {
        for text in texts.split(' ') {
            let (sc, folder) = (context(), Folder::new());
            let out = folder.join("out");
            pipeline!(sc.parallelize([("a", text)]).save_as_csv(&out))?;
            let guard = if is_guarded { "'" } else { "" };
            assert_eq!(
                content(&out).replace('"', ""),
                format!("_1,_2\na,{guard}{text}\n")
            );
            let read = sc.read_csv::<(String, String)>(&out).header(true);
            assert_eq!(pipeline!(read.values().collect())?, [text]);
        }
    }
    Ok(())
}

#[test]
fn a_number_that_the_first_release_guarded_reads_back_without_its_guard() -> Result<()> {
    let file = Folder::new();
    let read = context().read_csv::<(String, u8)>(file.write("a.csv", "_1,_2\n'-3.14,1\n"));
    assert_eq!(pipeline!(read.keys().collect())?, ["-3.14"]);
    Ok(())
}

#[test]
fn an_empty_result_of_structs_has_its_header() -> Result<()> {
    #[derive(Clone, Serialize, Deserialize)]
    struct Owned {
        #[serde(rename(serialize = "Item"), alias = "article")]
        item: String,
        #[serde(skip_serializing)]
        #[expect(dead_code)]
        secret: u8,
        qty: Option<i64>,
    }
    #[derive(Serialize, Deserialize)]
    struct Borrowing<'a> {
        line: &'a str,
        address: std::net::Ipv4Addr,
    }
    #[derive(Serialize)]
    struct OnlyWritten<'a> {
        line: std::cell::Cell<&'a str>,
    }
    let (sc, folder) = (context(), Folder::new());
    let (out, options) = (&folder.join("out"), &SaveOptions::from(SaveMode::Overwrite));
    let (rows, lines) = (Vec::<Owned>::new(), sc.text_file(folder.write("empty", "")));
    pipeline!(
        sc.parallelize(rows.clone())
            .partitions(3)
            .save_as_csv(out, options)
    )?;
    assert_eq!(content(out), "Item,qty\n");
    pipeline!(
        sc.parallelize_ref(&rows)
            .save_as_csv(out, options.clone().delimiter(';'))
    )?;
    assert_eq!(content(out), "Item;qty\n");
    pipeline!(
        sc.parallelize_ref(&rows)
            .save_as_csv(out, options.clone().header(false))
    )?;
    assert_eq!(content(out), "");
    let (file, address) = (folder.join("a.csv"), [0; 4].into());
    pipeline!(
        lines
            .map(|line| Borrowing { line, address })
            .save_as_csv(&file, SaveOptions::new().single_file(true))
    )?;
    assert_eq!(std::fs::read_to_string(file).unwrap(), "line,address\n");
    pipeline!(
        lines
            .map(|line| OnlyWritten { line: line.into() })
            .save_as_csv(out, options)
    )?;
    assert_eq!(content(out), "");
    pipeline!(lines.map(|line| (line, 1)).save_as_csv(out, options))?;
    assert_eq!(content(out), "");
    Ok(())
}
