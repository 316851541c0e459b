//! Pins the command line as it is promised to users. `UPDATE_EXPECT=1` records additions.

use clap::{Arg, CommandFactory, Parser};
use expect_test::expect_file;

use crate::arguments::Arguments;
use crate::settings::{ENVIRONMENT_PREFIX, GRACE, KEYS, MAX_FAILURES, Settings};

const HEADING: &str = "\
# The launcher's surface. Lines may be added, but never changed or removed: scripts rely on each.
";

fn spellings(flag: &Arg) -> Vec<String> {
    let values = (flag.get_value_names().into_iter().flatten())
        .filter(|_| flag.get_action().takes_values())
        .map(|name| format!(" {name}"));
    let defaults = (flag.get_default_values().iter())
        .filter(|_| flag.get_action().takes_values())
        .map(|value| format!(" (default {})", value.display()));
    let rest: String = values.chain(defaults).collect();
    let long = flag.get_long().map(|long| format!("flag --{long}{rest}"));
    let short = flag.get_short().map(|short| format!("flag -{short}{rest}"));
    long.into_iter().chain(short).collect()
}

/// What one option does to the settings.
fn effect(flag: &str, value: &str) -> String {
    let arguments = Arguments::parse_from(["sparkle-submit", flag, value, "program"]);
    let settings = Settings::new(&arguments).unwrap();
    let plain = Settings::new(&Arguments::parse_from(["sparkle-submit", "program"])).unwrap();
    let variables = (settings.variables.iter())
        .filter(|&(name, value)| plain.variables.get(name) != Some(value))
        .map(|(name, value)| format!(" {}={}", name.display(), value.display()));
    let grace =
        (settings.grace != plain.grace).then(|| format!(" a grace of {:?}", settings.grace));
    let processes = (arguments.master.as_ref()).map(|master| format!(" {} x", master.processes()));
    let effects: String = processes
        .into_iter()
        .chain(variables)
        .chain(grace)
        .collect();
    format!("{flag} {value} ->{effects}")
}

#[test]
fn the_surface_only_grows() {
    let mut command = Arguments::command();
    command.build();
    let options = [
        ("--master", "local"),
        ("--master", "local[*]"),
        ("--master", "local[37]"),
        ("--master", "local-cluster[2,37]"),
        ("--master", "local-cluster[2,37,1024]"),
        ("--executor-memory", "37m"),
        ("--executor-cores", "37"),
        ("--name", "VALUE"),
    ];
    let pairs = (KEYS.iter())
        .flat_map(|(ours, sparks)| [Some(format!("sparkle.{ours}")), sparks.map(str::to_owned)])
        .filter_map(|key| Some(format!("{}=VALUE", key?)))
        .chain(["0", "7", "7ms", "7s", "7m", "7min", "7h"].map(|time| format!("{GRACE}={time}")))
        .chain([
            format!("{MAX_FAILURES}=37"),
            format!("{ENVIRONMENT_PREFIX}NAME=VALUE"),
            "sparkle.memory_limit=4096".to_owned(),
            "sparkle.spill_dir=a,b".to_owned(),
        ]);
    let mut lines: Vec<String> = (command.get_arguments().flat_map(spellings))
        .chain(options.map(|(flag, value)| effect(flag, value)))
        .chain(pairs.map(|pair| effect("--conf", &pair)))
        .collect();
    lines.sort();
    expect_file!["surface.txt"].assert_eq(&format!("{HEADING}{}\n", lines.join("\n")));
}
