//! `key=value` folders, and the save modes.

use std::fs;
use std::path::Path;

use serde_json::json;
use sparkle::dataframe::DataFrameWriter;
use sparkle::dataframe::prelude::*;
use sparkle::prelude::*;
use tempfile::tempdir;

use crate::support::{
    Outcome, assert_fails, columns_of, file_answers, lines, numbers, session, session_with,
    write_files,
};

#[derive(Clone, Copy, Debug)]
pub enum Format {
    Csv,
    Json,
    Parquet,
}

impl Format {
    pub const ALL: [Self; 3] = [Self::Csv, Self::Json, Self::Parquet];

    pub fn save(self, writer: DataFrameWriter, path: impl AsRef<Path>) -> sparkle::Result<()> {
        match self {
            Self::Csv => writer.option("header", true).csv(path),
            Self::Json => writer.json(path),
            Self::Parquet => writer.parquet(path),
        }
    }

    pub fn read(
        self,
        session: &SparkleSession,
        path: impl AsRef<Path>,
    ) -> sparkle::Result<DataFrame> {
        let (reader, path) = (session.read(), path.as_ref());
        match self {
            Self::Csv => reader
                .option("header", true)
                .option("inferSchema", true)
                .csv(path),
            Self::Json => reader.json(path),
            Self::Parquet => reader.parquet(path),
        }
    }
}

pub fn visits(session: &SparkleSession) -> sparkle::Result<DataFrame> {
    session.sql(
        "SELECT city, n, CAST(day AS DATE) AS day FROM (VALUES ('a/b: 5% é+', 1, '2024-01-31'), \
         ('Oslo', 2, '9999-12-31'), (NULL, 3, '2024-01-31'), ('Oslo', NULL, NULL)) AS t(city, n, day)",
    )
}

pub const VISITS: [&str; 4] = [
    "NULL|NULL|Oslo",
    "1|2024-01-31|a/b: 5% é+",
    "2|9999-12-31|Oslo",
    "3|2024-01-31|NULL",
];

#[test]
fn folders_have_the_types_that_spark_infers() -> Outcome {
    let session = session();
    for case in file_answers()["folders"].as_array().unwrap() {
        let top = tempdir()?;
        for (number, name) in case["folders"].as_array().unwrap().iter().enumerate() {
            let file = format!("k={}/data.json", name.as_str().unwrap());
            write_files(top.path(), &[(&file, &json!({"n": number}).to_string())]);
        }
        let frame = session.read().json(top.path())?.order_by(["n"])?;
        let kind = format!("n long, k {}", case["type"].as_str().unwrap());
        assert!(columns_of(&frame).starts_with(&kind), "{case}: {frame:?}");
        let values = frame
            .select([col("k").cast("string")])?
            .collect::<Option<String>>()?;
        assert_eq!(json!(values), case["values"]);
    }
    Ok(())
}

#[test]
fn what_is_partitioned_reads_back_with_its_keys_last() -> Outcome {
    let session = session();
    for format in Format::ALL {
        let top = tempdir()?;
        let target = top.path().join("out");
        format.save(
            visits(&session)?.write().partition_by(["DAY", "city"]),
            &target,
        )?;
        assert!(target.join("day=2024-01-31/city=a%2Fb%3A 5%25 é+").is_dir());
        assert!(
            target
                .join("day=__HIVE_DEFAULT_PARTITION__/city=Oslo")
                .is_dir()
        );
        let frame = format.read(&session, &target)?;
        assert!(
            columns_of(&frame).ends_with(", day date, city string"),
            "{frame:?}"
        );
        assert_eq!(lines(&frame.order_by(["n"])?)?, VISITS, "{format:?}");
        assert_eq!(frame.filter(col("city").is_null())?.count()?, 1);

        // As in Spark, only the folders below what the path names are columns.
        assert_eq!(
            format.read(&session, target.join("day=2024*"))?.columns(),
            ["n", "city"]
        );
        assert_eq!(
            format.read(&session, target.join("*/city=Oslo"))?.columns(),
            ["n"]
        );
    }
    Ok(())
}

#[test]
fn a_filter_on_folders_spares_their_files() -> Outcome {
    let session = session();
    for format in Format::ALL {
        let top = tempdir()?;
        let (target, frame) = (top.path().join("out"), numbers(&session, 9));
        let keyed = frame.with_column("k", col("n") % 3)?;
        format.save(keyed.write().partition_by(["k"]), &target)?;
        let frame = format.read(&session, &target)?;
        fs::write(target.join("k=0/part-99999"), "\"not,{ sound\n1,2,3\n")?;
        assert_fails(frame.collect::<(i64, i64)>(), &["part-99999"]);
        // The division would fail for the folder that the first condition rules out.
        let kept = frame
            .filter(col("k").gt(0))?
            .filter((lit(4) / col("k")).gt(3))?;
        assert_eq!(
            kept.select(["n"])?.collect::<i64>()?,
            [1, 4, 7],
            "{format:?}"
        );
        assert_eq!(frame.filter(col("k").eq(7))?.count()?, 0);
    }
    Ok(())
}

#[test]
fn a_folder_takes_the_place_of_a_column_and_the_type_of_a_schema() -> Outcome {
    let (session, top) = (session(), tempdir()?);
    write_files(
        top.path(),
        &[
            ("zip=007/a.json", r#"{"zip": "x", "zz": 1}"#),
            ("b.json", r#"{"zz": 2}"#),
        ],
    );
    let inferred = session.read().json(top.path())?;
    assert_eq!(lines(&inferred)?, ["NULL|2", "7|1"]);
    let given = session
        .read()
        .schema("ZIP STRING, zz INT")
        .json(top.path())?;
    assert_eq!(lines(&given)?, ["2|NULL", "1|007"]);
    let misfit = session.read().schema("zip DATE, zz INT").json(top.path());
    assert_fails(misfit, &["a.json", "\"007\"", "`zip` as date"]);
    write_files(top.path(), &[("zip=abc/c.json", "{}")]);
    assert_fails(inferred.count(), &["c.json", "\"abc\"", "integer"]);
    Ok(())
}

#[test]
fn a_save_appends_or_is_ignored() -> Outcome {
    let session = session();
    for (format, keys) in Format::ALL
        .into_iter()
        .flat_map(|format| [(format, &[][..]), (format, &["k"])])
    {
        let top = tempdir()?;
        let target = top.path().join("out");
        let frame = numbers(&session, 4).with_column("k", col("n") % 2)?;
        let save = |frame: &DataFrame, mode| {
            format.save(
                frame.write().mode(mode).partition_by(keys.iter().copied()),
                &target,
            )
        };
        save(&frame, SaveMode::Ignore)?;
        let saved = format.read(&session, &target)?;
        save(
            &frame.with_column("n", lit(1) / (col("n") - 1))?,
            SaveMode::Ignore,
        )?;
        assert_eq!(saved.count()?, 4);
        save(&frame.filter(col("n").gt(2))?, SaveMode::Append)?;
        save(&frame.filter(lit(false))?, SaveMode::Append)?;
        assert_eq!(
            saved.select(["n"])?.order_by(["n"])?.collect::<i64>()?,
            [0, 1, 2, 3, 3]
        );
        let by_other = frame.write().mode(SaveMode::Append).partition_by(["n"]);
        assert_fails(
            format.save(by_other, &target),
            &["cannot append", "partitioned by"],
        );
        if !matches!(format, Format::Json) {
            let renamed = frame.with_column_renamed("n", "m")?;
            assert_fails(
                save(&renamed, SaveMode::Append),
                &["cannot append", "its columns are"],
            );
        }
        assert_eq!(saved.count()?, 5);
    }
    Ok(())
}

#[test]
fn a_first_append_without_rows_keeps_the_columns() -> Outcome {
    let (session, top) = (session(), tempdir()?);
    let none = visits(&session)?.filter(lit(false))?;
    none.write()
        .mode(SaveMode::Append)
        .parquet(top.path().join("out"))?;
    assert_eq!(
        columns_of(&session.read().parquet(top.path().join("out"))?),
        columns_of(&none)
    );
    Ok(())
}

#[test]
fn rows_that_wait_for_their_folder_spill_and_keep_their_order() -> Outcome {
    let session = session_with(SparkleContext::builder().threads(2).memory_limit(8 << 20));
    let (sc, top) = (session.context(), tempdir()?);
    let rows = pipeline!(sc.parallelize(0..60_000_i64).partitions(1).map(|n| (
        n % 3,
        n,
        "x".repeat(100)
    )));
    let frame = session
        .create_data_frame(&rows)?
        .to_df(["k", "n", "text"])?;
    frame
        .write()
        .partition_by(["k"])
        .parquet(top.path().join("out"))?;
    let ones = session
        .read()
        .parquet(top.path().join("out"))?
        .filter(col("k").eq(1))?;
    assert!(ones.select(["n"])?.collect::<i64>()? == Vec::from_iter((1..60_000).step_by(3)));
    Ok(())
}

#[test]
fn keys_that_cannot_be_used_are_named() -> Outcome {
    let (session, top) = (session(), tempdir()?);
    let frame = session.sql("SELECT 1 AS n, array(1) AS list")?;
    let save = |keys: &[&str]| {
        frame
            .write()
            .partition_by(keys.iter().copied())
            .json(top.path().join("out"))
    };
    assert_fails(save(&["m"]), &["no column is named `m`", "`list`"]);
    assert_fails(save(&["list"]), &["`list`", "folder's name"]);
    assert_fails(save(&["n", "N"]), &["named twice"]);
    let only = frame.select(["n"])?.write().partition_by(["n"]);
    assert_fails(only.parquet(top.path().join("out")), &["leaves none"]);
    assert_eq!(fs::read_dir(top.path())?.count(), 0);
    Ok(())
}
