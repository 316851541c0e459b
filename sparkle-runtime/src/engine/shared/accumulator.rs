//! Totals that tasks add to and the driver reads.

#[cfg(feature = "ui")]
mod watch;

use std::any::Any;
use std::fmt;
use std::sync::{Arc, Weak};

use super::updates::{self, Current, Recipient, UPDATES, Update, UpdatesKey};
use crate::base::shared_static::SharedStatic;
use crate::base::{Mutex, Result};
use crate::engine::SparkleContext;
use crate::engine::peers::{self, Peers};
use crate::record::Record;
use crate::record::codec::{Decoder, encode};
use crate::record::flat::Within;

/// A type that an [`Accumulator`] can hold. Numbers add up, and a `Vec` gathers its items.
///
/// Each task adds to a `zero` of its own. Those of the tasks that succeed are then merged into the
/// total, in the order of their partitions.
pub trait Accumulate: Record {
    /// What [`Accumulator::add`] takes.
    type Item;

    /// An empty total of the same shape as this one.
    #[must_use]
    fn zero(&self) -> Self;

    /// Adds one item.
    fn add(&mut self, item: Self::Item);

    /// Adds another total.
    fn merge(&mut self, other: Self);
}

macro_rules! accumulate_numbers {
    ($add:expr, $($number:ty)*) => {$(
        impl Accumulate for $number {
            type Item = Self;

            fn zero(&self) -> Self {
                Self::default()
            }

            #[inline]
            fn add(&mut self, item: Self) {
                *self = $add(*self, item);
            }

            fn merge(&mut self, other: Self) {
                Accumulate::add(self, other);
            }
        }
    )*};
}

// Integers wrap, as Spark's do.
accumulate_numbers!(Self::wrapping_add, i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
accumulate_numbers!(std::ops::Add::add, f32 f64);

impl<T: Record> Accumulate for Vec<T> {
    type Item = T;

    fn zero(&self) -> Self {
        Self::new()
    }

    fn add(&mut self, item: T) {
        self.push(item);
    }

    fn merge(&mut self, other: Self) {
        self.extend(other);
    }
}

/// A total that tasks add to. A task's updates count once, when it succeeds. Clones share the total.
pub struct Accumulator<T>(Arc<Total<T>>);

struct Total<T> {
    /// Where the tasks of its context keep their updates.
    home: &'static SharedStatic<UpdatesKey>,
    shared_number: Option<u64>,
    name: Mutex<Option<String>>,
    zero: T,
    value: Mutex<T>,
    /// On a cluster, what threads outside any task have added during the running stage.
    strays: Mutex<Option<T>>,
    #[cfg(feature = "ui")]
    watch: watch::Watch<T>,
}

impl SparkleContext {
    /// A total that starts at `initial`.
    pub fn accumulator<T: Accumulate>(&self, initial: T) -> Accumulator<T> {
        Accumulator(Arc::new_cyclic(|total: &Weak<Total<T>>| Total {
            home: self.locals().updates,
            shared_number: peers::outside_tasks()
                .map(|peers| peers.register_accumulator(total.clone())),
            name: Mutex::new(None),
            zero: initial.zero(),
            value: Mutex::new(initial),
            strays: Mutex::new(None),
            #[cfg(feature = "ui")]
            watch: watch::Watch::new(self),
        }))
    }
}

impl<T: Accumulate> Accumulator<T> {
    /// Names the accumulator in reports.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        let _earlier = self.0.name.lock().replace(name.into());
        #[cfg(feature = "ui")]
        if _earlier.is_none() {
            self.0.show();
        }
        self
    }

    /// The name, if it has one.
    #[must_use]
    pub fn name(&self) -> Option<String> {
        self.0.name.lock().clone()
    }

    /// Adds to the task's own buffer or, outside a task, to the total.
    #[inline]
    pub fn add(&self, item: T::Item) {
        match updates::borrow_own() {
            Some(buffers) => self.change_own(buffers, |sum| sum.add(item)),
            None => self.add_elsewhere(item),
        }
    }

    /// Changes the running task's own buffer.
    pub(crate) fn change_in_task(&self, change: impl FnOnce(&mut T)) {
        if let Some(buffers) = updates::borrow_own().or_else(|| self.running_task()) {
            self.change_own(buffers, change);
        }
    }

    /// An empty total of this one's shape.
    pub(crate) fn zero(&self) -> &T {
        &self.0.zero
    }

    /// Outside a task, or in one that another cell of a notebook keeps.
    #[inline(never)]
    fn add_elsewhere(&self, item: T::Item) {
        match self.running_task() {
            Some(buffers) => self.change_own(buffers, |sum| sum.add(item)),
            None if self.0.shared_number.is_some()
                && peers::current().is_some_and(Peers::are_tasks_running) =>
            {
                (self
                    .0
                    .strays
                    .lock()
                    .get_or_insert_with(|| self.0.zero.clone()))
                .add(item);
            }
            None => self.0.value.lock().add(item),
        }
    }

    fn running_task(&self) -> Option<Current> {
        updates::borrow_linked(&UPDATES).or_else(|| updates::borrow_linked(self.0.home))
    }

    // Inlined, so that `add` reaches its thread-local without a call.
    #[inline(always)]
    fn change_own(&self, mut buffers: Current, change: impl FnOnce(&mut T)) {
        // The buffer holds the total, so no other can get this address meanwhile.
        let id = Arc::as_ptr(&self.0).addr() as u64;
        let buffer = buffers.find(id, || {
            Box::new(TaskSum {
                sum: self.0.zero.clone(),
                total: Arc::clone(&self.0),
            })
        });
        if let Some(buffer) = (buffer as &mut dyn Any).downcast_mut::<TaskSum<T>>() {
            change(&mut buffer.sum);
        }
    }

    /// The total so far.
    ///
    /// # Panics
    /// Inside a task, where the total is not defined. The job then ends with an error.
    #[must_use]
    #[track_caller]
    pub fn value(&self) -> T {
        assert!(
            self.running_task().is_none(),
            "an accumulator cannot be read inside a task: read it after the action, or broadcast \
             an earlier value"
        );
        self.0.value.lock().clone()
    }

    /// Emitted code calls this before each `.value()` in a closure, on whatever the receiver is.
    #[doc(hidden)]
    pub fn __sparkle_read<Reader: MayRead>(&self, _reader: Reader) {}
}

impl<T: Accumulate + Within<Route>, Route> Within<Route> for Accumulator<T> {
    type Found = T::Found;
}

pub struct InsideTask;

#[diagnostic::on_unimplemented(
    message = "an accumulator cannot be read inside a task",
    label = "tasks may only `add` to it",
    note = "read it after the action, or capture an earlier value: `let so_far = total.value();`"
)]
pub trait MayRead {}

impl<T> Clone for Accumulator<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> fmt::Debug for Accumulator<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.0.name.lock().clone();
        f.debug_struct("Accumulator")
            .field("name", &name)
            .finish_non_exhaustive()
    }
}

struct TaskSum<T> {
    sum: T,
    total: Arc<Total<T>>,
}

impl<T: Accumulate> Update for TaskSum<T> {
    #[cfg(feature = "ui")]
    fn preview(&self) {
        self.total.preview(&self.sum);
    }

    fn apply(self: Box<Self>) {
        #[cfg(feature = "ui")]
        self.total.watch.end_preview();
        self.total.value.lock().merge(self.sum);
    }

    fn shared_number(&self) -> Option<u64> {
        self.total.shared_number
    }

    fn write(&self, out: &mut Vec<u8>) -> Result<()> {
        encode(&self.sum, out)
    }
}

impl<T: Accumulate> Recipient for Total<T> {
    fn read_update(self: Arc<Self>, bytes: &mut Decoder<'_>) -> Result<Box<dyn Update>> {
        let sum = bytes.read()?;
        Ok(Box::new(TaskSum { sum, total: self }))
    }

    fn take_strays(self: Arc<Self>) -> Option<Box<dyn Update>> {
        let sum = self.strays.lock().take()?;
        Some(Box::new(TaskSum { sum, total: self }))
    }
}
