//! Reads a log of `TIME LEVEL SERVICE MESSAGE` lines once, caches its errors, and asks three
//! questions of them. An accumulator counts the lines that have another form.

mod support;

use std::cmp::Reverse;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use sparkle::prelude::*;
use support::{Example, Outcome};

const LEVELS: [&str; 5] = ["TRACE", "DEBUG", "INFO", "WARN", "ERROR"];

fn main() -> ExitCode {
    Example {
        usage: "log_errors [PATH] [--top N]\nPATH holds TIME LEVEL SERVICE MESSAGE lines.",
        sample: "server.log",
        options: [("--top", 3)],
    }
    .run(log_errors)
}

struct Entry<'line> {
    level: &'line str,
    service: &'line str,
    message: &'line str,
}

fn parse(line: &str) -> Option<Entry<'_>> {
    let (_time, rest) = first_word(line)?;
    let (level, rest) = first_word(rest)?;
    let (service, message) = first_word(rest)?;
    LEVELS.contains(&level).then_some(Entry {
        level,
        service,
        message: message.trim(),
    })
}

fn first_word(text: &str) -> Option<(&str, &str)> {
    text.trim_start().split_once(char::is_whitespace)
}

fn log_errors(path: &Path, [top]: [usize; 1], out: &mut dyn Write) -> Outcome {
    let sc = SparkleContext::new()?;
    let bad_lines = sc.accumulator(0_u64).named("bad lines");
    let errors: Rdd<(String, String)> = pipeline!(
        sc.text_file(path)
            .filter(|line| !line.trim().is_empty())
            .filter_map(|line| {
                let entry = parse(line);
                if entry.is_none() {
                    bad_lines.add(1);
                }
                entry
            })
            .filter(|entry| entry.level == "ERROR")
            .map(|entry| (entry.service, entry.message))
            .persist(StorageLevel::MemoryAndDisk)
    );
    writeln!(out, "errors: {}", pipeline!(errors.count())?)?;
    writeln!(out, "bad lines: {}", bad_lines.value())?;

    let services = pipeline!(errors.keys());
    let messages = pipeline!(errors.values());
    for (title, texts) in [("services", services), ("messages", messages)] {
        let commonest = pipeline!(
            texts
                .map(|text| (text, 1_u64))
                .reduce_by_key(|a, b| a + b)
                .top_by(top, |(text, count)| (count, Reverse(text)))
        )?;
        writeln!(out, "top {title}:")?;
        for (text, count) in commonest {
            writeln!(out, "{count}\t{text}")?;
        }
    }
    Ok(())
}
