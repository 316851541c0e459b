//! Times jobs over 400 MB in S3, with and without a delay for each request.
//!
//!     cargo run --release -p check-stores --example latency [DELAY_MS] [ROUNDS] [PART_OF_JOB_NAME]
//!
//! The server is in this process and answers from memory. A slower one would hide the delay.

use std::process::Command;
use std::sync::Arc;
use std::time::{Duration, Instant};

use check_stores::{Message, Server};
use sparkle::prelude::*;

const MEGABYTE: usize = 1_000_000;
const TOTAL_BYTES: usize = 400 * MEGABYTE;
const ROW_BYTES: usize = 40;

/// A megabyte of CSV without a header, which is also text with words.
fn block() -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut row = |_| {
        let [key, word, cents] = [1000, 50_000, 1_000_000].map(|bound| random.u32(..bound));
        format!("key{key:04},one more word{word:05} here ,{cents:06}\n")
    };
    let block = String::from_iter((0..MEGABYTE / ROW_BYTES).map(&mut row));
    assert_eq!(block.len(), MEGABYTE);
    block.into()
}

/// The folder `N` holds the data in `N` objects.
fn answer(request: &Message, data: &[u8]) -> Message {
    let target = request.first_line.split(' ').nth(1).unwrap();
    if let Some((_, prefix)) = target.split_once("prefix=") {
        let objects: usize = prefix.split('%').next().unwrap().parse().unwrap();
        let entry = |n| {
            format!(
                "<Contents><Key>{objects}/{n:04}</Key><Size>{}</Size><ETag>\"1\"</ETag>\
                 <LastModified>2026-01-01T00:00:00Z</LastModified></Contents>",
                TOTAL_BYTES / objects
            )
        };
        let entries = String::from_iter((0..objects).map(entry));
        return Message::response(
            "200 OK",
            format!("<ListBucketResult>{entries}</ListBucketResult>"),
        );
    }
    let Some(range) = request.header("range") else {
        return Message::response("404 Not Found", "");
    };
    let (first, last) = range.trim_start_matches("bytes=").split_once('-').unwrap();
    let [first, last, objects] = [first, last, target.split('/').nth(2).unwrap()]
        .map(|number| number.parse::<usize>().unwrap());
    Message::response("206 Partial Content", &data[first..=last])
        .with_header(
            "content-range",
            format!("bytes {first}-{last}/{}", TOTAL_BYTES / objects),
        )
        .with_header("etag", "\"1\"")
}

type Job = fn(&SparkleContext, &str) -> sparkle::Result<u64>;

fn count_lines(sc: &SparkleContext, url: &str) -> sparkle::Result<u64> {
    pipeline!(sc.text_file(url).count())
}

fn count_words(sc: &SparkleContext, url: &str) -> sparkle::Result<u64> {
    pipeline!(
        sc.text_file(url)
            .flat_map(|line| line.split_whitespace())
            .map(|word| (word, 1_u64))
            .reduce_by_key(|a, b| a + b)
            .count()
    )
}

fn total_csv(sc: &SparkleContext, url: &str) -> sparkle::Result<u64> {
    let rows = sc.read_csv::<(String, String, u64)>(url).header(false);
    pipeline!(rows.map(|row| row.2).sum())
}

/// A proxy or a store's variable could lead requests away from loopback. If there is one, this runs
/// the program again without it, and exits.
fn leave_variables_behind() {
    let mut names = Vec::from_iter(std::env::vars_os().map(|(name, _)| name));
    names.retain(|name| {
        let name = name.to_string_lossy().to_ascii_uppercase();
        name.starts_with("AWS_") || name.ends_with("_PROXY")
    });
    if !names.is_empty() {
        let mut again = Command::new(std::env::current_exe().unwrap());
        names.iter().for_each(|name| _ = again.env_remove(name));
        let status = again.args(std::env::args_os().skip(1)).status().unwrap();
        std::process::exit(status.code().unwrap_or(1));
    }
}

fn main() -> sparkle::Result<()> {
    leave_variables_behind();
    let argument = |position| {
        std::env::args()
            .nth(position)
            .map(|text| text.parse().unwrap())
    };
    let (delay, rounds) = (argument(1).unwrap_or(50), argument(2).unwrap_or(5));
    let data = Arc::new(block().repeat(TOTAL_BYTES / MEGABYTE));
    let servers = [0, delay].map(|delay| {
        let data = Arc::clone(&data);
        Server::start(move |request, client| {
            std::thread::sleep(Duration::from_millis(delay));
            answer(&request, &data).send(client)
        })
    });
    println!(
        "| Job | Objects | Seconds | With {delay} ms | Ratio | Requests |\n|---|---|---|---|---|---|"
    );
    let jobs: [(&str, Job, usize); 5] = [
        ("Count lines", count_lines, 1),
        ("Count lines", count_lines, 400),
        ("Count words", count_words, 1),
        ("Count words", count_words, 400),
        ("Total a CSV column", total_csv, 1),
    ];
    let wanted = std::env::args().nth(3).unwrap_or_default();
    for (name, job, objects) in jobs.into_iter().filter(|job| job.0.contains(&wanted)) {
        let (mut times, mut answers, mut requests) = ([vec![], vec![]], Vec::new(), 0);
        for _ in 0..rounds {
            for (server, times) in servers.iter().zip(&mut times) {
                let sc = SparkleContext::builder()
                    .progress(false)
                    .store_setting("AWS_ENDPOINT_URL", server.url())
                    .store_setting("AWS_ALLOW_HTTP", "true")
                    .store_setting("AWS_ACCESS_KEY_ID", "dummy")
                    .store_setting("AWS_SECRET_ACCESS_KEY", "dummy")
                    .build()?;
                let start = Instant::now();
                answers.push(job(&sc, &format!("s3://bench/{objects}"))?);
                times.push(start.elapsed());
                requests = requests.max(server.take_requests().len());
            }
        }
        assert!(answers.iter().all(|answer| *answer == answers[0]));
        let [plain, delayed] = times.map(|mut times| {
            times.sort();
            times[times.len() / 2].as_secs_f64()
        });
        let ratio = delayed / plain;
        println!("| {name} | {objects} | {plain:.2} | {delayed:.2} | {ratio:.2} | {requests} |");
    }
    Ok(())
}
