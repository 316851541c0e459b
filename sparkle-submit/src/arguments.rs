//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;
use std::str::FromStr;

/// Every pair of processes has a connection and four threads, so a slip must not start thousands.
const MOST_LOCAL_PROCESSES: usize = 64;

/// Runs a Sparkle program on this machine or on a cluster.
#[derive(clap::Parser)]
#[command(version)]
pub struct Arguments {
    /// local, local[THREADS], local[*], local-cluster[PROCESSES,THREADS] or local-cluster[PROCESSES,THREADS,MIB] [default: local[*]]
    #[arg(long)]
    pub master: Option<Master>,

    /// Start one process over ssh for each line of FILE: [USER@]HOST[:PORT]
    #[arg(long, value_name = "FILE", conflicts_with = "master")]
    pub hosts: Option<PathBuf>,

    /// Have ssh read FILE instead of its usual configuration
    #[arg(long, value_name = "FILE", requires = "hosts")]
    pub ssh_config: Option<PathBuf>,

    /// The memory limit of each process, such as 512m or 4g
    #[arg(long, value_name = "SIZE")]
    pub executor_memory: Option<String>,

    /// The threads of each process
    #[arg(long, value_name = "THREADS")]
    pub executor_cores: Option<String>,

    /// The program's name in reports
    #[arg(long)]
    pub name: Option<String>,

    /// Change a setting, such as sparkle.spill_dir=/scratch
    #[arg(long, short, value_name = "KEY=VALUE")]
    pub conf: Vec<String>,

    /// Start the job again if it fails
    #[arg(long)]
    pub supervise: bool,

    /// How often --supervise starts the job again
    #[arg(
        long,
        value_name = "COUNT",
        default_value_t = 3,
        requires = "supervise"
    )]
    pub max_restarts: usize,

    /// The program, and then its own arguments
    #[arg(value_name = "PROGRAM", required = true, trailing_var_arg = true)]
    pub command: Vec<OsString>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Master {
    processes: usize,
    /// `None` for one on each core.
    pub threads: Option<usize>,
    /// The memory limit of each process.
    pub mebibytes: Option<usize>,
}

impl Master {
    pub fn processes(&self) -> usize {
        self.processes
    }
}

impl FromStr for Master {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let count = |text: &str| text.trim().parse().ok().filter(|&count: &usize| count > 0);
        let parse = || match text.strip_suffix(']').and_then(|text| text.split_once('[')) {
            None if text == "local" => Some((1, Some(1), None)),
            Some(("local", "*")) => Some((1, None, None)),
            Some(("local", threads)) => Some((1, Some(count(threads)?), None)),
            Some(("local-cluster", counts)) => {
                match counts.split(',').map(count).collect::<Option<Vec<_>>>()?[..] {
                    [processes, threads] => Some((processes, Some(threads), None)),
                    [processes, threads, mebibytes] => {
                        Some((processes, Some(threads), Some(mebibytes)))
                    }
                    _ => None,
                }
            }
            _ => None,
        };
        match parse() {
            Some((processes @ ..=MOST_LOCAL_PROCESSES, threads, mebibytes)) => Ok(Self {
                processes,
                threads,
                mebibytes,
            }),
            Some(_) => Err(format!(
                "a local cluster has at most {MOST_LOCAL_PROCESSES} processes"
            )),
            None => Err(
                "give local, local[THREADS], local[*], local-cluster[PROCESSES,THREADS] or \
                 local-cluster[PROCESSES,THREADS,MIB], with counts from 1. For other machines, \
                 use --hosts"
                    .to_owned(),
            ),
        }
    }
}
