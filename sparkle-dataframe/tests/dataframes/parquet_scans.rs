//! What a scan of Parquet leaves unread, and that this changes no answer.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use datafusion::arrow::array::{Float64Array, Int64Array, StringArray};
use datafusion::parquet::file::reader::{FileReader, SerializedFileReader};
use sparkle::dataframe::prelude::*;
use tempfile::tempdir;

use crate::stored_types::write_arrow;
use crate::support::{Outcome, assert_fails, data, lines, session};

fn damage_row_group(path: &Path, index: usize) -> Outcome {
    let mut bytes = fs::read(path)?;
    for column in SerializedFileReader::new(fs::File::open(path)?)?
        .metadata()
        .row_group(index)
        .columns()
    {
        let (start, len) = column.byte_range();
        bytes[start as usize..][..len as usize].fill(0xFF);
    }
    Ok(fs::write(path, bytes)?)
}

#[test]
fn a_filter_spares_row_groups_also_beside_one_that_may_fail() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let path = folder.path().join("in.parquet");
    let texts = StringArray::from(vec!["1", "2", "n/a", "4", "5", "6"]);
    write_arrow(
        &path,
        vec![
            ("n", Arc::new(Int64Array::from_iter_values(1..=6))),
            ("text", Arc::new(texts)),
        ],
        2,
    )?;
    damage_row_group(&path, 0)?;
    let frame = session.read().parquet(&path)?;
    assert_fails(lines(&frame), &["cannot decode", "in.parquet"]);
    assert_fails(frame.distinct()?.count(), &["cannot decode", "in.parquet"]);
    let later = frame.filter(col("n").gt(3))?;
    assert_eq!(
        lines(&later.filter(col("text").cast("int").lt(6))?)?,
        ["4|4", "5|5"]
    );
    // The footer has these.
    assert_eq!(
        lines(&frame.agg([count("*"), min("n"), max("n")])?)?,
        ["6|1|6"]
    );
    Ok(())
}

#[test]
fn nan_lies_outside_the_range_of_its_row_group() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let path = folder.path().join("in.parquet");
    write_arrow(
        &path,
        vec![("x", Arc::new(Float64Array::from(vec![1.0, f64::NAN, 1.0])))],
        10,
    )?;
    for path in [path, data("stored_types/duckdb-nan.parquet")] {
        let frame = session.read().parquet(path)?;
        assert_eq!(lines(&frame)?, ["1.0", "NaN", "1.0"]);
        for test in [col("x").gt(5.0), col("x").ne(1.0), col("x").eq(f64::NAN)] {
            assert_eq!(lines(&frame.filter(test)?)?, ["NaN"]);
        }
        assert_eq!(
            lines(&frame.agg([max("x")])?)?,
            lines(&frame.cache()?.agg([max("x")])?)?
        );
        assert_eq!(
            lines(&frame.order_by([col("x").desc()])?.limit(1)?)?,
            ["NaN"]
        );
    }
    Ok(())
}

#[test]
fn a_large_file_is_divided_and_keeps_its_order() -> Outcome {
    const ROWS: i64 = 100_000;
    let (session, folder) = (session(), tempdir()?);
    let path = folder.path().join("in.parquet");
    let texts = StringArray::from_iter_values((0..ROWS).map(|n| format!("{n:0120}")));
    write_arrow(
        &path,
        vec![
            ("n", Arc::new(Int64Array::from_iter_values(0..ROWS))),
            ("text", Arc::new(texts)),
        ],
        7000,
    )?;
    let frame = session.read().parquet(&path)?.select(["n"])?;
    assert_eq!(frame.rdd::<i64>()?.num_partitions()?, 2);
    assert!(frame.collect::<i64>()? == Vec::from_iter(0..ROWS));
    assert_eq!(
        frame
            .filter(col("n").gt(70_000))?
            .limit(2)?
            .collect::<i64>()?,
        [70_001, 70_002]
    );
    assert_eq!(
        frame.agg([sum("n")])?.collect::<i64>()?,
        [ROWS * (ROWS - 1) / 2]
    );
    assert_eq!(
        frame.order_by([col("n").desc()])?.take::<i64>(2)?,
        [ROWS - 1, ROWS - 2]
    );
    assert_eq!(frame.limit(5)?.count()?, 5);
    Ok(())
}

#[test]
fn a_damaged_footer_is_named_and_never_counted_wrongly() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let (sound, mut random) = (
        fs::read(data("every_type.parquet"))?,
        fastrand::Rng::with_seed(1),
    );
    for round in 0..150 {
        let (path, mut bytes) = (
            folder.path().join(format!("{round}.parquet")),
            sound.clone(),
        );
        bytes[random.usize(sound.len() / 3..sound.len())] = random.u8(..);
        fs::write(&path, bytes)?;
        match session
            .read()
            .parquet(&path)
            .and_then(|frame| frame.count())
        {
            Ok(count) => assert_eq!(count, 3),
            Err(error) => assert!(
                error.to_string().contains(&format!("{round}.parquet")),
                "{error}"
            ),
        }
    }
    Ok(())
}
