//! What the processes of a cluster tell each other when a stage ends.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{JobLog, LogState};
use crate::engine::metrics::TaskMetrics;
use crate::engine::observer::Observer;

#[derive(Serialize, Deserialize)]
pub(crate) struct SharedTasks {
    /// Their times count from the stage's start, because each process has a clock of its own.
    tasks: Vec<TaskMetrics>,
    from_observer: Option<String>,
}

impl JobLog {
    fn observer(&self) -> Option<Arc<dyn Observer>> {
        self.monitor.upgrade()?.observer.clone()
    }

    pub fn take_unshared_tasks(&self, stage: usize) -> SharedTasks {
        let mut state = self.state.lock();
        let (zero, mut tasks) = (state.start_of(stage), std::mem::take(&mut state.unshared));
        drop(state);
        for task in &mut tasks {
            task.start = task.start.saturating_sub(zero);
            task.end = task.end.saturating_sub(zero);
        }
        SharedTasks {
            tasks,
            from_observer: self.observer().map(|observer| observer.tell()),
        }
    }

    pub fn add_shared_tasks(&self, stage: usize, shared: SharedTasks) {
        if let (Some(observer), Some(told)) = (self.observer(), shared.from_observer) {
            observer.hear(&told);
        }
        let mut state = self.state.lock();
        // The other process may have started the stage earlier, but its tasks have ended by now.
        let length = shared.tasks.iter().map(|task| task.end).max();
        let latest_start = self
            .epoch
            .elapsed()
            .saturating_sub(length.unwrap_or_default());
        let zero = state.start_of(stage).min(latest_start);
        for mut task in shared.tasks {
            (task.start, task.end) = (task.start + zero, task.end + zero);
            state.add_task(stage, task);
        }
    }
}

impl LogState {
    fn start_of(&mut self, stage: usize) -> std::time::Duration {
        self.stage(stage)
            .map(|stage| stage.start)
            .unwrap_or_default()
    }
}
