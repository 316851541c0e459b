//! Reading and writing files.

use std::fs;
use std::io::Write;

use sparkle::dataframe::prelude::*;
use sparkle::prelude::*;
use tempfile::tempdir;

use crate::support::{
    Outcome, assert_fails, contents, countries, data, numbers, people, sales, session,
};

const CITIES: &str = "Name (é),n\r\nKöln,1\r\n\r\n\"a\nb\",\r\n";

#[test]
fn encodings_marks_and_compression_read_as_plain_text_does() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(CITIES.as_bytes())?;
    let marked = format!("\u{FEFF}{CITIES}");
    let files = [
        ("plain.csv", CITIES.into(), "utf-8"),
        ("marked.csv", marked.clone().into_bytes(), "utf-8"),
        (
            "wide.csv",
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "utf-8",
        ),
        (
            "latin.csv",
            CITIES.chars().map(|c| c as u8).collect(),
            "latin1",
        ),
        ("packed.csv.gz", gzip.finish()?, "utf-8"),
    ];
    for (name, bytes, encoding) in files {
        fs::write(folder.path().join(name), bytes)?;
        let reader = session
            .read()
            .option("header", true)
            .option("encoding", encoding);
        let frame = reader.csv(folder.path().join(name))?;
        assert_eq!(frame.columns(), ["Name (é)", "n"], "{name}");
        let rows: Vec<(String, Option<String>)> = frame.collect()?;
        assert_eq!(
            rows,
            [("Köln".into(), Some("1".into())), ("a\nb".into(), None)],
            "{name}"
        );
    }
    Ok(())
}

#[test]
fn the_files_of_a_folder_are_matched_by_their_headers() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    for (name, text) in [
        ("1.csv", "a,b\n1,2\n"),
        ("2.csv", "b;a;c\n4;3;5\n"),
        ("_notes", "x"),
    ] {
        fs::write(folder.path().join(name), text)?;
    }
    let reader = session
        .read()
        .option("header", true)
        .option("inferSchema", true);
    let rows: Vec<(i32, i32, Option<i32>)> = reader.csv(folder.path())?.collect()?;
    assert_eq!(rows, [(1, 2, None), (3, 4, Some(5))]);
    Ok(())
}

#[test]
fn a_bad_record_names_its_line_unless_it_is_to_be_dropped() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let (csv, json) = (
        folder.path().join("bad.csv"),
        folder.path().join("bad.json"),
    );
    fs::write(&csv, "a,b\n1,2\n3,4,5\n6,7\n")?;
    fs::write(&json, "{\"a\": 1}\n{\"a\": }\n{\"a\": 2}\n")?;
    let strict = session.read().option("header", true).csv(&csv)?;
    assert_fails(strict.count(), &["bad.csv:3", "3,4,5"]);
    assert_fails(session.read().json(&json), &["bad.json:2"]);
    let lenient = session.read().option("mode", "DROPMALFORMED");
    assert_eq!(
        lenient.clone().option("header", true).csv(&csv)?.count()?,
        2
    );
    assert_eq!(lenient.json(&json)?.collect::<i64>()?, [1, 2]);
    Ok(())
}

#[test]
fn each_action_reads_the_files_as_they_are_then() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let path = folder.path().join("log.json");
    fs::write(&path, "[{\"a\": 1},\n {\"a\": 2}]")?;
    let frame = session.read().json(&path)?;
    let cached = frame.cache()?;
    fs::write(&path, "{\"a\": 7}\n")?;
    assert_eq!(
        (frame.collect::<i64>()?, cached.collect::<i64>()?),
        (vec![7], vec![1, 2])
    );
    fs::write(&path, "{\"a\": \"seven\"}\n")?;
    assert_fails(frame.collect::<i64>(), &["has changed", "`a`"]);
    Ok(())
}

#[test]
fn what_is_written_reads_back_equal() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let at = |name| folder.path().join(name);
    let every_type = session.read().parquet(data("every_type.parquet"))?;
    for compression in ["snappy", "zstd", "gzip", "lz4", "none", "uncompressed"] {
        let writer = every_type.write().mode(SaveMode::Overwrite);
        writer
            .option("compression", compression)
            .parquet(at("odd [name] %20"))?;
        assert_eq!(
            contents(&session.read().parquet(at("odd [name] %20"))?),
            contents(&every_type)
        );
    }

    let people = people(&session);
    people
        .write()
        .option("compression", "zstd")
        .json(at("json"))?;
    assert_eq!(
        contents(&session.read().json(at("json"))?),
        contents(&people)
    );

    for (frame, infers) in [(sales(&session), true), (countries(&session), false)] {
        let writer = frame
            .write()
            .mode(SaveMode::Overwrite)
            .option("header", true);
        writer
            .option("sep", "\t")
            .option("compression", "gzip")
            .csv(at("csv"))?;
        let reader = session
            .read()
            .option("header", true)
            .option("inferSchema", infers);
        assert_eq!(contents(&reader.csv(at("csv"))?), contents(&frame));
    }
    Ok(())
}

#[test]
fn json_leaves_nulls_out_and_spells_times_in_iso() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let every_type = session.read().parquet(data("every_type.parquet"))?;
    let columns = ["price", "day", "stamp", "list", "nested", "lookup"];
    every_type
        .select(columns)?
        .write()
        .json(folder.path().join("out"))?;
    let text = fs::read_to_string(folder.path().join("out/part-00000.json"))?;
    assert_eq!(
        text.lines().skip(1).collect::<Vec<_>>(),
        [
            r#"{"price":-2.5,"day":"2000-01-02","stamp":"2077-09-27T20:26:40.246912Z","list":[2,null],"nested":{"n":2,"words":[""]},"lookup":{"k":2}}"#,
            r#"{"list":[null,null],"nested":{"words":[null]},"lookup":{"k":null}}"#
        ]
    );
    Ok(())
}

#[test]
fn a_frame_without_rows_keeps_its_columns_on_disk() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let none = countries(&session).filter(lit(false))?;
    none.write().parquet(folder.path().join("parquet"))?;
    none.write()
        .option("header", true)
        .csv(folder.path().join("csv"))?;
    assert_eq!(
        contents(&session.read().parquet(folder.path().join("parquet"))?),
        contents(&none)
    );
    let csv = session
        .read()
        .option("header", true)
        .csv(folder.path().join("csv"))?;
    assert_eq!(contents(&csv), contents(&none));
    Ok(())
}

#[test]
fn output_appears_whole_or_not_at_all() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let target = folder.path().join("out");
    numbers(&session, 50).write().parquet(&target)?;
    let saved = session.read().parquet(&target)?;
    assert_fails(saved.write().parquet(&target), &["already exists"]);

    let failing = saved.select([lit(1) / (col("n") - 40)])?;
    assert_fails(
        failing.write().mode(SaveMode::Overwrite).parquet(&target),
        &["division by zero"],
    );
    assert_eq!(saved.collect::<i64>()?, (0..50).collect::<Vec<_>>());

    saved
        .filter(col("n").gt(47))?
        .write()
        .mode(SaveMode::Overwrite)
        .parquet(&target)?;
    assert_eq!(saved.collect::<i64>()?, [48, 49]);
    assert!(target.join("_SUCCESS").exists());
    assert_eq!(fs::read_dir(folder.path())?.count(), 1);
    Ok(())
}

#[test]
fn a_large_file_keeps_its_order_across_partitions() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let (path, padding) = (folder.path().join("large.csv"), "x".repeat(500));
    fs::write(
        &path,
        (0..10_000)
            .map(|n| format!("{n},{padding}\n"))
            .collect::<String>(),
    )?;
    let frame = session
        .read()
        .csv(&path)?
        .select([col("_c0").cast("int")])?;
    assert!(frame.rdd::<i32>()?.num_partitions()? > 1);
    assert!(frame.collect::<i32>()? == (0..10_000).collect::<Vec<_>>());
    assert_eq!(
        frame.filter(col("_c0").gt(4998))?.take::<i32>(2)?,
        [4999, 5000]
    );
    assert!(frame.limit(7000)?.collect::<i32>()? == (0..7000).collect::<Vec<_>>());
    assert_eq!(
        frame.order_by([col("_c0").desc()])?.take::<i32>(2)?,
        [9999, 9998]
    );
    Ok(())
}

#[test]
fn files_and_options_that_cannot_be_used_are_named() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let (read, target) = (|| session.read(), folder.path().join("out"));
    assert_fails(
        read().parquet(data("people.json")),
        &["people.json as Parquet"],
    );
    assert_fails(read().csv(data("absent.csv")), &["absent.csv"]);
    assert_fails(
        read().option("heder", true).csv(data("sales.csv")),
        &["`heder`", "`header`"],
    );
    assert_fails(
        read().option("header", "yes").csv(data("sales.csv")),
        &["\"yes\"", "\"true\""],
    );
    assert_fails(
        read().option("sep", "::").csv(data("sales.csv")),
        &["one character"],
    );
    let people = people(&session);
    assert_fails(people.write().csv(&target), &["`address`", "CSV cell"]);
    assert_fails(
        people.select(["age", "age"])?.write().json(&target),
        &["two columns", "`age`"],
    );
    assert!(!target.exists());
    Ok(())
}

#[test]
fn parquet_holds_microseconds_at_every_depth() -> Outcome {
    use datafusion::parquet::file::reader::{FileReader, SerializedFileReader};

    let (session, folder) = (session(), tempdir()?);
    let frame = session.sql(
        "SELECT t, array(t) AS list, named_struct('all', array(t)) AS nested, \
         map(array('k'), array(t)) AS lookup FROM (SELECT TIMESTAMP '2024-01-31 10:15:00.5' AS t)",
    )?;
    let path = folder.path().join("out");
    frame.write().parquet(&path)?;
    let file = SerializedFileReader::new(fs::File::open(path.join("part-00000.parquet"))?)?;
    let columns = file.metadata().file_metadata().schema_descr().columns();
    let kinds = columns.iter().map(|column| column.converted_type());
    let micros = datafusion::parquet::basic::ConvertedType::TIMESTAMP_MICROS;
    assert_eq!(kinds.filter(|kind| *kind == micros).count(), 4);
    assert_eq!(
        session.read().parquet(&path)?.show_string(1, false)?,
        frame.show_string(1, false)?
    );
    Ok(())
}

#[test]
fn an_option_takes_characters_numbers_and_compressions() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let frame = numbers(&session, 1).select([col("n"), col("n") + 1])?;
    let writer = frame
        .write()
        .option("header", true)
        .option("delimiter", '\t');
    let (plain, packed) = (folder.path().join("plain"), folder.path().join("packed"));
    (writer.clone().option("compression", "uncompressed")).csv(&plain)?;
    (writer.option("compression", sparkle::Compression::Gzip)).csv(&packed)?;
    assert_eq!(
        fs::read_to_string(plain.join("part-00000.csv"))?,
        "n\t(n + 1)\n0\t1\n"
    );
    let reader = session
        .read()
        .option("sep", String::from("\t"))
        .option("skipLines", 1);
    let rows: Vec<(String, String)> = reader.csv(packed.join("part-00000.csv.gz"))?.collect()?;
    assert_eq!(rows, [("0".into(), "1".into())]);
    Ok(())
}

#[test]
fn timestamps_of_any_century_are_inferred() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let times = [
        "0001-01-01 00:00:00",
        "1600-02-29 01:02:03.5",
        "9999-12-31 23:59:59.999999",
    ];
    let path = folder.path().join("times.csv");
    fs::write(&path, times.join("\n"))?;
    let frame = session.read().option("inferSchema", true).csv(&path)?;
    assert_eq!(
        frame.schema_string(),
        "root\n |-- _c0: timestamp (nullable = true)\n"
    );
    assert_eq!(
        frame
            .select([col("_c0").cast("string")])?
            .collect::<String>()?,
        times
    );
    Ok(())
}

#[test]
fn every_kind_of_binary_is_shown_and_written_alike() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    for kind in ["Binary", "LargeBinary", "BinaryView", "FixedSizeBinary(2)"] {
        let frame = session.sql(&format!(
            "SELECT b, array(b) AS list FROM (SELECT arrow_cast(X'6869', '{kind}') AS b)"
        ))?;
        let shown = frame.show_string(1, false)?;
        assert!(shown.contains("|[68 69]|[[68 69]]|"), "{kind}: {shown}");
        let text = frame.select([col("b").cast("string")])?;
        assert_eq!(text.collect::<String>()?, ["hi"], "{kind}");
        let path = folder.path().join(kind);
        assert_fails(frame.select(["b"])?.write().csv(&path), &["CSV cell"]);
        frame.write().json(&path)?;
        let written = fs::read_to_string(path.join("part-00000.json"))?;
        assert_eq!(written, "{\"b\":\"aGk=\",\"list\":[\"aGk=\"]}\n", "{kind}");
    }
    Ok(())
}

#[test]
fn an_error_keeps_its_source() -> Outcome {
    use std::error::Error;
    use std::io;

    let (session, folder) = (session(), tempdir()?);
    let io_kind = |error: sparkle::Error| Some(error.source()?.downcast_ref::<io::Error>()?.kind());
    let (json, parquet) = (folder.path().join("json"), folder.path().join("parquet"));
    numbers(&session, 3).write().json(&json)?;
    numbers(&session, 3).write().parquet(&parquet)?;
    let frames = [
        session.read().json(&json)?,
        session.read().parquet(&parquet)?,
    ];
    fs::remove_dir_all(&json)?;
    fs::remove_dir_all(&parquet)?;
    let missing = Some(io::ErrorKind::NotFound);
    assert_eq!(
        io_kind(assert_fails(session.read().parquet(&parquet), &[])),
        missing
    );
    for frame in frames {
        assert_eq!(io_kind(assert_fails(frame.count(), &[])), missing);
    }

    let error = assert_fails(session.read().parquet(data("people.json")), &["as Parquet"]);
    let mut sources = std::iter::successors(error.source(), |&cause| cause.source());
    assert!(sources.any(|cause| cause.is::<datafusion::parquet::errors::ParquetError>()));
    Ok(())
}

#[test]
fn csv_passes_between_frames_and_pipelines_with_the_documented_options() -> Outcome {
    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    struct Note {
        text: String,
    }

    let (session, folder) = (session(), tempdir()?);
    let (sc, saved, written) = (
        session.context(),
        folder.path().join("a"),
        folder.path().join("b"),
    );
    let notes = ["=1", "'=2", " 3 "].map(|text| Note { text: text.into() });
    pipeline!(sc.parallelize(notes.clone()).save_as_csv(&saved))?;
    let reader = session
        .read()
        .option("header", true)
        .option("formulaGuard", true);
    let frame = reader.csv(&saved)?;
    assert_eq!(frame.collect::<Note>()?, notes);
    let writer = frame
        .write()
        .option("header", true)
        .option("formulaGuard", true);
    writer.csv(&written)?;
    assert_eq!(pipeline!(sc.read_csv::<Note>(&written).collect())?, notes);
    assert_eq!(pipeline!((frame.limit(2)?.rdd::<Note>()?).count())?, 2);
    Ok(())
}
