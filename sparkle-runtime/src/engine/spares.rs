//! Buffers and tables that a task has finished with, for the job's next task to reuse.

use std::any::Any;

use crate::base::Mutex;

#[derive(Default)]
pub struct Spares(Mutex<Vec<Box<dyn Any + Send>>>);

impl Spares {
    pub fn take<T: Any>(&self) -> Option<T> {
        let mut spares = self.0.lock();
        let position = spares.iter().rposition(|spare| spare.is::<T>())?;
        spares
            .swap_remove(position)
            .downcast()
            .ok()
            .map(|spare| *spare)
    }

    pub fn leave(&self, spare: impl Any + Send) {
        self.0.lock().push(Box::new(spare));
    }
}
