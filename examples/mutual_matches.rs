//! Reads `WHO,WHOM` lines, each of which says that one account likes another, and prints the pairs
//! that like each other.

mod support;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use sparkle::prelude::*;
use support::{Example, Outcome};

fn main() -> ExitCode {
    Example {
        usage: "mutual_matches [PATH]\nPATH holds WHO,WHOM lines.",
        sample: "likes.csv",
        options: [],
    }
    .run(mutual_matches)
}

fn parse(line: &str) -> Result<(&str, &str), String> {
    let mut names = line.split(',').map(str::trim);
    match (names.next(), names.next(), names.next()) {
        (Some(who), Some(whom), None) if !who.is_empty() && !whom.is_empty() => Ok((who, whom)),
        _ => Err(format!("expected two names, not {line:?}")),
    }
}

fn mutual_matches(path: &Path, []: [usize; 0], out: &mut dyn Write) -> Outcome {
    let sc = SparkleContext::new()?;
    // Both likes of a pair get the same key, so no like is compared with every other.
    let matches = pipeline!(
        sc.text_file(path)
            .filter(|line| !line.trim().is_empty())
            .try_map(parse)
            .map(|(who, whom)| ((who.min(whom), who.max(whom)), (who < whom, whom < who)))
            .reduce_by_key(|a, b| (a.0 || b.0, a.1 || b.1))
            .filter(|(_, (forth, back))| *forth && *back)
            .keys()
            .sort_by(|pair| pair)
            .to_local_iterator()
    )?;
    for pair in matches {
        let (one, other) = pair?;
        writeln!(out, "{one}\t{other}")?;
    }
    Ok(())
}
