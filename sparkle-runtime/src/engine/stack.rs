//! Lets records flow through a lineage of any depth, by moving to a fresh stack now and then.

use std::cell::Cell;
use std::thread::LocalKey;

use corosensei::stack::DefaultStack;

use crate::linked::Linked;

/// Closures run on these stacks, so they are as large as a main thread's.
pub(crate) const STACK_BYTES: usize = 8 << 20;
/// Few enough for the smallest usual stack, 2 MiB, even with a debug build's frames.
const LEVELS_PER_STACK: u32 = 96;

thread_local! {
    static OWN_LEVELS: Cell<u32> = const { Cell::new(0) };
}

pub(super) type LevelsKey = &'static LocalKey<Cell<u32>>;
pub(super) static LEVELS: Linked<LevelsKey> = Linked::new(&OWN_LEVELS);

/// Puts this thread's count of levels back when it drops.
pub(crate) struct Restore(LevelsKey, u32);

impl Drop for Restore {
    fn drop(&mut self) {
        self.0.set(self.1);
    }
}

/// To be held across a switch to another stack, which counts its own levels.
pub(crate) fn leave() -> Restore {
    let key = *LEVELS.get();
    Restore(key, key.replace(0))
}

/// Calls `next`, which is one more level of a recursion over the lineage.
#[inline]
pub(crate) fn deeper<R>(next: impl FnOnce() -> R) -> R {
    let key = *LEVELS.get();
    let levels = key.get();
    if levels < LEVELS_PER_STACK {
        let _restore = Restore(key, key.replace(levels + 1));
        return next();
    }
    let (mut next, mut result) = (Some(next), None);
    on_fresh_stack(&mut || result = next.take().map(|next| next()));
    result.expect("the call has run")
}

#[cold]
fn on_fresh_stack(call: &mut dyn FnMut()) {
    match DefaultStack::new(STACK_BYTES) {
        Ok(stack) => {
            let _restore = leave();
            corosensei::on_stack(stack, call);
        }
        // With no address space left, what remains of this stack is the best there is.
        Err(_) => call(),
    }
}
