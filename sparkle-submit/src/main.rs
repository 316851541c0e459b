//! Launches a Sparkle program, with the habits of `spark-submit`. `docs/cluster.md` is its manual.

#![cfg_attr(not(test), warn(unused_crate_dependencies))]

#[cfg(not(unix))]
compile_error!(
    "sparkle-submit needs Unix. Elsewhere, set the SPARKLE_CLUSTER_* variables yourself"
);

mod arguments;
mod attempt;
mod command;
mod duration;
mod hosts;
mod notices;
mod settings;
#[cfg(test)]
mod surface;

use std::fmt::Display;
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};

use clap::Parser;

use arguments::{Arguments, Master};
use attempt::{Ending, Events};
use command::Launch;
use hosts::Host;
use settings::Settings;

/// The status for bad arguments, as clap has it.
const MISUSE: u8 = 2;

type Result<T> = std::result::Result<T, String>;

fn main() -> ExitCode {
    ExitCode::from(submit(&Arguments::parse()).unwrap_or_else(|message| {
        report(message);
        MISUSE
    }))
}

fn report(message: impl Display) {
    // A closed stderr is no reason to abandon a job.
    let _ = writeln!(std::io::stderr(), "sparkle-submit: {message}");
}

fn submit(arguments: &Arguments) -> Result<u8> {
    let settings = Settings::new(arguments)?;
    let listed = arguments.hosts.as_deref().map(hosts::read).transpose()?;
    let processes = arguments.master.as_ref().map_or(1, Master::processes);
    if listed.is_none() && processes == 1 && !arguments.supervise {
        return Ok(run_in_place(arguments, &settings));
    }
    let events = Events::new()?;
    let restarts = if arguments.supervise {
        arguments.max_restarts
    } else {
        0
    };
    let mut attempt = 0;
    loop {
        let hosts = listed
            .clone()
            .map_or_else(|| Host::on_loopback(processes), Ok)?;
        let launch = Launch::new(arguments, &settings, &hosts, attempt)?;
        match attempt::run(&launch, settings.grace, &events)? {
            Ending::Failed(_) if attempt < restarts => attempt += 1,
            Ending::Succeeded => return Ok(0),
            Ending::Failed(status) | Ending::Interrupted(status) => return Ok(status),
        }
        report(format_args!("restarting the job ({attempt} of {restarts})"));
    }
}

/// Becomes the program, which so keeps stdin and gets the signals. It returns only on failure.
fn run_in_place(arguments: &Arguments, settings: &Settings) -> u8 {
    let program = &arguments.command[0];
    let cause = Command::new(program)
        .args(&arguments.command[1..])
        .envs(&settings.variables)
        .env_remove("SPARKLE_CLUSTER_PEERS")
        .exec();
    report(format_args!("cannot run {}: {cause}", program.display()));
    // As a shell does.
    if cause.kind() == std::io::ErrorKind::NotFound {
        127
    } else {
        126
    }
}
