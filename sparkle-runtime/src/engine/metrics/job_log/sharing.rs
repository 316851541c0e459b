//! What the processes of a cluster tell each other when a stage ends.

use serde::{Deserialize, Serialize};

use super::{JobLog, LogState};
use crate::engine::metrics::TaskMetrics;

#[derive(Serialize, Deserialize)]
pub(crate) struct SharedTasks {
    /// Their times count from the stage's start, because each process has a clock of its own.
    tasks: Vec<TaskMetrics>,
    #[cfg(feature = "ui")]
    holdings: Option<crate::ui::Holdings>,
}

impl JobLog {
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
            #[cfg(feature = "ui")]
            holdings: (self.monitor.upgrade()).map(|monitor| monitor.exhibits.own_holdings()),
        }
    }

    pub fn add_shared_tasks(&self, stage: usize, shared: SharedTasks) {
        #[cfg(feature = "ui")]
        if let (Some(monitor), Some(holdings)) = (self.monitor.upgrade(), shared.holdings) {
            monitor.exhibits.hear(holdings);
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
