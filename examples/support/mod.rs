//! The command line that the examples share: an optional path, and options that take a number.

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

pub type Outcome = Result<(), Box<dyn Error>>;

pub struct Example<const N: usize> {
    pub usage: &'static str,
    /// The file in `examples/data` that is read when no path is given.
    pub sample: &'static str,
    /// Names, with their defaults.
    pub options: [(&'static str, usize); N],
}

enum Request<const N: usize> {
    Help,
    Run(PathBuf, [usize; N]),
}

impl<const N: usize> Example<N> {
    /// The exit status is 2 for bad arguments, and 1 if the job fails.
    pub fn run(&self, job: fn(&Path, [usize; N], &mut dyn Write) -> Outcome) -> ExitCode {
        env_logger::init_from_env(env_logger::Env::new().default_filter_or("warn"));
        let mut out = BufWriter::new(io::stdout());
        let outcome = match self.parse(std::env::args_os().skip(1)) {
            Ok(Request::Help) => writeln!(out, "usage: {}", self.usage).map_err(Box::from),
            Ok(Request::Run(path, options)) => job(&path, options, &mut out),
            Err(mistake) => {
                eprintln!("error: {mistake}\nusage: {}", self.usage);
                return ExitCode::from(2);
            }
        };
        match outcome.and_then(|()| Ok(out.flush()?)) {
            Err(error) if !is_closed_pipe(&*error) => {
                eprintln!("error: {error}");
                ExitCode::FAILURE
            }
            _ => ExitCode::SUCCESS,
        }
    }

    fn parse(&self, mut arguments: impl Iterator<Item = OsString>) -> Result<Request<N>, String> {
        let (mut path, mut values) = (None, self.options.map(|(_, default)| default));
        while let Some(argument) = arguments.next() {
            let text = argument.to_string_lossy();
            if text == "-h" || text == "--help" {
                return Ok(Request::Help);
            }
            if !text.starts_with('-') {
                if path.replace(PathBuf::from(&argument)).is_some() {
                    return Err(format!(
                        "{text} is a second path; give a folder or a quoted glob"
                    ));
                }
                continue;
            }
            let (name, value) = match text.split_once('=') {
                Some((name, value)) => (name, Some(value.into())),
                None => (&*text, arguments.next()),
            };
            let option = (self.options.iter().position(|option| option.0 == name))
                .ok_or_else(|| format!("unknown option {name}"))?;
            let value = value.ok_or_else(|| format!("{name} needs a number"))?;
            values[option] = (value.to_string_lossy().parse())
                .map_err(|_| format!("{name} needs a whole number, not {value:?}"))?;
        }
        let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/data");
        let path = path.unwrap_or_else(|| samples.join(self.sample));
        Ok(Request::Run(path, values))
    }
}

/// A reader such as `head` has seen enough, which is no failure.
fn is_closed_pipe(error: &(dyn Error + 'static)) -> bool {
    (error.downcast_ref::<io::Error>())
        .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
