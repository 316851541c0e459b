//! Ranks pages by the links between them. The links are shuffled once; each round then shuffles only
//! the shares of rank that pages pass on. A page without links passes nothing on.

mod support;

use std::cmp::Reverse;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use sparkle::prelude::*;
use support::{Example, Outcome};

const DAMPING: f64 = 0.85;

fn main() -> ExitCode {
    Example {
        usage: "pagerank [PATH] [--rounds N] [--top N]\nPATH holds FROM TO lines; # starts a comment line.",
        sample: "links.txt",
        options: [("--rounds", 10), ("--top", 10)],
    }
    .run(pagerank)
}

fn parse(line: &str) -> Result<(&str, &str), String> {
    let mut pages = line.split_whitespace();
    match (pages.next(), pages.next(), pages.next()) {
        (Some(from), Some(to), None) => Ok((from, to)),
        _ => Err(format!("expected two pages, not {line:?}")),
    }
}

fn pagerank(path: &Path, [rounds, top]: [usize; 2], out: &mut dyn Write) -> Outcome {
    let sc = SparkleContext::new()?;
    // Every page is a key, also one that is only linked to.
    let links = pipeline!(
        sc.text_file(path)
            .filter(|line| !line.trim().is_empty() && !line.starts_with('#'))
            .try_map(parse)
            .flat_map(|(from, to)| [(from, Some(to)), (to, None)])
            .distinct()
            .group_by_key()
            .map_values(|targets| targets.into_iter().flatten().collect::<Vec<_>>())
            .cache()
    );
    let mut ranks = pipeline!(links.map_values(|_| 1.0_f64));
    for _ in 0..rounds {
        ranks = pipeline!(
            links
                .join(&ranks)
                .flat_map(|(page, (targets, rank))| {
                    let share = rank / targets.len() as f64;
                    let shares = targets.into_iter().map(move |target| (target, share));
                    // The zero keeps a page to which nothing links.
                    shares.chain([(page, 0.0)])
                })
                .reduce_by_key(|a, b| a + b)
                .map_values(|received| 1.0 - DAMPING + DAMPING * received)
        );
    }
    for (page, rank) in pipeline!(ranks.top_by(top, |(page, rank)| (rank, Reverse(page))))? {
        writeln!(out, "{rank:.4}\t{page}")?;
    }
    Ok(())
}
