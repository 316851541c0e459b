//! Takes each line as a document. A word's frequency is its share of a document's words; this prints
//! its mean over the documents that hold the word, and how many those are.

mod support;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use sparkle::prelude::*;
use support::{Example, Outcome};

fn main() -> ExitCode {
    Example {
        usage: "mean_word_frequency [PATH] [--top N] [--min-documents N]",
        sample: "lighthouse.txt",
        options: [("--top", 10), ("--min-documents", 1)],
    }
    .run(mean_word_frequency)
}

fn frequencies(document: &str) -> impl Iterator<Item = (&str, f64)> {
    let mut counts = BTreeMap::<&str, f64>::new();
    let words = (document.split_whitespace())
        .map(|word| word.trim_matches(|letter: char| !letter.is_alphanumeric()))
        .filter(|word| !word.is_empty());
    words.for_each(|word| *counts.entry(word).or_default() += 1.0);
    let total: f64 = counts.values().sum();
    (counts.into_iter()).map(move |(word, count)| (word, count / total))
}

fn mean_word_frequency(path: &Path, [top, least]: [usize; 2], out: &mut dyn Write) -> Outcome {
    let sc = SparkleContext::new()?;
    let means = pipeline!(
        sc.text_file(path)
            .map(|line| line.to_lowercase())
            .flat_map(|line| frequencies(&line))
            .aggregate_by_key(
                (0.0_f64, 0_usize),
                |(sum, documents), frequency| (sum + frequency, documents + 1),
                |a, b| (a.0 + b.0, a.1 + b.1)
            )
            .filter(|(_, (_, documents))| *documents >= least)
            .map(|(word, (sum, documents))| (sum / documents as f64, documents, word))
            .top_by(top, |(mean, documents, word)| (
                mean,
                documents,
                Reverse(word)
            ))
    )?;
    for (mean, documents, word) in means {
        writeln!(out, "{mean:.4}\t{documents}\t{word}")?;
    }
    Ok(())
}
