//! Times one workload on one engine, and prints the result as a line of JSON. `run.py` drives it.

mod data;
mod plain;
mod timing;
mod tpch_data;
mod tuned;
mod workloads;

use std::path::Path;
use std::process::ExitCode;

use data::Data;
use timing::Bench;

const USAGE: &str = "usage: workloads DATA_DIR WORKLOAD ENGINE [RUNS]
       workloads DATA_DIR make-tpch SCALE
engines: sparkle, sparkle-unfused, rayon-plain, rayon-tuned, loop";

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    match run(&std::env::args().skip(1).collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &[String]) -> Outcome {
    let [folder, name, engine, rest @ ..] = arguments else {
        return Err(USAGE.into());
    };
    if name == "make-tpch" {
        return tpch_data::write(Path::new(folder), engine.parse()?);
    }
    let workload = workloads::find(name).ok_or(USAGE)?;
    let runs = rest.first().map_or(Ok(5), |runs| runs.parse())?;
    workload(&Data::new(folder), &Bench::new(engine, runs)?)
}
