//! Warnings, which must reach a user who has set up no logger.

use std::io::Write;
use std::sync::OnceLock;

/// Clears the line that a progress bar holds.
pub(crate) static MAKE_WAY: OnceLock<fn()> = OnceLock::new();

/// For what the user has asked for and needs to hear of.
#[cfg(feature = "ui")]
pub(crate) fn tell(message: std::fmt::Arguments<'_>) {
    if log::log_enabled!(target: "sparkle", log::Level::Info) {
        log::info!(target: "sparkle", "{message}");
    } else if std::io::IsTerminal::is_terminal(&std::io::stderr()) {
        let _ = writeln!(std::io::stderr(), "sparkle: {message}");
    }
}

pub(crate) fn warn(message: std::fmt::Arguments<'_>) {
    if let Some(make_way) = MAKE_WAY.get() {
        make_way();
    }
    if log::max_level() == log::LevelFilter::Off {
        // A closed stderr is no reason to fail a job.
        let _ = writeln!(std::io::stderr(), "sparkle: warning: {message}");
    } else {
        log::warn!(target: "sparkle", "{message}");
    }
}
