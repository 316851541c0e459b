//! Buffers and tables that a task has finished with, for the job's next task to reuse.

use std::any::Any;

use crate::base::Mutex;

/// Values of any type that one task leaves and another takes.
#[derive(Default)]
pub struct BufferPool(Mutex<Vec<Box<dyn Any + Send>>>);

impl BufferPool {
    pub fn take<T: Any>(&self) -> Option<T> {
        let mut buffer_pool = self.0.lock();
        let position = buffer_pool.iter().rposition(|spare| spare.is::<T>())?;
        buffer_pool
            .swap_remove(position)
            .downcast()
            .ok()
            .map(|spare| *spare)
    }

    pub fn leave(&self, spare: impl Any + Send) {
        self.0.lock().push(Box::new(spare));
    }
}
