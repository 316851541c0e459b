//! Processes match their jobs up by order, so on a cluster one thread starts them all.

use std::sync::{Arc, Weak};
use std::thread::ThreadId;

use super::mailbox::Mailbox;
use crate::base::{Error, Mutex, Result};

/// The thread that may run jobs, for as long as one of its contexts holds this.
pub struct Driver(ThreadId, Arc<Mailbox>);

impl Drop for Driver {
    fn drop(&mut self) {
        self.1.announce_rest(true);
    }
}

#[derive(Default)]
pub struct DriverThread(Mutex<Weak<Driver>>);

impl DriverThread {
    pub fn take(&self, mailbox: &Arc<Mailbox>) -> Result<Arc<Driver>> {
        let mut seated = self.0.lock();
        let this_thread = std::thread::current().id();
        let driver = (seated.upgrade()).unwrap_or_else(|| {
            mailbox.announce_rest(false);
            Arc::new(Driver(this_thread, Arc::clone(mailbox)))
        });
        *seated = Arc::downgrade(&driver);
        match driver.0 == this_thread {
            true => Ok(driver),
            false => Err(refusal("another thread has a context already")),
        }
    }

    pub fn check(&self) -> Result<()> {
        match self.0.lock().upgrade() {
            Some(driver) if driver.0 == std::thread::current().id() => Ok(()),
            _ => Err(refusal("this thread did not make the context")),
        }
    }
}

fn refusal(reason: &str) -> Error {
    Error::invalid_argument(format!(
        "on a cluster, jobs run one at a time and from one thread, but {reason}"
    ))
}
