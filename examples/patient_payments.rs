//! Reads `patient,event,day,amount` lines: how many patients there are, who paid most, and
//! statistics of what each paid.

mod support;

use std::cmp::Reverse;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use sparkle::prelude::*;
use support::{Example, Outcome};

fn main() -> ExitCode {
    Example {
        usage: "patient_payments [PATH] [--top N]\nPATH holds patient,event,day,amount lines.",
        sample: "events.csv",
        options: [("--top", 3)],
    }
    .run(patient_payments)
}

/// The patient, and the amount if the event is a payment.
fn parse(line: &str) -> Result<(&str, Option<f64>), String> {
    let mut fields = line.split(',').map(str::trim);
    match std::array::from_fn(|_| fields.next()) {
        [Some(patient), Some("PAYMENT"), _, Some(amount), None] => match amount.parse::<f64>() {
            Ok(amount) if amount.is_finite() => Ok((patient, Some(amount))),
            _ => Err(format!("{amount:?} is not an amount")),
        },
        [Some(patient), _, _, Some(_), None] => Ok((patient, None)),
        _ => Err(format!("expected patient,event,day,amount, not {line:?}")),
    }
}

fn patient_payments(path: &Path, [top]: [usize; 1], out: &mut dyn Write) -> Outcome {
    let sc = SparkleContext::new()?;
    // One pass over the file gives every patient, with a total for those who paid.
    let patients = pipeline!(
        sc.text_file(path)
            .filter(|line| !line.trim().is_empty() && *line != "patient,event,day,amount")
            .try_map(parse)
            .reduce_by_key(|a, b| a.into_iter().chain(b).reduce(|a, b| a + b))
            .cache()
    );
    writeln!(out, "patients: {}", pipeline!(patients.count())?)?;

    let totals = pipeline!(patients.flat_map_values(|total| total));
    let Some(stats) = pipeline!(totals.values().stats())? else {
        return Ok(writeln!(out, "payers: 0")?);
    };
    writeln!(out, "payers: {}", stats.count())?;
    for (name, value) in [
        ("sum", stats.sum()),
        ("min", stats.min()),
        ("max", stats.max()),
        ("mean", stats.mean()),
        ("stdev", stats.stdev()),
    ] {
        writeln!(out, "{name}: {value:.2}")?;
    }

    writeln!(out, "top payers:")?;
    let payers = pipeline!(totals.top_by(top, |(patient, total)| (total, Reverse(patient))))?;
    for (patient, total) in payers {
        writeln!(out, "{total:.2}\t{patient}")?;
    }
    Ok(())
}
