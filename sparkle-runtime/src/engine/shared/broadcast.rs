//! Read-only values that every task shares.

use std::ops::Deref;
use std::sync::Arc;

use crate::engine::SparkleContext;

/// A value that all tasks read and none copies. Clones share it, so a lazy pipeline can own one.
#[derive(Debug)]
pub struct Broadcast<T>(Arc<T>);

impl SparkleContext {
    /// Shares `value` with every task.
    pub fn broadcast<T: Send + Sync>(&self, value: T) -> Broadcast<T> {
        Broadcast(Arc::new(value))
    }
}

impl<T> Broadcast<T> {
    /// The shared value.
    #[must_use]
    pub fn value(&self) -> &T {
        &self.0
    }
}

impl<T> Clone for Broadcast<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> Deref for Broadcast<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
