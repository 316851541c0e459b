//! Times one job of the `everyday` or `h2o` suite, and prints the result as a line of JSON.
//! `run.py` drives it.

use std::error::Error;
use std::path::PathBuf;
use std::time::Instant;

use serde_json::{Value, json};
use sparkle::{Result, SparkleContext};

// The everyday jobs are compiled twice, and only this macro differs.
macro_rules! records {
    ($($record:item)*) => {
        $(#[derive(Clone, serde::Serialize, serde::Deserialize, sparkle::Record)] $record)*
    };
}
#[path = "../everyday/jobs.rs"]
mod everyday;

macro_rules! records {
    ($($record:item)*) => {
        $(#[derive(Clone, serde::Serialize, serde::Deserialize)] $record)*
    };
}
#[path = "../everyday/jobs.rs"]
#[expect(clippy::duplicate_mod)]
mod everyday_underived;

#[path = "../h2o/jobs.rs"]
mod h2o;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;
type Job<R> = fn(&Data) -> Result<R>;

struct Data {
    sc: SparkleContext,
    folder: PathBuf,
    /// Where a job saves its rows.
    output: PathBuf,
}

impl Data {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }
}

struct Bench {
    data: Data,
    job: String,
    runs: usize,
}

impl Bench {
    /// `answer` takes what the engines compare from a job's result, once the clock has stopped.
    fn time<R>(&self, jobs: &[(&str, Job<R>)], answer: fn(R) -> Result<Value>) -> Outcome {
        let job = jobs.iter().find(|(name, _)| *name == self.job);
        let (_, job) = job.ok_or_else(|| format!("there is no job {}", self.job))?;
        let (mut seconds, mut last_answer) = (Vec::new(), Value::Null);
        for run in 0..self.runs {
            if run > 0 && self.data.output.join("_SUCCESS").exists() {
                std::fs::remove_dir_all(&self.data.output)?;
            }
            let start = Instant::now();
            let result = job(&self.data)?;
            seconds.push(start.elapsed().as_secs_f64());
            last_answer = answer(result)?;
        }
        println!("{}", json!({ "seconds": seconds, "answer": last_answer }));
        Ok(())
    }
}

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [suite, engine, job, folder, output, runs] = arguments.as_slice() else {
        return Err("usage: file_jobs SUITE ENGINE JOB DATA_FOLDER OUTPUT RUNS".into());
    };
    let bench = Bench {
        data: Data {
            sc: SparkleContext::new()?,
            folder: folder.into(),
            output: output.into(),
        },
        job: job.clone(),
        runs: runs.parse()?,
    };
    let number = |number: i64| Ok(json!(number));
    match (suite.as_str(), engine.as_str()) {
        ("everyday", "sparkle") => bench.time(everyday::JOBS, number),
        ("everyday", "sparkle-underived") => bench.time(everyday_underived::JOBS, number),
        ("h2o", "sparkle") => bench.time(h2o::JOBS, |check| check()),
        _ => Err(format!("there is no suite {suite} for {engine}").into()),
    }
}
