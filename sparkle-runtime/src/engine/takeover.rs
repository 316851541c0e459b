//! Goes on with a job after a cluster has lost a process.
//!
//! A sender keeps nothing that it has shipped, so every shuffle has lost a part that only all its
//! writers can make again. The survivors therefore plan the job anew and run it from its sources
//! and persisted datasets, just as they would a later job. Data of two runs of a shuffle thus never
//! meet. What must not happen twice is remembered: the team knows which tasks have counted their
//! accumulator updates, and each cache which partitions have. Sources keep their lists of files.

use std::sync::Arc;

use super::peers::IS_BUILT;
use super::recovery::{DataLosses, input_has_changed, reachable};
use super::{PlannedVertex, Schedule, Vertex};
use crate::base::{Error, Result};
use crate::storage::Cache;

impl<'a> Schedule<'a> {
    /// Calls `plan` until no process is lost during it. Any other error ends the job.
    pub(super) fn despite_losses(
        &mut self,
        plan: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        loop {
            match plan(self).map_err(|error| self.give_up(error)) {
                Err(error) if IS_BUILT && error.is_process_loss() => self.forget_plan(),
                outcome => return outcome,
            }
        }
    }

    /// After the loss of a process, runs again every stage that comes before the action's.
    pub fn start_over(&mut self) -> Result<()> {
        let root = Arc::clone(&self.order[self.position[&self.job.root]]);
        self.forget_plan();
        self.despite_losses(&mut |schedule| schedule.run_shuffles(&root))
    }

    fn forget_plan(&mut self) {
        self.job.forget_plan();
        self.job.team.iter().for_each(|team| team.regroup());
        self.order.clear();
        self.position.clear();
        (self.losses, self.persists) = (DataLosses::default(), false);
    }

    /// For a persisted dataset that is not whole. Fails if it was, and cannot be made as it was.
    pub(super) fn write_off_losses(
        &mut self,
        cache: &Cache,
        planned: &PlannedVertex,
    ) -> Result<()> {
        let losses = self.job.team.as_ref().map_or(0, |team| team.losses());
        if IS_BUILT && let Some(layout) = cache.write_off(losses) {
            if !layout.has_same_records_as(&planned.layout) {
                return Err(input_has_changed(planned.site));
            }
            self.losses.orphaned.insert(planned.id);
        }
        Ok(())
    }

    /// Looks at a plan that all processes have agreed on.
    pub(super) fn take_stock(&mut self, root: &Vertex<'a>) -> Result<()> {
        let layout = self.job.planned(root.id).layout.clone();
        match &self.first_layout {
            None => self.warn_of_idle_threads(root),
            Some(first) if first.has_same_records_as(&layout) => {}
            Some(_) => {
                return Err(Error::invalid_data(format!(
                    "a process was lost, and the input of the pipeline at {} has changed since \
                     the job began. Run the action again to use the new input",
                    root.site
                )));
            }
        }
        self.first_layout = Some(layout);
        self.find_replays(root);
        Ok(())
    }

    /// Without the loss, the job would not have looked behind an orphaned dataset.
    fn find_replays(&mut self, root: &Vertex<'a>) {
        let orphaned = &self.losses.orphaned;
        if orphaned.is_empty() {
            return;
        }
        let inputs_of = |vertex: &Arc<Vertex<'a>>| match orphaned.contains(&vertex.id) {
            true => Vec::new(),
            false => (self.job.planned(vertex.id).input_ids.iter())
                .map(|input| self.position[input])
                .collect(),
        };
        let inputs = Vec::from_iter(self.order.iter().map(inputs_of));
        let needed = reachable(vec![self.position[&root.id]], &inputs);
        self.losses.replayed = (0..self.order.len())
            .filter(|next| !needed.contains(next) || orphaned.contains(&self.order[*next].id))
            .collect();
    }
}
