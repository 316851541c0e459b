//! Runs the tasks of one stage. Every task of every job goes through here.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::metrics::{JobLog, Status};
use super::peers::{IS_BUILT, Shipment, StageShare};
use super::shared::Updates;
use super::{Job, Task};
use crate::base::{Error, ErrorKind, Mutex, Result, Site};

/// Which tasks a stage has, and how they are counted.
pub struct StageSpec<'s> {
    pub site: &'static Site,
    /// The stage's number in messages. It is assigned at the first run, and kept for repeats.
    pub number: &'s AtomicUsize,
    pub partitions: &'s [usize],
    /// Whether the task has succeeded before, so that its accumulator updates have counted.
    pub is_repeat: &'s (dyn Fn(usize) -> bool + Sync),
    pub stops_early: bool,
}

impl<'s> StageSpec<'s> {
    /// A stage whose tasks do not run again once they have succeeded.
    pub fn once(site: &'static Site, number: &'s AtomicUsize, partitions: &'s [usize]) -> Self {
        Self {
            site,
            number,
            partitions,
            is_repeat: &|_| false,
            stops_early: false,
        }
    }
}

type Work<'w> = dyn Fn(&Task) -> Result<()> + Sync + 'w;

impl Job {
    /// Calls `work` for each partition. It keeps its own results, as its last act. On a cluster
    /// each process runs its share, and all get the same outcome.
    pub fn run_stage(self: &Arc<Self>, stage: &StageSpec<'_>, work: &Work<'_>) -> Result<()> {
        self.run_and_send(stage, work, None)
    }

    /// The same for a stage whose tasks are the sources of a shipment.
    pub(crate) fn run_and_send(
        self: &Arc<Self>,
        stage: &StageSpec<'_>,
        work: &Work<'_>,
        shipment: Option<Shipment<'_>>,
    ) -> Result<()> {
        let team = self.team.as_deref().filter(|_| IS_BUILT);
        let ordinal = team.map_or(0, |team| team.next_stage());
        if stage.partitions.is_empty() {
            return Ok(());
        }
        // A later cell than the action's may advance a `LocalIterator`.
        self.context.locals().share();
        if stage.number.load(Ordering::Relaxed) == 0 {
            stage
                .number
                .store(self.next_stage_number(), Ordering::Relaxed);
        }
        let number = stage.number.load(Ordering::Relaxed);
        self.log.start_stage(number, stage.partitions.len(), || {
            self.outliner.lock().outline(self, number, stage.site)
        });
        let outcome = match team {
            None => self.run_tasks(stage, work, &|_| Ok(())),
            Some(team) => {
                let share = StageShare {
                    site: stage.site,
                    number,
                    ordinal,
                    partitions: stage.partitions,
                    is_repeat: &|partition| (stage.is_repeat)(partition) || self.is_replaying(),
                    run: &|partitions, are_repeats, after| {
                        let own = StageSpec {
                            partitions,
                            is_repeat: &|_| are_repeats,
                            ..*stage
                        };
                        self.run_tasks(&own, work, after)
                    },
                };
                team.run_stage(self, &share, shipment)
            }
        };
        let applied = catching(|| {
            self.ledger.apply(|vertex| self.planned(vertex).serial);
            Ok(())
        });
        let outcome = outcome.and(applied);
        self.log.end_stage(number, Status::of(&outcome));
        outcome
    }

    fn run_tasks(
        self: &Arc<Self>,
        stage: &StageSpec<'_>,
        work: &Work<'_>,
        after: &(dyn Fn(usize) -> Result<()> + Sync),
    ) -> Result<()> {
        let partitions = stage.partitions;
        let next = AtomicUsize::new(0);
        let halted = AtomicBool::new(false);
        let failures = Mutex::new(Vec::new());
        // Workers claim partitions in order, so the first bad record tends to be the one reported.
        self.context.pool().run(partitions.len(), &|| {
            let partition = partitions.get(next.fetch_add(1, Ordering::Relaxed));
            let Some(&partition) = partition.filter(|_| !halted.load(Ordering::Relaxed)) else {
                return false;
            };
            if let Err(error) =
                (self.run_task(stage, partition, work)).and_then(|()| after(partition))
            {
                halted.store(true, Ordering::Relaxed);
                if error.signal().is_none() {
                    self.fail();
                }
                failures.lock().push((partition, error));
            }
            true
        });
        let most_telling = (failures.into_inner().into_iter()).min_by_key(|(partition, error)| {
            let is_consequence = error.kind() == ErrorKind::Cancelled;
            (error.signal().is_some(), is_consequence, *partition)
        });
        most_telling.map_or(Ok(()), |(_, error)| Err(error))
    }

    fn run_task(
        self: &Arc<Self>,
        stage: &StageSpec<'_>,
        partition: usize,
        work: &Work<'_>,
    ) -> Result<()> {
        let number = stage.number.load(Ordering::Relaxed);
        let mut retries = self.context.task_retries();
        let is_repeat = (stage.is_repeat)(partition) || self.is_replaying();
        let mut is_retry = is_repeat;
        let thread = self.context.pool().current_thread().unwrap_or(0);
        loop {
            self.check()?;
            let task = Task::new(self, stage.site, partition, stage.stops_early, is_repeat);
            let mut updates = Updates::default();
            let attempt = || updates.collect(|| catching(|| work(&task)));
            let Err(error) = self
                .log
                .run_task(number, partition, thread, is_retry, attempt)
            else {
                if !is_repeat {
                    self.ledger.enter(None, partition, updates);
                }
                return Ok(());
            };
            if error.kind() == ErrorKind::Cancelled {
                return Err(error);
            }
            let error = error.at(|| task.describe_place(number));
            if retries == 0 || error.loss().is_some() {
                return Err(error);
            }
            log::info!(target: "sparkle", "a task failed and runs again: {error}");
            retries -= 1;
            is_retry = true;
        }
    }

    /// Runs users' closures outside any task, as when an action merges its partitions' results.
    pub fn on_driver<R>(site: &Site, work: impl FnOnce() -> Result<R>) -> Result<R> {
        catching(work)
            .map_err(|error| {
                error.at(|| {
                    format!(
                        "in the last step ({}) of the pipeline at {site}",
                        site.operators
                    )
                })
            })
            .inspect_err(JobLog::fail_latest)
    }
}

pub fn catching<R>(work: impl FnOnce() -> Result<R>) -> Result<R> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| Err(Error::from_panic(panic)))
}
