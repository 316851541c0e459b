//! Lets an action's last steps, which run after its tasks, decide how its job is listed.

use std::cell::RefCell;
use std::sync::Arc;

use super::catching;
use super::metrics::RunningJob;
use crate::base::Result;

thread_local! {
    /// For each `reporting` call on this thread, the latest job that it has started.
    static OPEN: RefCell<Vec<Option<Arc<RunningJob>>>> = const { RefCell::new(Vec::new()) };
}

/// The job that `action` starts counts as running until `action` ends, and fails if that does.
pub fn reporting<R>(action: impl FnOnce() -> Result<R>) -> Result<R> {
    OPEN.with_borrow_mut(|open| open.push(None));
    let outcome = catching(action);
    if let (Some(job), Err(error)) = (OPEN.with_borrow_mut(Vec::pop).flatten(), &outcome) {
        job.fail(error);
    }
    outcome
}

pub(super) fn note_started(job: &Arc<RunningJob>) {
    let _earlier = OPEN.with_borrow_mut(|open| open.last_mut()?.replace(Arc::clone(job)));
}
