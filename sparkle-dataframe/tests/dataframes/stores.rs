//! DataFrames on S3. The ignored tests need `checks/stores/servers/run.py`, which starts moto.

use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use datafusion::arrow::array::{Int64Array, StringArray};
use sparkle::dataframe::prelude::*;
use sparkle::prelude::*;
use tempfile::tempdir;

use crate::folders::{Format, VISITS, visits};
use crate::stored_types::write_arrow;
use crate::support::{Outcome, assert_fails, lines, numbers, session_with, write_files};
use proxy::Server;

#[expect(dead_code)]
#[path = "../../../checks/stores/src/lib.rs"]
mod proxy;

fn variable(name: &str) -> String {
    std::env::var(name).expect("these tests run under checks/stores/servers/run.py")
}

fn port() -> u16 {
    variable("STORES_S3_PORT").parse().unwrap()
}

fn session_at(port: u16) -> SparkleSession {
    let settings = SparkleContext::builder()
        .threads(2)
        .store_setting("AWS_ENDPOINT_URL", format!("http://127.0.0.1:{port}"))
        .store_setting("AWS_ALLOW_HTTP", "true")
        .store_setting("AWS_ACCESS_KEY_ID", "dummy")
        .store_setting("AWS_SECRET_ACCESS_KEY", "dummy-secret");
    session_with(settings)
}

/// A folder that nothing else uses.
fn fresh() -> String {
    format!("s3://sparkle/{:016x}", fastrand::u64(..))
}

/// With boto3.
fn upload(folder: &std::path::Path, url: &str) {
    let script = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../checks/stores/servers/peer.py"
    );
    let mut command = Command::new(variable("STORES_PYTHON"));
    assert!(
        command
            .args([script, "upload"])
            .arg(folder)
            .arg(url)
            .status()
            .unwrap()
            .success()
    );
}

#[test]
#[ignore = "needs an S3 server"]
fn each_format_is_saved_appended_to_and_replaced() -> Outcome {
    let session = session_at(port());
    for format in Format::ALL {
        let url = fresh() + "/a b+c%20é";
        format.save(numbers(&session, 20).write(), &url)?;
        let frame = format.read(&session, &url)?;
        assert_eq!(frame.collect::<i64>()?, Vec::from_iter(0..20), "{format:?}");
        assert_fails(format.save(frame.write(), &url), &["already exists"]);
        format.save(numbers(&session, 2).write().mode(SaveMode::Ignore), &url)?;
        format.save(numbers(&session, 2).write().mode(SaveMode::Append), &url)?;
        assert_eq!(frame.collect::<i64>()?, Vec::from_iter((0..20).chain(0..2)));
        assert_eq!(format.read(&session, format!("{url}/part-*"))?.count()?, 22);

        let failing = frame.select([(lit(1) / (col("n") - 15)).alias("n")])?;
        assert_fails(
            format.save(failing.write().mode(SaveMode::Overwrite), &url),
            &["division by zero"],
        );
        format.save(
            frame
                .filter(col("n").gt(17))?
                .write()
                .mode(SaveMode::Overwrite),
            &url,
        )?;
        assert_eq!(frame.collect::<i64>()?, [18, 19]);
    }
    Ok(())
}

#[test]
#[ignore = "needs an S3 server"]
fn folders_are_saved_and_those_that_a_filter_rules_out_are_not_fetched() -> Outcome {
    let proxy = Server::start(|request, client| request.forward(port())?.send(client));
    let session = session_at(proxy.port);
    for format in Format::ALL {
        let (url, writer) = (
            fresh(),
            visits(&session)?.write().partition_by(["day", "city"]),
        );
        format.save(writer.clone().mode(SaveMode::Ignore), &url)?;
        let frame = format.read(&session, &url)?;
        assert_eq!(lines(&frame.order_by(["n"])?)?, VISITS, "{format:?}");
        format.save(writer.mode(SaveMode::Append), &url)?;
        proxy.take_requests();
        let late = frame.filter(year("day").eq(9999))?;
        assert_eq!(late.select(["n"])?.collect::<i64>()?, [2, 2]);
        let mut requests = proxy.take_requests();
        requests.retain(|request| request.contains("part-"));
        assert!(
            requests
                .iter()
                .all(|request| request.contains("9999-12-31")),
            "{requests:?}"
        );
        assert_eq!(
            format.read(&session, format!("{url}/day=2024*"))?.count()?,
            4
        );
    }
    Ok(())
}

#[test]
#[ignore = "needs an S3 server"]
fn objects_of_another_program_are_read_as_they_are_at_each_query() -> Outcome {
    let (session, folder, url) = (session_at(port()), tempdir()?, fresh());
    let put = |n: i64| -> Outcome {
        let (csv, json) = (format!("n\n{n}\n"), format!("{{\"n\": {n}}}"));
        write_files(
            folder.path(),
            &[("é %41+.csv", &csv), ("é %41+.json", &json)],
        );
        let column = Arc::new(Int64Array::from(vec![n]));
        write_arrow(
            &folder.path().join("é %41+.parquet"),
            vec![("n", column)],
            10,
        )?;
        upload(folder.path(), &url);
        Ok(())
    };
    put(1)?;
    let names = ["*.csv", "é %41+.json", "*.parq*"];
    let read = |(format, name): (Format, &str)| format.read(&session, format!("{url}/{name}"));
    let frames = Format::ALL
        .into_iter()
        .zip(names)
        .map(read)
        .collect::<Result<Vec<_>, _>>()?;
    for n in [1, 2] {
        put(n)?;
        for frame in &frames {
            assert_eq!(frame.collect::<i64>()?, [n]);
            assert_eq!(frame.agg([max("n")])?.collect::<i64>()?, [n]);
        }
    }
    Ok(())
}

#[test]
#[ignore = "needs an S3 server"]
fn a_missing_bucket_or_object_is_named() {
    let session = session_at(port());
    for format in Format::ALL {
        assert_fails(
            format.read(&session, "s3://absent/in"),
            &["s3://absent/in", "bucket"],
        );
        assert_fails(
            format.save(numbers(&session, 1).write(), "s3://absent/out"),
            &["s3://absent/out", "bucket"],
        );
        assert_fails(
            format.read(&session, "s3://sparkle/absent"),
            &["s3://sparkle/absent"],
        );
    }
}

#[test]
#[ignore = "needs an S3 server"]
fn a_query_sees_one_save_or_fails() -> Outcome {
    let session = session_at(port());
    for format in Format::ALL {
        let (url, is_done) = (fresh(), AtomicBool::new(false));
        let save = |round: i64| {
            let frame = numbers(&session, 7).select([(col("n") - col("n") + round).alias("n")])?;
            format.save(frame.write().mode(SaveMode::Overwrite), &url)
        };
        save(0)?;
        let frame = format.read(&session, &url)?;
        let twice = frame.union(&frame)?;
        std::thread::scope(|scope| {
            let saves = scope.spawn(|| {
                let outcome = (1..=3).try_for_each(save);
                is_done.store(true, Ordering::SeqCst);
                outcome
            });
            while !is_done.load(Ordering::SeqCst) {
                match twice.collect::<i64>() {
                    Ok(rows) => assert_eq!(rows, [rows[0]; 14]),
                    Err(error) => assert!(error.to_string().contains(&url), "{error}"),
                }
            }
            saves.join().unwrap()
        })?;
        assert_eq!(twice.collect::<i64>()?, [3; 14]);
    }
    Ok(())
}

#[test]
#[ignore = "needs an S3 server"]
fn parquet_is_fetched_by_the_column_chunks_that_a_query_needs() -> Outcome {
    const ROWS: i64 = 40_000;
    let (folder, url) = (tempdir()?, fresh());
    let counts = Arc::new(Int64Array::from_iter_values(0..ROWS));
    let texts = Arc::new(StringArray::from_iter_values(
        (0..ROWS).map(|n| format!("{n:0200}")),
    ));
    let path = folder.path().join("in.parquet");
    write_arrow(
        &path,
        vec![("a", counts.clone()), ("text", texts), ("b", counts)],
        10_000,
    )?;
    upload(folder.path(), &url);

    let bytes = Arc::new(AtomicU64::new(0));
    let counted = Arc::clone(&bytes);
    let proxy = Server::start(move |request, client| {
        let response = request.forward(port())?;
        counted.fetch_add(response.body.len() as u64, Ordering::SeqCst);
        response.send(client)
    });
    let fetches = || {
        let requests = proxy.take_requests().into_iter();
        requests
            .filter(|request| request.starts_with("GET") && request.contains("in.parquet"))
            .count()
    };
    let frame = session_at(proxy.port).read().parquet(&url)?;
    assert_eq!(fetches(), 1);
    assert_eq!((frame.count()?, fetches()), (ROWS as u64, 0));
    let sums = frame.agg([sum(col("a") + col("b"))])?;
    assert_eq!(
        (sums.collect::<i64>()?, fetches()),
        (vec![ROWS * (ROWS - 1)], 8)
    );
    assert!(bytes.load(Ordering::SeqCst) < path.metadata()?.len() / 8);
    let last = frame.filter(col("a").ge(30_000))?;
    assert_eq!(
        (last.collect::<(i64, String, i64)>()?.len(), fetches()),
        (10_000, 1)
    );
    Ok(())
}

#[test]
fn a_secret_in_a_url_shows_nowhere() -> Outcome {
    // Such a URL is refused before any request.
    let server = Server::start(|_, _| Ok(()));
    let session = session_at(server.port);
    let nested = session
        .sql("SELECT array(1) AS a, 1 AS b, 2 AS c")?
        .to_df(["a", "b", "b"])?;
    for url in [
        "s3://key:hunter2@bucket/out",
        "s3://bucket/out?X-Amz-Signature=hunter2",
    ] {
        for format in Format::ALL {
            let mut errors = vec![format.read(&session, url).unwrap_err()];
            for frame in [&numbers(&session, 1), &nested] {
                errors.push(
                    format
                        .save(frame.write().mode(SaveMode::Ignore), url)
                        .unwrap_err(),
                );
            }
            errors.push(nested.select(["a"])?.write().csv(url).unwrap_err());
            for error in errors {
                assert!(
                    !format!("{error} {error:?}").contains("hunter2"),
                    "{error:?}"
                );
            }
        }
    }
    assert_eq!(server.take_requests(), [""; 0]);
    Ok(())
}
