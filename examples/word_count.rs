//! Counts the words of a text, and prints `count<TAB>word` lines, most frequent first.

mod support;

use std::cmp::Reverse;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use sparkle::prelude::*;
use support::{Example, Outcome};

fn main() -> ExitCode {
    Example {
        usage: "word_count [PATH] [--top N]",
        sample: "lighthouse.txt",
        options: [("--top", usize::MAX)],
    }
    .run(word_count)
}

fn word_count(path: &Path, [top]: [usize; 1], out: &mut dyn Write) -> Outcome {
    let sc = SparkleContext::new()?;
    let counts = pipeline!(
        sc.text_file(path)
            .flat_map(|line| line.split_whitespace())
            .map(|word| (word, 1_u64))
            .reduce_by_key(|a, b| a + b)
            .sort_by(|(word, count)| (Reverse(count), word))
            .take(top)
    )?;
    for (word, count) in counts {
        writeln!(out, "{count}\t{word}")?;
    }
    Ok(())
}
