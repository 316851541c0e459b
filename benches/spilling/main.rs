//! Runs one wide operator on string records, checks the answer, and prints what it cost.
//!
//! ```text
//! cargo run --release -p sparkle-benches --bin spilling -- OPERATOR DATA_MB LIMIT_MB
//! ```
//!
//! A megabyte is a million bytes. Each run is a process of its own, because peak memory is the
//! process's. It needs Linux's `/proc`.

mod jobs;

use std::error::Error;
use std::time::Instant;

use jobs::{JOBS, RECORD_BYTES};
use sparkle::SparkleContext;

const MB: u64 = 1_000_000;

fn main() -> Result<(), Box<dyn Error>> {
    let names = JOBS.map(|(name, _)| name).join("|");
    let usage = format!("usage: spilling {names} DATA_MB LIMIT_MB");
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [operator, data, limit] = &arguments[..] else {
        return Err(usage.into());
    };
    let job = JOBS.iter().find(|(name, _)| name == operator);
    let (Some((_, job)), Ok(data), Ok(limit)) = (job, data.parse::<u64>(), limit.parse::<u64>())
    else {
        return Err(usage.into());
    };
    let sc = (SparkleContext::builder().memory_limit(usize::try_from(limit * MB)?)).build()?;
    let start = Instant::now();
    let is_right = job(&sc, data * MB / RECORD_BYTES)?;
    let (seconds, peak) = (start.elapsed().as_secs_f64(), peak_resident_bytes()? / MB);
    println!(
        "{operator}: {data} MB under a limit of {limit} MB took {seconds:.2} s ({:.2} s of CPU), \
         spilled {} MB, and peaked at {peak} MB resident",
        cpu_seconds()?,
        sc.spilled_bytes() / MB,
    );
    if !is_right {
        return Err("the answer is wrong".into());
    }
    if peak > limit * 3 / 2 + 64 {
        return Err("the peak exceeds 1.5 times the limit plus 64 MB".into());
    }
    Ok(())
}

fn peak_resident_bytes() -> Result<u64, Box<dyn Error>> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kibibytes = line.and_then(|line| line.split_whitespace().next());
    Ok(kibibytes.ok_or("no VmHWM in /proc")?.parse::<u64>()? * 1024)
}

/// User and system time, which `/proc` counts in hundredths of a second.
fn cpu_seconds() -> Result<f64, Box<dyn Error>> {
    let stat = std::fs::read_to_string("/proc/self/stat")?;
    let (_, fields) = stat.rsplit_once(')').ok_or("no process name in /proc")?;
    let ticks = fields
        .split_whitespace()
        .skip(11)
        .take(2)
        .map(str::parse::<u32>);
    Ok(ticks.sum::<Result<u32, _>>().map(f64::from)? / 100.0)
}
