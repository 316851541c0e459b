//! Threads, memory, the spill folder, cancelling and async callers.

use std::fs;
use std::path::Path;

use sparkle::dataframe::prelude::*;
use sparkle::prelude::*;
use sparkle::{Canceller, ErrorKind};
use tempfile::tempdir;

use crate::support::{Outcome, assert_fails, countries, numbers, people, session, session_with};

fn bytes_under(folder: &Path) -> u64 {
    let size = |entry: fs::DirEntry| match entry.path().is_dir() {
        true => bytes_under(&entry.path()),
        false => entry.metadata().map_or(0, |found| found.len()),
    };
    fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(size)
        .sum()
}

#[test]
fn a_session_lives_and_dies_inside_async_code() -> Outcome {
    let builders = [
        tokio::runtime::Builder::new_current_thread(),
        tokio::runtime::Builder::new_multi_thread(),
    ];
    for mut builder in builders {
        let work = async {
            let session = session();
            people(&session).create_or_replace_temp_view("people")?;
            let ages = session
                .sql("SELECT DISTINCT age FROM people WHERE age > 0")?
                .rdd::<i64>()?;
            pipeline!(ages.sum())
        };
        let runtime = builder.build()?;
        assert_eq!(runtime.block_on(runtime.spawn(work))??, 36 + 19 + 52);
    }
    Ok(())
}

#[test]
fn one_thread_serves_many_callers_whose_queries_read_files() {
    let session = session_with(SparkleContext::builder().threads(1));
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                let countries = countries(&session);
                let pairs = countries.join(&countries, "Continent", "inner").unwrap();
                assert_eq!(pairs.count().unwrap(), 10);
                let codes = countries.select(["Code"]).unwrap().rdd::<String>().unwrap();
                assert_eq!(pipeline!(codes.zip(codes).count()).unwrap(), 6);
            });
        }
    });
}

#[test]
fn cached_rows_take_from_the_budget_and_give_it_back() -> Outcome {
    let session = session();
    let cached = numbers(&session, 10_000)
        .filter(col("n").lt(5000))?
        .cache()?;
    assert_eq!(session.context().stored_bytes(), 5000 * 8);
    assert_eq!(cached.count()?, 5000);
    drop(cached);
    assert_eq!(session.context().stored_bytes(), 0);
    Ok(())
}

#[test]
fn data_beyond_the_limit_goes_to_the_spill_folder_and_is_removed() -> Outcome {
    const ROWS: i64 = 60_000;
    const LIMIT: usize = 12 << 20;
    let spill = tempdir()?;
    let settings = SparkleContext::builder().threads(2).memory_limit(LIMIT);
    let session = session_with(settings.spill_dir(spill.path()));
    let sc = session.context();
    let rows = pipeline!(
        sc.parallelize(0..ROWS)
            .partitions(60)
            .map(|n| (n * 7919 % ROWS, format!("{n:0>400}")))
    );
    let frame = session.create_data_frame(&rows)?.to_df(["key", "text"])?;
    assert!(sc.stored_bytes() <= LIMIT / 2);
    assert!(bytes_under(spill.path()) > LIMIT as u64);

    let sorted: Vec<(i64, String)> = frame.order_by(["key"])?.collect()?;
    assert!(sorted.iter().map(|row| row.0).eq(0..ROWS));
    assert_eq!(frame.group_by(["text"])?.count()?.count()?, ROWS as u64);
    let joined = frame.join(&frame.to_df(["key", "same"])?, "key", "inner")?;
    assert_eq!(
        joined
            .agg([sum(length("text") + length("same"))])?
            .collect::<i64>()?,
        [ROWS * 800]
    );

    drop((frame, joined, rows));
    drop(session);
    assert_eq!(bytes_under(spill.path()), 0);
    Ok(())
}

#[test]
fn what_cannot_spill_fails_with_the_name_of_the_setting() -> Outcome {
    let session = session_with(SparkleContext::builder().threads(2).memory_limit(256 << 10));
    let one_list = numbers(&session, 200_000).agg([collect_list("n")])?;
    assert_eq!(
        assert_fails(one_list.collect::<Vec<i64>>(), &["memory_limit"]).kind(),
        ErrorKind::MemoryLimit
    );
    Ok(())
}

#[test]
fn a_running_query_is_cancelled_like_a_pipeline() -> Outcome {
    let (session, canceller) = (session(), Canceller::new());
    let many = numbers(&session, 100_000);
    let endless = many
        .to_df(["a"])?
        .cross_join(&many)?
        .agg([max(col("a") * col("n"))])?;
    let outcome = std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(std::time::Duration::from_millis(300));
            canceller.cancel();
        });
        canceller.watch(|| endless.collect::<i64>())
    });
    assert_eq!(assert_fails(outcome, &[]).kind(), ErrorKind::Cancelled);
    assert_eq!(many.count()?, 100_000);
    Ok(())
}

/// The first row reaches the pipeline although the last one cannot be computed.
#[test]
fn parquet_streams_into_a_pipeline() -> Outcome {
    let (session, folder) = (session(), tempdir()?);
    let target = folder.path().join("numbers");
    numbers(&session, 50_000)
        .order_by(["n"])?
        .write()
        .parquet(&target)?;
    let frame = session
        .read()
        .parquet(&target)?
        .select([lit(49_999) / (lit(49_999) - col("n"))])?;
    let rows = frame.rdd::<f64>()?;
    assert_eq!(rows.num_partitions()?, 1);
    assert_eq!(pipeline!(rows.first())?, Some(1.0));
    assert_fails(pipeline!(rows.count()), &["division by zero"]);
    Ok(())
}
