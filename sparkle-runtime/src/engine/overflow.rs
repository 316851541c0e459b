//! Says so when one of Sparkle's own stacks overflows. Rust does that only for a thread's stack.

use std::cell::Cell;

thread_local! {
    /// The lowest address of the extra stack that this thread is on, where its guard page lies.
    pub(super) static GUARD: Cell<Option<usize>> = const { Cell::new(None) };
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
pub(super) fn watch() {}

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
pub(super) use handler::watch;

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
mod handler {
    use std::ffi::{c_int, c_void};
    use std::sync::{Once, OnceLock};

    use super::GUARD;

    const SIGNALS: [c_int; 2] = [libc::SIGSEGV, libc::SIGBUS];
    const LARGEST_PAGE: usize = 64 << 10;
    const MESSAGE: &str = "\nsparkle: a task has overflowed its stack. Raise `stack_size` \
                           (SPARKLE_STACK_SIZE), or recurse less deeply\n";

    static EARLIER: [OnceLock<libc::sigaction>; 2] = [const { OnceLock::new() }; 2];

    /// Installs the handler, once. Every other fault goes on to the one that was there before.
    pub(in super::super) fn watch() {
        static INSTALLED: Once = Once::new();
        INSTALLED.call_once(|| {
            for (signal, earlier) in SIGNALS.into_iter().zip(&EARLIER) {
                // SAFETY: all zeros are a valid `sigaction`, the pointers are to locals, and
                // `on_fault` has the signature that `SA_SIGINFO` asks for.
                unsafe {
                    let mut action: libc::sigaction = std::mem::zeroed();
                    if libc::sigaction(signal, std::ptr::null(), &mut action) != 0 {
                        continue;
                    }
                    earlier.get_or_init(|| action);
                    action.sa_sigaction = on_fault as *const () as usize;
                    action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
                    libc::sigaction(signal, &action, std::ptr::null_mut());
                }
            }
        });
    }

    extern "C" fn on_fault(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
        type Detailed = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);
        // SAFETY: the system passes a valid `info`. `write`, `abort`, `sigaction` and `raise` may be
        // called in a handler, and the earlier handler is called with the signature of its flags.
        unsafe {
            let address = (*info).si_addr().addr();
            if (GUARD.get()).is_some_and(|guard| address.wrapping_sub(guard) < LARGEST_PAGE) {
                libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
                libc::abort();
            }
            let Some(earlier) = EARLIER[usize::from(signal != SIGNALS[0])].get() else {
                libc::abort();
            };
            let is_function = ![libc::SIG_DFL, libc::SIG_IGN].contains(&earlier.sa_sigaction);
            if is_function && earlier.sa_flags & libc::SA_SIGINFO != 0 {
                std::mem::transmute::<usize, Detailed>(earlier.sa_sigaction)(signal, info, context);
            } else {
                libc::sigaction(signal, earlier, std::ptr::null_mut());
                libc::raise(signal);
            }
        }
    }
}
