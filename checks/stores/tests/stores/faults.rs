//! Jobs through a proxy that refuses, cuts and stalls requests.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use check_stores::{Message, Server};
use sparkle::prelude::*;

use crate::support::*;

const RUNS: u64 = 200;
const RUNS_AT_ONCE: usize = 12;

fn answer_badly(fault: u8, request: &Message, mut client: &TcpStream) -> io::Result<()> {
    let mut send_half = || {
        let response = request.forward(port("S3"))?;
        client.write_all(&response.head())?;
        client.write_all(&response.body[..response.body.len() / 2])
    };
    // Until the client gives up.
    let stall = |mut client: &TcpStream| client.read(&mut [0]).map(drop);
    match fault {
        0 => {
            Message::response("503 Slow Down", "<Error><Code>SlowDown</Code></Error>").send(client)
        }
        1 => Ok(()),
        // The store acts, and its answer is lost or is a failure.
        2 => request.forward(port("S3")).map(drop),
        3 => {
            request.forward(port("S3"))?;
            Message::response("500 Internal Server Error", "").send(client)
        }
        4 => send_half(),
        5 => send_half().and_then(|()| stall(client)),
        _ => stall(client),
    }
}

/// It spoils up to a third of the requests. With one seed in ten it also goes down for good.
fn faulty_proxy(seed: u64) -> Server {
    let mut random = fastrand::Rng::with_seed(seed);
    let (share, last) = (random.f64() / 3.0, random.u64(..40));
    let (random, count) = (Mutex::new(random), AtomicU64::new(0));
    Server::start(move |request, client| {
        let is_down = seed.is_multiple_of(10) && count.fetch_add(1, Ordering::SeqCst) >= last;
        let fault = {
            let mut random = random.lock().unwrap();
            (random.f64() < share).then(|| random.u8(..7))
        };
        match fault {
            _ if is_down => answer_badly(0, &request, client),
            Some(fault) => answer_badly(fault, &request, client),
            None => request.forward(port("S3"))?.send(client),
        }
    })
}

/// Whether the run succeeded.
fn run(seed: u64, input: &str, expected: &[String], direct: &SparkleContext) -> bool {
    let (proxy, output) = (faulty_proxy(seed), Store::S3.fresh());
    let sc = through(&proxy).store_setting("AWS_READ_TIMEOUT", "1s");
    let (sc, old) = (sc.build().unwrap(), labelled("old", 3));
    let text = sc.text_file(input).partitions(3);
    // Two pieces of an upload.
    let large = (seed % 28 == 1).then(|| labelled(&"x".repeat(1 << 20), 9));
    let expected = large.as_deref().unwrap_or(expected);
    let (outcome, stored) = if seed % 4 == 3 {
        _ = pipeline!(direct.parallelize(old.clone()).checkpoint(&output)).unwrap();
        let outcome = pipeline!(text.map(|line| line.to_owned()).checkpoint(&output))
            .and_then(|stored| pipeline!(stored.collect()))
            .map(|records| assert!(records == expected, "seed {seed}"));
        (
            outcome,
            pipeline!(direct.checkpoint_file::<String>(&output).collect()),
        )
    } else {
        save(direct, &old, &output, SaveMode::ErrorIfExists).unwrap();
        let outcome = match large.clone() {
            Some(large) => {
                let large = sc.parallelize(large).partitions(1);
                pipeline!(large.save_as_text_file(&output, SaveMode::Overwrite))
            }
            None => pipeline!(text.save_as_text_file(&output, SaveMode::Overwrite)),
        };
        (outcome, lines(direct, &output))
    };
    let stored = stored.unwrap();
    assert!(
        stored == expected || outcome.is_err() && stored == old,
        "seed {seed}: {outcome:?}"
    );
    if let Err(error) = &outcome {
        let message = error.to_string();
        let causes = [
            "503",
            "500",
            "the connection to the store",
            "lost the upload",
        ];
        let is_clear =
            message.contains("s3://sparkle/") && causes.iter().any(|cause| message.contains(cause));
        assert!(
            is_clear && error.kind() == sparkle::ErrorKind::Io,
            "seed {seed}: {message}"
        );
    }
    outcome.is_ok()
}

#[test]
fn seeded_runs_give_the_right_answer_or_a_clear_error() {
    let (direct, input) = (context(), Store::S3.fresh());
    let expected = labelled("a line of the input", 9000);
    let (plain, packed) = expected.split_at(6000);
    upload(&input, &[("a.txt", plain.join("\n"))]);
    save(&direct, packed, &format!("{input}/b"), Compression::Gzip).unwrap();
    let (next, right) = (AtomicU64::new(0), AtomicU64::new(0));
    std::thread::scope(|scope| {
        for _ in 0..RUNS_AT_ONCE {
            scope.spawn(|| {
                let direct = context();
                while let seed @ ..RUNS = next.fetch_add(1, Ordering::SeqCst) {
                    let is_right = run(seed, &format!("{input}/**"), &expected, &direct);
                    right.fetch_add(is_right.into(), Ordering::SeqCst);
                }
            });
        }
    });
    let right = right.into_inner();
    eprintln!("{right} of {RUNS} runs gave the right answer, and the rest a clear error");
    assert!((RUNS * 3 / 4..RUNS).contains(&right));
}

#[test]
fn a_cut_read_goes_on_where_it_stopped() {
    let (url, ranges) = (Store::S3.fresh(), Arc::new(Mutex::new(Vec::new())));
    upload(&url, &[("text", "123456789\n".repeat(1000))]);
    let (seen, is_cut) = (Arc::clone(&ranges), AtomicBool::new(false));
    let proxy = Server::start(move |request, client| {
        let range = request.header("range").map(str::to_owned);
        seen.lock().unwrap().extend(range.clone());
        match range.is_some() && !is_cut.swap(true, Ordering::SeqCst) {
            true => answer_badly(4, &request, client),
            false => request.forward(port("S3"))?.send(client),
        }
    });
    let sc = through(&proxy).build().unwrap();
    assert_eq!(lines(&sc, &url).unwrap(), ["123456789"; 1000]);
    assert_eq!(*ranges.lock().unwrap(), ["bytes=0-9999", "bytes=5000-9999"]);
}

#[test]
fn an_upload_that_loses_a_piece_is_aborted() {
    let proxy = Server::start(|request, client| match request.is("PUT", "partNumber=2") {
        true => Message::response("400 Bad Request", "<Code>BadDigest</Code>").send(client),
        false => request.forward(port("S3"))?.send(client),
    });
    let (sc, url) = (through(&proxy).build().unwrap(), Store::S3.fresh());
    let numbers = sc.parallelize(0..20).partitions(1);
    let outcome = pipeline!(numbers.map(|_| "x".repeat(1 << 20)).save_as_text_file(&url));
    assert_fails(outcome, &[&url, "BadDigest"]);
    assert_eq!(peer(&[&"uploads", &url]), "0");
    assert!(download(&url).is_empty());
}

#[test]
fn an_upload_may_take_longer_than_the_read_timeout() {
    let proxy = Server::start(|request, client| {
        if request.body.len() > 1 << 19 {
            std::thread::sleep(std::time::Duration::from_secs(3));
        }
        request.forward(port("S3"))?.send(client)
    });
    let sc = through(&proxy).store_setting("AWS_READ_TIMEOUT", "2s");
    let (url, large) = (Store::S3.fresh(), labelled(&"x".repeat(1 << 20), 3));
    save(&sc.build().unwrap(), &large, &url, SaveMode::ErrorIfExists).unwrap();
    assert!(lines(&context(), &url).unwrap() == large);
}
