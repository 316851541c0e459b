//! Gives persisted partitions to other processes, and takes theirs.

use std::any::Any;

use super::persisted::missing;
use crate::base::Result;
use crate::engine::PlannedVertex;
use crate::record::Record;
use crate::storage::{Block, Pins, Reservation, Run, Store};

impl Pins {
    /// Calls `read` with a partition as it is stored. If that finds it damaged, it is lost.
    pub fn with_run<T: Record>(
        &self,
        planned: &PlannedVertex,
        partition: usize,
        store: &Store,
        read: &mut dyn FnMut(&Run<T>) -> Result<()>,
    ) -> Result<()> {
        let block = self.get(partition, store).ok_or_else(|| missing(planned))?;
        let run = (&*block.records as &dyn Any).downcast_ref();
        match read(run.expect("a dataset has one record type")) {
            Err(error) if error.is_damage() => {
                self.discard(partition, &block);
                Err(planned.lost_persisted(error))
            }
            outcome => outcome,
        }
    }

    /// Keeps a partition that was computed elsewhere.
    pub fn adopt<T: Record>(
        &self,
        partition: usize,
        run: Run<T>,
        memory: Reservation,
        store: &Store,
    ) {
        self.publish(partition, &Block::new(Box::new(run), memory, store));
    }
}
