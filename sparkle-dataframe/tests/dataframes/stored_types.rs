//! Parquet files of other programs, whose columns have types that Spark does not.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, Int64Array, RecordBatch};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::DataType;
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::file::properties::WriterProperties;
use serde_json::{Value, json};
use sparkle::dataframe::prelude::*;
use tempfile::tempdir;

use crate::support::{Outcome, assert_fails, columns_of, data, lines, session};

fn stored(name: &str) -> sparkle::Result<DataFrame> {
    session().read().parquet(data("stored_types").join(name))
}

pub fn write_arrow(path: &Path, columns: Vec<(&str, ArrayRef)>, group_rows: usize) -> Outcome {
    let batch = RecordBatch::try_from_iter(columns)?;
    let properties = WriterProperties::builder().set_max_row_group_row_count(Some(group_rows));
    let mut writer = ArrowWriter::try_new(
        File::create(path)?,
        batch.schema(),
        Some(properties.build()),
    )?;
    writer.write(&batch)?;
    writer.close()?;
    Ok(())
}

#[test]
fn files_of_polars_and_duckdb_make_one_table_of_sparks_types() -> Outcome {
    let frame = stored("mixed")?;
    assert_eq!(
        columns_of(&frame),
        "name string, big decimal(20,0), small integer, kind string, at timestamp, tags array<string>, \
         pair array<integer>, inner struct<day:date,price:decimal(38,3),note:string>"
    );
    assert_eq!(
        lines(&frame)?,
        [
            "a|9223372036854775808|255|x|2024-01-01 03:00:00|[t]|[1, 2]|{9999-12-31, 1.500, NULL}",
            "b|9223372036854775808|NULL|y|NULL|[]|NULL|NULL",
            "c|1|7|z|9999-12-31 23:59:59.999999|[u, NULL]|[3, 4]|{0001-01-01, 2.125, n}"
        ]
    );
    assert_eq!(
        frame.select([year("at")])?.collect::<Option<i32>>()?,
        [Some(2024), None, Some(9999)]
    );
    assert_eq!(
        lines(&frame.agg([sum("big"), max("small")])?)?,
        ["18446744073709551617|255"]
    );
    assert_eq!(
        frame
            .filter(col("small").gt(200) & col("big").gt(1))?
            .count()?,
        1
    );
    Ok(())
}

#[test]
fn such_columns_are_collected_as_the_types_that_they_were_written_from() -> Outcome {
    let frame = stored("mixed/1-polars.parquet")?.select(["big", "small", "pair", "at"])?;
    assert_eq!(
        frame.take::<(u64, u8, [u16; 2], String)>(1)?,
        [(1 << 63, 255, [1, 2], "2024-01-01T03:00:00Z".into())]
    );
    assert_eq!(
        frame.cache()?.take::<Value>(1)?[0]["big"],
        json!(1_u64 << 63)
    );
    let first = frame.limit(1)?;
    assert_eq!(first.agg([sum("big")])?.collect::<u64>()?, [1 << 63]);
    assert!(first.agg([avg("big")])?.collect::<Value>()?[0]["avg(big)"].is_f64());
    let id = stored("duckdb-rare.parquet")?.select(["id"])?;
    assert_eq!(
        id.collect::<Vec<u8>>()?,
        [Vec::from_iter((0..16).map(|digit| digit * 0x11))]
    );
    let times = stored("polars-times.parquet")?;
    assert_eq!(
        times
            .select(["nanos", "whole", "clock"])?
            .collect::<(String, String, String)>()?,
        [(
            "2023-11-14T22:13:20.123456789Z".into(),
            "2023-11-14T22:13:20.123456".into(),
            "01:02:03".into()
        )]
    );
    assert_eq!(times.select(["span"])?.collect::<String>()?, ["PT90S"]);
    Ok(())
}

#[test]
fn sparks_dialect_loses_no_nanoseconds_unasked() -> Outcome {
    let path = data("stored_types/polars-times.parquet");
    let times = crate::support::spark_session().read().parquet(path)?;
    assert_eq!(times.select(["whole"])?.collect::<String>()?.len(), 1);
    assert_fails(times.select(["nanos"])?.collect::<String>(), &["nanos"]);
    Ok(())
}

#[test]
fn a_schema_drops_nanoseconds() -> Outcome {
    let reader = session().read().schema("nanos TIMESTAMP");
    let frame = reader.parquet(data("stored_types/polars-times.parquet"))?;
    assert_eq!(frame.collect::<String>()?, ["2023-11-14T22:13:20.123456Z"]);
    Ok(())
}

#[test]
fn an_interval_keeps_its_months() -> Outcome {
    let frame = stored("duckdb-rare.parquet")?;
    let moved = frame.select([expr("DATE '2024-01-01' + span"), col("lookup")])?;
    assert_eq!(lines(&moved)?, ["2025-03-04|{1 -> 2024-01-31}"]);
    assert_eq!(frame.select([size("spans")])?.collect::<i32>()?, [1]);
    Ok(())
}

#[test]
fn sparks_old_timestamps_reach_the_year_9999_at_any_depth() -> Outcome {
    let end = "9999-12-31 23:59:59.5";
    assert_eq!(
        lines(&stored("spark-int96.parquet")?)?,
        [format!("{end}|[{end}]|{{k -> [{end}]}}")]
    );
    Ok(())
}

#[test]
fn a_date_of_sparks_legacy_calendar_is_refused() -> Outcome {
    let file = data("../../tests/files/fixtures/parquet/odd-julian.parquet");
    assert_fails(
        lines(&session().read().parquet(file)?),
        &["odd-julian.parquet", "legacy calendar"],
    );
    Ok(())
}

#[test]
fn each_of_arrows_types_is_read_as_one_of_sparks() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let numbers: ArrayRef = Arc::new(Int64Array::from(vec![Some(86_400_000), None]));
    let small: ArrayRef = Arc::new(Int64Array::from(vec![Some(7), None]));
    for (values, stored, engine_type, shown) in [
        (&small, "UInt8", "Int16", "7"),
        (&small, "UInt32", "Int64", "7"),
        (&small, "Float16", "Float32", "7.0"),
        (&small, "Decimal32(5, 1)", "Decimal128(5, 1)", "7.0"),
        (&small, "Decimal64(12, 2)", "Decimal128(12, 2)", "7.00"),
        (&small, "Decimal256(38, 1)", "Decimal128(38, 1)", "7.0"),
        (&small, "Decimal256(50, 1)", "Decimal256(50, 1)", "7.0"),
        (&small, "Utf8View", "Utf8", "7"),
        (&small, "LargeUtf8", "Utf8", "7"),
        (&small, "Dictionary(Int8, Int64)", "Int64", "7"),
        (&numbers, "Date64", "Date32", "1970-01-02"),
        (
            &small,
            "Timestamp(s, \"+05:00\")",
            "Timestamp(µs, \"UTC\")",
            "1970-01-01 00:00:07",
        ),
        (
            &small,
            "Timestamp(ms)",
            "Timestamp(µs)",
            "1970-01-01 00:00:00.007",
        ),
        (
            &small,
            "LargeList(UInt16, field: 'element')",
            "List(Int32)",
            "[7]",
        ),
        (&small, "FixedSizeList(1 x LargeUtf8)", "List(Utf8)", "[7]"),
    ] {
        let path = folder
            .path()
            .join(format!("{}.parquet", std::fs::read_dir(&folder)?.count()));
        write_arrow(
            &path,
            vec![("c", cast(values, &stored.parse::<DataType>()?)?)],
            10,
        )?;
        let frame = session.read().parquet(&path)?;
        let first = frame.select([expr("arrow_typeof(c)"), col("c")])?;
        assert_eq!(
            lines(&first)?[0],
            format!("{engine_type}|{shown}"),
            "{stored}"
        );
        let present = frame.select([col("c").is_not_null()])?.collect::<bool>()?;
        assert_eq!(
            frame.filter(col("c").is_not_null())?.count()?,
            present.iter().filter(|is| **is).count() as u64
        );
    }
    Ok(())
}

#[test]
fn files_whose_types_do_not_go_together_are_named() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let numbers: ArrayRef = Arc::new(Int64Array::from(vec![1]));
    write_arrow(
        &folder.path().join("1.parquet"),
        vec![("c", Arc::clone(&numbers))],
        10,
    )?;
    let earlier = session.read().parquet(folder.path())?;
    write_arrow(
        &folder.path().join("2.parquet"),
        vec![("c", cast(&numbers, &DataType::Float64)?)],
        10,
    )?;
    assert_fails(
        session.read().parquet(folder.path()),
        &["2.parquet", "`c`", "double", "long"],
    );
    assert_fails(lines(&earlier), &["2.parquet", "`c`", "double", "long"]);
    Ok(())
}
