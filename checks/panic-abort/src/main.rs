//! `cargo run --profile abort -p check-panic-abort`. It is a program, because tests always unwind.

use std::process::ExitCode;

use sparkle::prelude::*;
use sparkle::{Canceller, ErrorKind, Result};

fn refuse_500(number: u32) -> Result<u32, &'static str> {
    match number {
        500 => Err("refused"),
        _ => Ok(number),
    }
}

fn kind<T>(outcome: Result<T>) -> Option<ErrorKind> {
    outcome.err().map(|error| error.kind())
}

fn main() -> Result<ExitCode> {
    if cfg!(panic = "unwind") {
        eprintln!("run this with `--profile abort`");
        return Ok(ExitCode::FAILURE);
    }
    let sc = SparkleContext::new()?;
    let numbers = pipeline!(sc.parallelize(0..100_000_u32).partitions(2));
    let streamed = pipeline!(numbers.map_partitions(|records| records));
    let fewer = pipeline!(numbers.filter(|n| n % 10 == 0));
    let canceller = Canceller::new();
    let cancel_at_500 = |number: &u32| {
        if *number == 500 {
            canceller.cancel();
        }
    };
    let (closure, invalid) = (Some(ErrorKind::Closure), Some(ErrorKind::InvalidArgument));
    let cases = [
        (
            "an error after map_partitions",
            kind(pipeline!(streamed.try_map(refuse_500).count())),
            closure,
        ),
        (
            "an error before it",
            kind(pipeline!(
                numbers.try_map(refuse_500).map_partitions(|r| r).count()
            )),
            closure,
        ),
        (
            "an error between two",
            kind(pipeline!(
                streamed.try_map(refuse_500).map_partitions(|r| r).count()
            )),
            closure,
        ),
        (
            "an error after one that reads what is being persisted",
            kind(pipeline!(
                numbers
                    .map(|n| n)
                    .cache()
                    .map_partitions(|r| r)
                    .try_map(refuse_500)
                    .count()
            )),
            closure,
        ),
        (
            "an error after zip",
            kind(pipeline!(
                numbers.zip(&numbers).keys().try_map(refuse_500).count()
            )),
            closure,
        ),
        (
            "a cancellation",
            kind(canceller.watch(|| pipeline!(streamed.inspect(cancel_at_500).distinct().count()))),
            Some(ErrorKind::Cancelled),
        ),
        (
            "a zip with a longer left",
            kind(pipeline!(numbers.zip(&fewer).count())),
            invalid,
        ),
        (
            "a zip with a longer right",
            kind(pipeline!(fewer.zip(&numbers).count())),
            invalid,
        ),
        (
            "stopping early",
            kind(pipeline!(streamed.zip(&numbers).take(3))),
            None,
        ),
    ];
    for (case, found, expected) in cases {
        assert_eq!(found, expected, "{case}");
    }
    println!("{} passed, 0 failed", cases.len());
    Ok(ExitCode::SUCCESS)
}
