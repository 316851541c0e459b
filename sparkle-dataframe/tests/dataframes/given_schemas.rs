//! A schema that is given to the reader.

use sparkle::dataframe::prelude::*;
use tempfile::tempdir;

use crate::support::{Outcome, assert_fails, columns_of, data, lines, session, write_files};

const SCHEMA: &str = "id INT, day DATE, amount DECIMAL(30,2)";

#[test]
fn csv_gives_its_cells_in_order_and_names_the_line_of_a_misfit() -> Outcome {
    let (session, top) = (session(), tempdir()?);
    let text = "a,b,c\n1,9999-12-31,12345678901234567890.125\n,,\n\"2\",2024-02-30,1\n3.5,2024-01-01,1\n4,2024-01-01,5\n";
    write_files(top.path(), &[("in.csv", text)]);
    let reader = session.read().option("header", true).schema(SCHEMA);
    let frame = reader.clone().csv(top.path())?;
    assert_eq!(
        columns_of(&frame),
        "id integer, day date, amount decimal(30,2)"
    );
    assert_fails(
        lines(&frame),
        &["in.csv:4: cannot read \"2024-02-30\" in the column `day` as date"],
    );
    assert_fails(
        lines(&frame.select(["id"])?),
        &["in.csv:5", "\"3.5\"", "`id` as integer"],
    );

    let kept = reader
        .clone()
        .option("mode", "DROPMALFORMED")
        .csv(top.path())?;
    assert_eq!(
        lines(&kept)?,
        [
            "1|9999-12-31|12345678901234567890.13",
            "NULL|NULL|NULL",
            "4|2024-01-01|5.00"
        ]
    );
    assert_eq!(kept.count()?, 3);

    let narrow = reader.clone().schema("a INT, b STRING").csv(top.path())?;
    assert_fails(narrow.count(), &["in.csv:2", "3 cells", "2 columns"]);
    assert_fails(
        reader.clone().schema("a ARRAY<INT>").csv(top.path()),
        &["`a`", "CSV cell"],
    );
    assert_fails(
        reader.clone().schema("a INT, A INT").csv(top.path()),
        &["two columns", "`A`"],
    );
    assert_fails(reader.schema("a NUMBR").csv(top.path()), &["schema"]);
    Ok(())
}

#[test]
fn the_schema_and_not_the_first_row_says_how_wide_a_row_is() -> Outcome {
    let (session, top) = (session(), tempdir()?);
    let reader = session.read().schema("`a ``b` int NOT NULL, c: varchar(5)");
    for (text, line) in [
        ("0,x,y\n1,x\n,NA\n", 1),
        ("1,x\n0\n,NA\n", 2),
        ("0\n1,x\n,NA\n", 1),
    ] {
        write_files(top.path(), &[("in.csv", text)]);
        assert_fails(
            reader.clone().csv(top.path())?.count(),
            &[&format!("in.csv:{line}")],
        );
        let kept = reader
            .clone()
            .option("mode", "DROPMALFORMED")
            .csv(top.path())?;
        assert_eq!(kept.columns(), ["a `b", "c"]);
        assert_eq!(lines(&kept)?, ["1|x", "NULL|NA"], "{text}");
    }
    write_files(top.path(), &[("in.csv", "same;same\n1;\"x;\"\n;\n")]);
    assert_eq!(
        lines(&reader.option("header", true).csv(top.path())?)?,
        ["1|x;", "NULL|NULL"]
    );
    Ok(())
}

#[test]
fn a_misfit_deep_in_a_large_file_has_its_own_line() -> Outcome {
    let (session, top) = (session(), tempdir()?);
    let padding = "x".repeat(200);
    let cell = |line: usize| if line == 19_999 { "yes" } else { "true" };
    let text = String::from_iter((1..=20_000).map(|line| format!("{},{padding}\n", cell(line))));
    write_files(top.path(), &[("large.csv", &text)]);
    let frame = session
        .read()
        .schema("flag BOOLEAN, text STRING")
        .csv(top.path())?;
    assert_fails(
        frame.filter(col("flag"))?.count(),
        &["large.csv:19999", "\"yes\""],
    );
    Ok(())
}

#[test]
fn json_gives_its_fields_by_name_with_all_their_digits() -> Outcome {
    let (session, top) = (session(), tempdir()?);
    let text = r#"{"amount": 12345678901234567890.12, "x": NaN, "raw": {"b": 1.50, "a": [null]}, "at": 253402300799, "bytes": "aGk="}
{"ID": 1, "amount": "2.5", "x": "-Infinity", "raw": "é", "at": "2024-01-31T10:15:00+01:00", "part": {"days": ["9999-12-31", null], "m": {"k": 1}}}"#;
    write_files(top.path(), &[("in.json", text)]);
    let schema = "id INT, amount DECIMAL(30,2), x DOUBLE, raw STRING, at TIMESTAMP, bytes BINARY, \
                  part STRUCT<days: ARRAY<DATE>, m: MAP<STRING, TINYINT>>";
    assert_eq!(
        lines(&session.read().schema(schema).json(top.path())?)?,
        [
            r#"NULL|12345678901234567890.12|NaN|{"b":1.50,"a":[null]}|9999-12-31 23:59:59|[68 69]|NULL"#,
            "NULL|2.50|-Infinity|é|2024-01-31 09:15:00|NULL|{[9999-12-31, NULL], {k -> 1}}"
        ]
    );
    Ok(())
}

#[test]
fn json_names_the_line_of_a_misfit() -> Outcome {
    let (session, top) = (session(), tempdir()?);
    let reader = session
        .read()
        .schema("n INT, s STRUCT<list: ARRAY<BOOLEAN>>");
    for (record, problem) in [
        (r#"{"n": "1"}"#, "\"1\" in the column `n` as integer"),
        (r#"{"n": 1.5}"#, "\"1.5\" in the column `n`"),
        (r#"{"n": 3000000000}"#, "\"3000000000\""),
        (r#"{"s": 5}"#, "the column `s` as struct"),
        (
            r#"{"s": {"list": [true, 1]}}"#,
            "the column `s.list[]` as boolean",
        ),
        ("7", "not a JSON object"),
        (r#"{"n": }"#, "column"),
    ] {
        write_files(
            top.path(),
            &[(
                "in.json",
                &format!("{{\"n\": 1}}\n\n{record}\n{{\"n\": 2}}\n"),
            )],
        );
        assert_fails(
            lines(&reader.clone().json(top.path())?),
            &["in.json:3", problem],
        );
        let kept = reader
            .clone()
            .option("mode", "DROPMALFORMED")
            .json(top.path())?;
        assert_eq!(kept.select(["n"])?.collect::<i32>()?, [1, 2], "{record}");
    }
    write_files(
        top.path(),
        &[("in.json", "[{\"n\": 1},\n {\"n\": 2},\n {\"n\": true}]")],
    );
    assert_fails(lines(&reader.json(top.path())?), &["in.json:3"]);
    Ok(())
}

#[test]
fn parquet_gives_its_columns_by_name_in_wider_types() -> Outcome {
    let (session, file) = (session(), data("every_type.parquet"));
    let read = |schema: &str| session.read().schema(schema).parquet(&file);
    let frame = read(
        "absent DATE, ID LONG, price DECIMAL(12,3), single DOUBLE, nested STRUCT<N: DOUBLE, other: INT>",
    )?;
    assert_eq!(
        lines(&frame.filter(col("id").eq(2))?)?,
        ["NULL|2|-2.500|0.5|{2.0, NULL}"]
    );
    assert_eq!(
        lines(&frame.agg([min("id"), count("id"), count("absent")])?)?,
        ["1|2|0"]
    );
    assert_fails(
        read("price DECIMAL(10,1)"),
        &["every_type.parquet", "`price`", "decimal(10,2)"],
    );
    assert_fails(read("id STRING"), &["`id` is of type integer", "as string"]);
    assert_fails(
        lines(&read("big INT")?),
        &["`big`", "every_type.parquet", "3000000000"],
    );
    Ok(())
}

#[test]
fn an_empty_folder_has_the_columns_of_the_schema() -> Outcome {
    let (session, top) = (session(), tempdir()?);
    let reader = || session.read().schema(SCHEMA);
    for frame in [
        reader().csv(top.path())?,
        reader().json(top.path())?,
        reader().parquet(top.path())?,
    ] {
        assert_eq!(
            (frame.columns().len(), frame.count()?, lines(&frame)?.len()),
            (3, 0, 0)
        );
    }
    Ok(())
}
