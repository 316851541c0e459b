//! Shares of a context's memory and scratch space.

use std::path::Path;
use std::sync::Arc;

use crate::base::Result;
use crate::engine::SparkleContext;
use crate::storage::{Folder, Reservation, Store};

/// A part of the budget for stored data, given back when it drops.
pub struct Memory(Arc<Store>, Reservation);

impl Memory {
    pub fn of(context: &SparkleContext) -> Self {
        let store = context.store();
        Self(Arc::clone(store), store.empty_reservation())
    }

    pub fn try_resize(&mut self, bytes: usize) -> bool {
        self.0.reserve(&mut self.1, bytes)
    }
}

/// Keeps the context's private spill folder. What is left in it is removed, also after a kill.
#[derive(Clone)]
pub struct ScratchFolder(Arc<Folder>);

impl ScratchFolder {
    pub fn of(context: &SparkleContext) -> Result<Self> {
        context.store().scratch.hold_folder().map(Self)
    }

    pub fn path(&self) -> &Path {
        &self.0.path
    }
}
