//! Sparkle's side of `run.py`: prints the best time and the answer of each job.

// The bare reader finds line ends just as Sparkle does, so that only the tolerance is measured.
#[allow(dead_code)]
#[path = "../../sparkle-runtime/src/io/scan.rs"]
mod scan;

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use serde::Deserialize;
use sparkle::prelude::*;

const BLOCK_BYTES: usize = 256 << 10;
const SHARES: u64 = 64;

#[derive(Deserialize)]
struct Event {
    patient: String,
    kind: String,
    _day: i64,
    amount: f64,
}

/// Knows nothing but valid UTF-8 in short lines that end in LF.
fn bare_reader(path: &Path, threads: usize, measure: impl Fn(&str) -> u64 + Sync) -> u64 {
    let file = File::open(path).unwrap();
    let len = file.metadata().unwrap().len();
    let edge = |share: u64| {
        let (position, mut bytes) = (len * share / SHARES, [0; 4096]);
        let count = file.read_at(&mut bytes, position).unwrap();
        let end = bytes[..count].iter().position(|&byte| byte == b'\n');
        position + end.filter(|_| share > 0).map_or(0, |end| end as u64 + 1)
    };
    let (next, total) = (AtomicU64::new(0), AtomicU64::new(0));
    let work = || {
        let (mut buffer, mut ends, mut sum) = (vec![0; BLOCK_BYTES], scan::Marks::default(), 0);
        while let share @ ..SHARES = next.fetch_add(1, Ordering::Relaxed) {
            let (mut position, end) = (edge(share), edge(share + 1));
            while position < end {
                let block = &mut buffer[..BLOCK_BYTES.min((end - position) as usize)];
                file.read_exact_at(block, position).unwrap();
                let whole = block.iter().rposition(|&byte| byte == b'\n').unwrap() + 1;
                let text = simdutf8::basic::from_utf8(&block[..whole]).unwrap();
                ends.find_line_ends(text.as_bytes(), 0);
                let mut start = 0;
                for &end in ends.as_slice() {
                    sum += measure(&text[start..end as usize]);
                    start = end as usize + 1;
                }
                position += whole as u64;
            }
        }
        total.fetch_add(sum, Ordering::Relaxed);
    };
    std::thread::scope(|scope| (0..threads).for_each(|_| drop(scope.spawn(work))));
    total.into_inner()
}

/// Runs the jobs in turn, so that a busy moment slows them all alike.
fn time(rounds: usize, jobs: &[(&str, &dyn Fn() -> String)]) {
    let mut best = vec![(f64::MAX, String::new()); jobs.len()];
    for _ in 0..rounds {
        for ((_, job), best) in jobs.iter().zip(&mut best) {
            let start = Instant::now();
            let answer = job();
            *best = (best.0.min(start.elapsed().as_secs_f64()), answer);
        }
    }
    for ((name, _), (seconds, answer)) in jobs.iter().zip(best) {
        println!("{name}\t{seconds:.4}\t{answer}");
    }
}

fn main() -> sparkle::Result<()> {
    let data = PathBuf::from(
        std::env::args_os()
            .nth(1)
            .expect("usage: reading DATA_FOLDER"),
    );
    let (sc, text) = (SparkleContext::new()?, data.join("text.txt"));
    let lines = sc.text_file(&text);
    let length = |line: &str| line.len() as u64;
    let words = |line: &str| line.split_ascii_whitespace().count() as u64;
    time(
        30,
        &[
            ("lengths, bare", &|| {
                bare_reader(&text, sc.threads(), length).to_string()
            }),
            ("lengths, Sparkle", &|| {
                pipeline!(lines.map(length).fold(0, |a, b| a + b))
                    .unwrap()
                    .to_string()
            }),
        ],
    );
    time(
        10,
        &[
            ("words, bare", &|| {
                bare_reader(&text, sc.threads(), words).to_string()
            }),
            ("words, Sparkle", &|| {
                pipeline!(lines.map(words).fold(0, |a, b| a + b))
                    .unwrap()
                    .to_string()
            }),
        ],
    );
    let payments = || {
        let top = pipeline!(
            sc.read_csv::<Event>(data.join("events.csv"))
                .header(false)
                .filter(|event| event.kind == "PAYMENT")
                .map(|event| (event.patient, event.amount))
                .reduce_by_key(|a, b| a + b)
                .sort_by(|total| total.1, false)
                .take(3)
        );
        let (patient, total) = &top.unwrap()[0];
        format!("{patient} {total}")
    };
    time(4, &[("payments, Sparkle", &payments)]);
    Ok(())
}
