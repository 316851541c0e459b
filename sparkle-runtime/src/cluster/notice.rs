//! What the leader tells `sparkle-submit`, which cannot see for itself whether a job will go on.
//!
//! A notice is a line on stderr, since that also comes back through ssh. The launcher does not show it.

use std::io::Write;

use crate::base::environment::variable;

/// The cluster has formed, and goes on after this many losses.
pub fn accepts(losses: usize) {
    write("accepts", losses);
}

/// How the process ends no longer matters.
pub fn gave_up(process: usize) {
    write("gave-up", process);
}

fn write(word: &str, number: usize) {
    if variable("SPARKLE_SUBMIT_NOTICES").is_some() {
        let line = format!("\x1esparkle {word} {number}\n");
        let _ = std::io::stderr().write_all(line.as_bytes());
    }
}
