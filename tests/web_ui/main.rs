//! The web UI. Each test starts its own server, on a port of its own, and visits only that.

#[cfg(unix)]
mod browser;
#[cfg(unix)]
mod chromium;
mod serving;
mod state;
mod support;
