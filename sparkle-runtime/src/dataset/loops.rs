//! One emitted loop, with the source that it reads.

use std::marker::PhantomData;
use std::sync::Arc;

use super::{Compute, Consumer, Emitter, Input, Lending, Lent, Needs, PerTask, Rdd, Source};
use crate::base::{Layout, Partitioning, Result, Site};
use crate::engine::{At, Operation, Origin, Plan, Task, Vertex};

/// A loop that lacks its body. `K` is its sink, where that must be known before the body is checked.
pub struct LoopBuilder<'a, S, P, K = ()> {
    input: Input<'a, S>,
    site: &'static Site,
    per_task: P,
    needs: &'static Needs,
    keeps_keys: bool,
    is_buffered: bool,
    sink: PhantomData<fn(&mut K)>,
}

impl<'a, S: Source + 'a, P: PerTask + 'a, K: 'a> LoopBuilder<'a, S, P, K> {
    pub fn new(input: Input<'a, S>, site: &'static Site, per_task: P) -> Self {
        Self {
            input,
            site,
            per_task,
            needs: &Needs::WHOLE,
            keeps_keys: false,
            is_buffered: false,
            sink: PhantomData,
        }
    }

    /// Says whether no step changes a key, so that records stay partitioned as they are.
    pub fn keeping_keys(mut self, keeps_keys: bool) -> Self {
        self.keeps_keys = keeps_keys;
        self
    }

    pub fn needing(mut self, needs: &'static Needs) -> Self {
        self.needs = needs;
        self
    }

    /// For `#[unfused]`: the loop hands on nothing until it has been through its partition.
    pub fn buffered(mut self) -> Self {
        self.is_buffered = true;
        self
    }

    /// A loop that ends in a shuffle or an action.
    pub fn fuse<F>(self, body: F) -> Fused<'a, K>
    where
        F: Fn(Lent<'_, S>, &mut P::State, &mut K) -> Result<()> + Send + Sync + 'a,
    {
        let (site, input) = (self.site, Arc::clone(&self.input.vertex));
        Fused::new(
            site,
            input,
            Arc::new(Loop {
                builder: self,
                body,
            }),
        )
    }

    fn run<Sink>(
        &self,
        task: &Task,
        partition: usize,
        sink: &mut Sink,
        body: &impl Fn(Lent<'_, S>, &mut P::State, &mut Sink) -> Result<()>,
    ) -> Result<()> {
        let partitions = task.job().planned(self.input.vertex.id).layout.partitions;
        let mut state = self.per_task.start(partition, partitions);
        // Restored only on success, so that a failure is blamed on the loop that it came from.
        let outer = task.site().replace(self.site);
        self.input.read(task, partition, self.needs, &mut |batch| {
            task.check()?;
            let feeder = task.site().replace(self.site);
            batch.give_to(
                #[inline(always)]
                |batch| body(batch, &mut state, sink),
            )?;
            task.site().set(feeder);
            Ok(())
        })?;
        task.site().set(outer);
        task.origin().set(Origin::NONE);
        Ok(())
    }
}

impl<'a, S: Source + 'a, P: PerTask + 'a> LoopBuilder<'a, S, P> {
    /// A loop that makes a lazy dataset.
    pub fn lazy<T: 'a, F>(self, body: F) -> Rdd<'a, T>
    where
        F: Fn(Lent<'_, S>, &mut P::State, &mut Emitter<'_, T>) -> Result<()> + Send + Sync + 'a,
    {
        let (site, input) = (self.site, Arc::clone(&self.input.vertex));
        Rdd::derived(
            site,
            &[input],
            Loop {
                builder: self,
                body,
            },
        )
    }
}

struct Loop<'a, S, P, K, F> {
    builder: LoopBuilder<'a, S, P, K>,
    body: F,
}

impl<S: Source, P: PerTask, K, F: Send + Sync> Operation for Loop<'_, S, P, K, F> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        self.builder.per_task.check()?;
        Ok(plan_loop(&inputs[0], self.builder.keeps_keys))
    }
}

fn plan_loop(input: &Layout, keeps_keys: bool) -> Plan {
    let mut layout = input.clone();
    if !keeps_keys {
        layout.partitioning = Partitioning::Unknown;
    }
    Plan::new(layout)
}

impl<'a, S: Source + 'a, P: PerTask + 'a, T, F> Compute<T> for Loop<'a, S, P, (), F>
where
    F: Fn(Lent<'_, S>, &mut P::State, &mut Emitter<'_, T>) -> Result<()> + Send + Sync,
{
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, T>) -> Result<()> {
        Emitter::run(at.task, consume, &mut |emitter| {
            if self.builder.is_buffered {
                emitter.hold_everything();
            }
            self.builder.run(at.task, at.partition, emitter, &self.body)
        })
    }
}

trait Fill<K>: Operation {
    fn fill(&self, task: &Task, partition: usize, sink: &mut K) -> Result<()>;
}

impl<'a, S: Source + 'a, P: PerTask + 'a, K: 'a, F> Fill<K> for Loop<'a, S, P, K, F>
where
    F: Fn(Lent<'_, S>, &mut P::State, &mut K) -> Result<()> + Send + Sync,
{
    fn fill(&self, task: &Task, partition: usize, sink: &mut K) -> Result<()> {
        self.builder.run(task, partition, sink, &self.body)
    }
}

/// A loop that fills a sink `K`. Its source and closures are erased, so a shuffle or an action is
/// compiled once for each record type and not once for each pipeline.
pub struct Fused<'a, K> {
    fill: Arc<dyn Fill<K> + 'a>,
    pub(crate) vertex: Arc<Vertex<'a>>,
}

impl<'a, K> Fused<'a, K> {
    fn new(site: &'static Site, input: Arc<Vertex<'a>>, fill: Arc<dyn Fill<K> + 'a>) -> Self {
        let context = input.context.clone();
        Self {
            vertex: Vertex::new(&context, site, vec![input], Arc::clone(&fill) as _),
            fill,
        }
    }

    /// A loop of the runtime's own, which gives each record of `rdd` to `push`.
    pub(crate) fn over<T: 'a>(
        rdd: Rdd<'a, T>,
        site: &'static Site,
        push: impl Fn(&mut K, T) -> Result<()> + Send + Sync + 'a,
    ) -> Self
    where
        K: 'a,
    {
        (LoopBuilder::new(Input::of(rdd), site, ()).keeping_keys(true))
            .fuse(move |mut batch, (), sink| batch.try_for_each(|record| push(sink, record)))
    }

    pub(crate) fn vertex(&self) -> Arc<Vertex<'a>> {
        Arc::clone(&self.vertex)
    }

    pub(crate) fn site(&self) -> &'static Site {
        self.vertex.site
    }

    pub(crate) fn fill(&self, task: &Task, partition: usize, sink: &mut K) -> Result<()> {
        self.fill.fill(task, partition, sink)
    }
}

/// A loop of the runtime's own, in which `step` emits what it makes of each record.
pub(crate) fn transformed<'a, T: 'a, U: 'a>(
    rdd: Rdd<'a, T>,
    site: &'static Site,
    step: impl Fn(T, &mut Emitter<'_, U>) -> Result<()> + Send + Sync + 'a,
) -> Rdd<'a, U> {
    LoopBuilder::new(Input::of(rdd), site, ())
        .lazy(move |mut batch, (), out| batch.try_for_each(|record| step(record, out)))
}
