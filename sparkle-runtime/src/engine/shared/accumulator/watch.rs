//! Shows a named accumulator to an observer.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};

use super::{Accumulate, Total};
use crate::base::Mutex;
use crate::engine::SparkleContext;
use crate::engine::metrics::Monitor;
use crate::engine::observer::Shown;
use crate::record::table::value_text::ValueText;

pub(super) struct Watch<T> {
    monitor: Weak<Monitor>,
    is_live: AtomicBool,
    /// The total with the updates of the running stage's finished tasks. The total itself gets them
    /// only when the stage ends, so that it adds them in a fixed order.
    preview: Mutex<Option<T>>,
}

impl<T> Watch<T> {
    pub fn new(context: &SparkleContext) -> Self {
        Self {
            monitor: Arc::downgrade(context.monitor()),
            is_live: AtomicBool::new(false),
            preview: Mutex::new(None),
        }
    }

    pub fn end_preview(&self) {
        let _outdated = self.preview.lock().take();
    }
}

impl<T: Accumulate> Total<T> {
    pub(super) fn show(self: &Arc<Self>) {
        if let Some(monitor) = self.watch.monitor.upgrade()
            && let Some(observer) = &monitor.observer
        {
            (self.watch.is_live).store(observer.is_live(), Ordering::Relaxed);
            observer.accumulator_named(Arc::clone(self) as _, monitor.now());
        }
    }

    pub(super) fn preview(&self, update: &T) {
        if self.watch.is_live.load(Ordering::Relaxed) {
            let mut preview = self.watch.preview.lock();
            // A `merge` that panics does so again when it counts, and fails the job there.
            let _ = catch_unwind(AssertUnwindSafe(|| {
                let so_far = preview.get_or_insert_with(|| self.value.lock().clone());
                so_far.merge(update.clone());
            }));
        }
    }
}

impl<T: Accumulate> Shown for Total<T> {
    fn name(&self) -> String {
        self.name.lock().clone().unwrap_or_default()
    }

    fn value(&self) -> ValueText {
        match &*self.watch.preview.lock() {
            Some(preview) => ValueText::of(preview),
            None => ValueText::of(&*self.value.lock()),
        }
    }
}
