//! Runs whichever of a workload's programs was asked for.

use std::time::Instant;

use rustix::time::{ClockId, clock_gettime};
use serde::Serialize;
use sparkle::SparkleContext;

use crate::Outcome;

pub struct Bench {
    engine: String,
    runs: usize,
    pub sc: SparkleContext,
}

impl Bench {
    pub fn new(engine: &str, runs: usize) -> Outcome<Self> {
        Ok(Self {
            engine: engine.to_owned(),
            runs: runs.max(1),
            sc: SparkleContext::new()?,
        })
    }

    pub fn sparkle<A: Serialize>(
        &self,
        job: impl Fn(&SparkleContext) -> sparkle::Result<A>,
    ) -> Outcome {
        self.time("sparkle", || Ok(job(&self.sc)?))
    }

    pub fn unfused<A: Serialize>(
        &self,
        job: impl Fn(&SparkleContext) -> sparkle::Result<A>,
    ) -> Outcome {
        self.time("sparkle-unfused", || Ok(job(&self.sc)?))
    }

    pub fn plain<A: Serialize>(&self, job: impl Fn() -> Outcome<A>) -> Outcome {
        self.time("rayon-plain", job)
    }

    pub fn tuned<A: Serialize>(&self, job: impl Fn() -> Outcome<A>) -> Outcome {
        self.time("rayon-tuned", job)
    }

    pub fn one_loop<A: Serialize>(&self, job: impl Fn() -> Outcome<A>) -> Outcome {
        self.time("loop", job)
    }

    /// Prints the time of each run after a first one, which warms the caches.
    fn time<A: Serialize>(&self, engine: &str, job: impl Fn() -> Outcome<A>) -> Outcome {
        if engine != self.engine {
            return Ok(());
        }
        let answer = job()?;
        let (mut seconds, mut earlier_jobs, mut driver_seconds) = (Vec::new(), None, 0.0);
        for _ in 0..self.runs {
            earlier_jobs = self.sc.last_job().map(|job| job.id);
            let (start, driver_start) = (Instant::now(), this_thread_seconds());
            std::hint::black_box(job()?);
            seconds.push(start.elapsed().as_secs_f64());
            driver_seconds = this_thread_seconds() - driver_start;
        }
        let stages = (self.sc.jobs().into_iter())
            .filter(|job| Some(job.id) > earlier_jobs)
            .flat_map(|job| job.stages);
        let stages: Vec<_> = stages
            .map(|stage| (stage.planned_tasks, stage.duration().as_secs_f64()))
            .collect();
        // The calling thread sleeps while the context's threads work.
        let lone_tasks = stages.iter().filter(|stage| stage.0 == 1);
        let serial_seconds = driver_seconds + lone_tasks.map(|stage| stage.1).sum::<f64>();
        let serial_share = serial_seconds / seconds[seconds.len() - 1];
        let line = serde_json::json!({
            "engine": engine,
            "seconds": seconds,
            "answer": answer,
            "stages": stages,
            "serial_share": serial_share,
            "sent_bytes": self.sc.sent_bytes() / (self.runs as u64 + 1),
        });
        println!("{line}");
        Ok(())
    }
}

fn this_thread_seconds() -> f64 {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}
