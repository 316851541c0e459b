//! Plans a job, and runs its shuffles in order. Nothing here recurses.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use smallvec::SmallVec;

use super::SparkleContext;
use super::metrics::RunningJob;
use super::peers::{self, Peers, Step};
use super::recovery::{Chore, DataLosses};
use super::shared::is_inside_task;
use super::{Edge, Job, Plan, PlannedVertex, Vertex, reporting};
use crate::base::{Error, ErrorKind, Layout, Result, Site, VertexId};
use crate::record::RepeatableState;
use crate::storage::Generation;

/// The calling thread's side of a job: the order in which its vertices are prepared.
pub struct Schedule<'a> {
    pub job: Arc<Job>,
    /// Inputs come before the vertices that read them.
    pub(super) order: Vec<Arc<Vertex<'a>>>,
    pub(super) position: HashMap<VertexId, usize, RepeatableState>,
    pub(super) losses: DataLosses,
    /// Whether the job computes partitions of a persisted dataset.
    pub(super) persists: bool,
    /// The root's, from the first plan that all processes agreed on.
    pub(super) first_layout: Option<Layout>,
    /// On a cluster, those that outlast the loss of a process.
    lasting_plans: HashMap<VertexId, Plan, RepeatableState>,
    /// Whether the action may need only the root's first partitions.
    is_lazy: bool,
    running: Option<Arc<RunningJob>>,
}

impl<'a> Schedule<'a> {
    fn new(root: &Vertex<'a>) -> Result<Self> {
        let team = peers::current().map(Peers::team_for_new_job).transpose();
        let team = team.map_err(|error| error.in_pipeline(root.site))?;
        Ok(Self {
            job: Job::new(root, team),
            order: Vec::new(),
            position: HashMap::default(),
            losses: DataLosses::default(),
            persists: false,
            first_layout: None,
            lasting_plans: HashMap::default(),
            is_lazy: false,
            running: None,
        })
    }

    /// Lists files and lays out every dataset that `root` needs, but computes nothing.
    pub fn plan(root: &Arc<Vertex<'a>>) -> Result<Self> {
        let mut schedule = Self::new(root)?;
        schedule.despite_losses(&mut |schedule| {
            (schedule.plan_missing(root)).and_then(|()| schedule.agree_on_plan())
        })?;
        Ok(schedule)
    }

    /// Plans, and runs every stage that comes before the one that reads `root`.
    pub fn start(root: &Arc<Vertex<'a>>, is_lazy: bool) -> Result<Self> {
        refuse_nesting(&root.context, root.site)?;
        let mut schedule = Self::new(root)?;
        let running = Arc::new(schedule.job.log.start(root.context.monitor()));
        reporting::note_started(&running);
        (schedule.running, schedule.is_lazy) = (Some(running), is_lazy);
        schedule.despite_losses(&mut |schedule| schedule.run_shuffles(root))?;
        Ok(schedule)
    }

    /// Lets the job count as running until `root` drops, and so while its action merges results.
    pub fn end_with(&self, root: &Vertex<'a>) {
        let _earlier = std::mem::replace(&mut *root.job.lock(), self.running.clone());
    }

    pub(super) fn run_shuffles(&mut self, root: &Arc<Vertex<'a>>) -> Result<()> {
        self.plan_missing(root)?;
        self.job.check()?;
        self.agree_on_plan()?;
        if peers::IS_BUILT && self.job.team.is_some() {
            self.take_stock(root)?;
        }
        (self.job.log).plan_stages(self.job.stages_so_far() + self.count_shuffles() + 1);
        for (position, finished) in self.trace_readers().into_iter().enumerate() {
            self.work_through(vec![Chore::Prepare(position)])?;
            // What a recovery makes again is not freed again, so the job always makes progress.
            finished
                .into_iter()
                .for_each(|position| self.release(position));
        }
        Ok(())
    }

    pub(super) fn at(&self, position: usize) -> (Arc<Vertex<'a>>, Arc<PlannedVertex>) {
        let vertex = &self.order[position];
        (Arc::clone(vertex), self.job.planned(vertex.id))
    }

    pub(super) fn agree_on_plan(&self) -> Result<()> {
        let root = &self.order[self.position[&self.job.root]];
        (self.job.team.iter()).try_for_each(|team| team.agree_on_plan(&self.job, &self.order, root))
    }

    /// Ends the job, in every process, unless it is only to start over.
    pub(super) fn give_up(&self, error: Error) -> Error {
        if error.is_process_loss() {
            return error;
        }
        let error = match &self.job.team {
            Some(team) => team.abandon(error),
            None => error,
        };
        // The lost process may have failed, stopped the others, and taken the cause with it. A job
        // that was really cancelled finds that out again.
        if error.kind() == ErrorKind::Cancelled
            && let Some(Err(loss)) = self.job.team.as_ref().map(|team| team.check_members())
        {
            return loss;
        }
        self.job.log.fail(&error);
        error
    }

    /// Whether the root is made from a shuffle's output, of this job or an earlier one.
    pub(crate) fn lies_behind_shuffle(&self) -> bool {
        self.job.planned(self.job.root).generation().is_some()
    }

    pub(crate) fn count_shuffles(&self) -> usize {
        let staged = |planned: Arc<PlannedVertex>| {
            planned
                .edges
                .iter()
                .filter(|&&edge| edge == Edge::Staged)
                .count()
        };
        (self.order.iter())
            .map(|vertex| staged(self.job.planned(vertex.id)))
            .sum()
    }

    pub(super) fn plan_missing(&mut self, root: &Arc<Vertex<'a>>) -> Result<()> {
        let mut to_visit = vec![(root, false)];
        while let Some((vertex, inputs_are_planned)) = to_visit.pop() {
            if self.position.contains_key(&vertex.id) {
                continue;
            }
            let planned = if inputs_are_planned {
                let mut planned = self.planned_with_lineage(vertex)?;
                // Pinning may drop what is kept, which a mere look at the plan must not.
                let cache = vertex.cache().filter(|_| self.running.is_some());
                self.persists |= cache.is_some();
                if let Some(cache) = cache {
                    let fits = self.write_off_losses(&cache, &planned);
                    planned.pins = Some(Arc::new(cache.pin(&planned.layout, planned.computes)));
                    fits?;
                }
                planned
            } else if let Some(planned) = planned_from_cache(vertex, &self.job)? {
                planned
            } else {
                to_visit.push((vertex, true));
                to_visit.extend(vertex.inputs.iter().rev().map(|input| (input, false)));
                continue;
            };
            self.job.set_planned(planned);
            self.position.insert(vertex.id, self.order.len());
            self.order.push(Arc::clone(vertex));
        }
        Ok(())
    }

    /// It pins nothing yet.
    pub(super) fn planned_with_lineage(&mut self, vertex: &Vertex<'a>) -> Result<PlannedVertex> {
        let inputs: SmallVec<[Layout; 2]> = (vertex.inputs.iter())
            .map(|input| self.job.planned(input.id).layout.clone())
            .collect();
        let mut plan = match self.lasting_plans.get(&vertex.id) {
            Some(plan) => plan.clone(),
            None => (vertex.operation().plan(&inputs))
                .map_err(|error| error.in_pipeline(vertex.site))?,
        };
        if plan.outlasts_losses && self.job.team.is_some() {
            self.lasting_plans.insert(vertex.id, plan.clone());
        }
        plan.edges.resize(inputs.len(), Edge::Narrow);
        let inherited = (vertex.inputs.iter())
            .filter_map(|input| self.job.planned(input.id).generation())
            .reduce(Generation::and);
        // A recovery may have renewed an input since the vertices between were planned.
        let is_fresh =
            plan.edges.contains(&Edge::Staged) || inherited.is_some() && self.job.is_recovering();
        Ok(PlannedVertex {
            id: vertex.id,
            serial: vertex.serial,
            site: vertex.site,
            pins: None,
            lend: vertex.lend.get().copied(),
            computes: is_fresh.then(Generation::fresh).or(inherited),
            layout: plan.layout,
            inputs,
            input_ids: vertex.inputs.iter().map(|input| input.id).collect(),
            edges: plan.edges,
            state: Some(plan.state),
            is_read_once: AtomicBool::new(false),
            may_stay_unread: AtomicBool::new(false),
        })
    }

    /// Marks the vertices whose partitions are each read once, and gives for every vertex those
    /// that are needed no more once it is prepared.
    fn trace_readers(&self) -> Vec<Vec<usize>> {
        let count = self.order.len();
        let mut reads = vec![0_u8; count];
        let mut needed_until = vec![0; count];
        let mut finished = vec![Vec::new(); count];
        // The action reads the root, after everything has been prepared.
        (reads[count - 1], needed_until[count - 1]) = (1, count);
        for (position, vertex) in self.order.iter().enumerate().rev() {
            let planned = self.job.planned(vertex.id);
            planned
                .is_read_once
                .store(reads[position] == 1, Ordering::Relaxed);
            let may_stay_unread = self.is_lazy && needed_until[position] == count;
            (planned.may_stay_unread).store(may_stay_unread, Ordering::Relaxed);
            if let Some(finished) = finished.get_mut(needed_until[position]) {
                finished.push(position);
            }
            for (input, edge) in vertex.inputs.iter().zip(&planned.edges) {
                let (times, until) = match edge {
                    Edge::Narrow => (reads[position], needed_until[position]),
                    Edge::Repeated => (u8::MAX, needed_until[position]),
                    Edge::Staged => (1, position),
                };
                let input = self.position[&input.id];
                reads[input] = reads[input].saturating_add(times);
                needed_until[input] = needed_until[input].max(until);
            }
        }
        finished
    }

    fn release(&self, position: usize) {
        let vertex = &self.order[position];
        let planned = self.job.planned(vertex.id);
        if planned.has_lineage() {
            vertex.operation().release(&planned);
        }
        if let Some(pins) = &planned.pins {
            pins.release();
        }
    }

    pub(super) fn prepare(&self, position: usize) -> Result<()> {
        let (job, (vertex, planned)) = (&self.job, self.at(position));
        if let Some(team) = &job.team {
            team.spread_persisted(job, &planned)?;
        }
        if !planned.has_lineage() {
            return Ok(());
        }
        job.begin(Step::Prepare(vertex.id));
        job.outliner.lock().preparing = Some(vertex.id);
        let outcome = vertex.operation().prepare(job, &planned);
        job.outliner.lock().preparing = None;
        outcome.and_then(|()| self.rebuild_apart(position))
    }
}

fn planned_from_cache(vertex: &Vertex<'_>, job: &Job) -> Result<Option<PlannedVertex>> {
    let whole = match &job.team {
        Some(team) => team.pin_if_whole(vertex)?,
        None => vertex.cache().and_then(|cache| cache.pin_if_whole()),
    };
    Ok(whole.map(|(layout, pins)| PlannedVertex {
        id: vertex.id,
        serial: vertex.serial,
        site: vertex.site,
        layout,
        inputs: SmallVec::new(),
        input_ids: SmallVec::new(),
        edges: SmallVec::new(),
        state: None,
        pins: Some(Arc::new(pins)),
        lend: vertex.lend.get().copied(),
        computes: None,
        is_read_once: AtomicBool::new(false),
        may_stay_unread: AtomicBool::new(false),
    }))
}

/// A task that waited for other tasks could wait for ever.
pub fn refuse_nesting(context: &SparkleContext, site: &Site) -> Result<()> {
    if is_inside_task() || context.pool().current_thread().is_some() {
        return Err(Error::invalid_argument(format!(
            "the pipeline at {site} was run inside a task of another. Run it first and capture \
                 its result, or use a join"
        )));
    }
    Ok(())
}
