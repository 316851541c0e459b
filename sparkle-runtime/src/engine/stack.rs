//! Lets records flow through a lineage of any depth, by moving to a fresh stack now and then.

use std::cell::Cell;
use std::thread::LocalKey;

use corosensei::stack::{DefaultStack, Stack};

use super::overflow::{self, GUARD};
use crate::base::shared_static::SharedStatic;

/// Few enough for the smallest usual stack, 2 MiB, even with a debug build's frames.
const LEVELS_PER_STACK: u32 = 96;

thread_local! {
    static OWN_LEVELS: Cell<u32> = const { Cell::new(0) };
    /// Closures run on fresh stacks too, so those are as large as the thread's own.
    static SIZE: Cell<usize> = const { Cell::new(8 << 20) };
}

pub(super) type LevelsKey = &'static LocalKey<Cell<u32>>;
pub(super) static LEVELS: SharedStatic<LevelsKey> = SharedStatic::new(&OWN_LEVELS);

/// Puts this thread's count of levels back when it drops.
struct Restore(LevelsKey, u32);

impl Drop for Restore {
    fn drop(&mut self) {
        self.0.set(self.1);
    }
}

pub(super) fn set_size(bytes: usize) {
    SIZE.set(bytes);
}

pub(crate) fn allocate(bytes: usize) -> std::io::Result<DefaultStack> {
    overflow::watch();
    DefaultStack::new(bytes)
}

/// Puts back what this thread knows of its stack when it drops.
pub(crate) struct Left {
    _levels: Restore,
    guard: Option<usize>,
}

impl Drop for Left {
    fn drop(&mut self) {
        GUARD.set(self.guard);
    }
}

/// To be held across a switch to another stack, which counts its own levels.
pub(crate) fn leave() -> Left {
    let key = *LEVELS.get();
    Left {
        _levels: Restore(key, key.replace(0)),
        guard: GUARD.get(),
    }
}

/// Gives the first thing to call on `stack`.
pub(crate) fn entrance(stack: &DefaultStack) -> impl FnOnce() + use<> {
    let guard = stack.limit().get();
    move || GUARD.set(Some(guard))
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
    match allocate(SIZE.get()) {
        Ok(stack) => {
            let (_left, enter) = (leave(), entrance(&stack));
            corosensei::on_stack(stack, || {
                enter();
                call();
            });
        }
        // With no address space left, what remains of this stack is the best there is.
        Err(_) => call(),
    }
}
