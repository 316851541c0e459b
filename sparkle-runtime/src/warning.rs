//! Warnings, which must reach a user who has set up no logger.

use std::io::Write;

pub(crate) fn warn(message: std::fmt::Arguments<'_>) {
    crate::metrics::progress::make_way();
    if log::max_level() == log::LevelFilter::Off {
        // A closed stderr is no reason to fail a job.
        let _ = writeln!(std::io::stderr(), "sparkle: warning: {message}");
    } else {
        log::warn!(target: "sparkle", "{message}");
    }
}
