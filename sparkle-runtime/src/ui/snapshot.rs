//! The JSON that the page draws. Times are milliseconds since the context's start.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};

use super::Exhibits;
use crate::engine::metrics::{JobMetrics, Monitor, StageMetrics, Status, TaskMetrics};

/// What the page is about. It is not the context itself, which a server would keep from dropping.
pub(super) struct Subject {
    pub app_name: String,
    pub monitor: Arc<Monitor>,
    pub exhibits: Arc<Exhibits>,
}

impl Subject {
    /// With the stages of one job: the chosen one, if it is still known, or else the latest.
    pub fn about_job(&self, chosen: Option<u64>) -> Value {
        self.with_stages_of(|jobs| {
            let chosen = jobs.iter().find(|job| Some(job.id) == chosen);
            let running = || jobs.iter().rfind(|job| job.status == Status::Running);
            let job = chosen.or_else(running).or(jobs.last());
            job.map(|job| job.id).into_iter().collect()
        })
    }

    pub fn everything(&self) -> Value {
        self.with_stages_of(|jobs| jobs.iter().map(|job| job.id).collect())
    }

    fn with_stages_of(&self, choose: impl Fn(&[JobMetrics]) -> Vec<u64>) -> Value {
        let logs = self.monitor.logs();
        let glances: Vec<_> = logs.iter().map(|log| log.glance().job).collect();
        let chosen = choose(&glances);
        let jobs =
            (logs.iter().zip(&glances)).map(|(log, glance)| match chosen.contains(&glance.id) {
                true => job(&log.report(), true),
                false => job(glance, false),
            });
        let (exhibits, now) = (&self.exhibits, self.monitor.now());
        json!({
            "app": self.app_name,
            "version": env!("CARGO_PKG_VERSION"),
            "processes": exhibits.all_holdings(),
            "lost": super::processes::lost(),
            "jobs": jobs.collect::<Value>(),
            "accumulators": exhibits.accumulators.to_json(now),
            "datasets": exhibits.datasets.to_json(),
            "now": millis(now),
        })
    }
}

pub(super) fn millis(time: Duration) -> f64 {
    time.as_micros() as f64 / 1000.0
}

fn job(job: &JobMetrics, with_stages: bool) -> Value {
    let latest = job.stages.last();
    let stages_done = latest.map_or(0.0, |stage| {
        (stage.number - 1) as f64 + stage.succeeded_tasks as f64 / stage.planned_tasks as f64
    });
    json!({
        "id": job.id,
        "name": job.name(),
        "location": job.location(),
        "status": job.status,
        "error": job.error,
        "start": millis(job.start),
        "end": millis(job.end),
        "counts": job.counts,
        "stagesDone": stages_done,
        "plannedStages": job.planned_stages.max(latest.map_or(0, |stage| stage.number)),
        "stages": with_stages.then(|| job.stages.iter().map(stage).collect::<Value>()),
    })
}

fn stage(stage: &StageMetrics) -> Value {
    let steps = stage
        .outline
        .steps
        .iter()
        .map(|step| json!({"name": step.operators, "isPersisted": step.is_persisted}));
    json!({
        "number": stage.number,
        "steps": steps.collect::<Value>(),
        "location": stage.location(),
        "parents": stage.parents(),
        "status": stage.status,
        "start": millis(stage.start),
        "end": millis(stage.end),
        "plannedTasks": stage.planned_tasks,
        "succeededTasks": stage.succeeded_tasks,
        "taskTime": millis(stage.task_time),
        "counts": stage.counts,
        "tasks": stage.tasks.iter().map(task).collect::<Value>(),
    })
}

/// A row and not an object, since there may be tens of thousands. `data.js` names the columns.
fn task(task: &TaskMetrics) -> Value {
    let (start, end, counts) = (millis(task.start), millis(task.end), task.counts);
    json!([
        task.partition,
        task.process,
        task.thread,
        task.status,
        start,
        end,
        counts.records_in(),
        counts.records_out(),
        counts.spilled_bytes
    ])
}
