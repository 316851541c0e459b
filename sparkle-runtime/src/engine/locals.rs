//! The thread-locals in which a task's code must agree, whichever cell of a notebook it is from.

use super::shared::{UPDATES, UpdatesKey};
use super::stack::{self, LevelsKey};
use crate::base::meter::{METER, MeterKey};
use crate::base::shared_static::SharedStatic;

/// Those of one copy of the runtime. A context carries them to the copies that use it.
pub struct Locals {
    pub updates: &'static SharedStatic<UpdatesKey>,
    meter: &'static SharedStatic<MeterKey>,
    levels: &'static SharedStatic<LevelsKey>,
}

impl Locals {
    pub fn of_this_copy() -> Self {
        Self {
            updates: &UPDATES,
            meter: &METER,
            levels: &stack::LEVELS,
        }
    }

    /// Makes the calling copy and this one use the same thread-locals.
    pub fn share(&self) {
        let own = Self::of_this_copy();
        own.updates.link(self.updates);
        own.meter.link(self.meter);
        own.levels.link(self.levels);
    }
}
