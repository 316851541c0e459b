//! The examples as their users run them. `cargo test` builds them; before `cargo test --test
//! examples`, run `cargo build --examples`.

use std::io::Read;
use std::process::{Command, Output, Stdio};

use tempfile::NamedTempFile;

const EXAMPLES: [&str; 7] = [
    "word_count",
    "patient_payments",
    "log_errors",
    "pagerank",
    "k_means",
    "mutual_matches",
    "mean_word_frequency",
];

fn example(name: &str) -> Command {
    let this_test = std::env::current_exe().unwrap();
    let program = this_test
        .ancestors()
        .nth(2)
        .unwrap()
        .join("examples")
        .join(name);
    let program = program.with_extension(std::env::consts::EXE_EXTENSION);
    assert!(program.exists(), "run `cargo build --examples` first");
    let mut command = Command::new(program);
    command
        .env_remove("RUST_LOG")
        .current_dir(std::env::temp_dir());
    command
}

fn file_of(content: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    file
}

fn run(name: &str, arguments: &[&str]) -> Output {
    example(name).args(arguments).output().unwrap()
}

fn run_on(name: &str, content: &str, arguments: &[&str]) -> Output {
    let file = file_of(content);
    example(name)
        .arg(file.path())
        .args(arguments)
        .output()
        .unwrap()
}

#[track_caller]
fn assert_prints(output: Output, lines: &[&str]) {
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    let printed = String::from_utf8(output.stdout).unwrap();
    assert_eq!(printed.lines().collect::<Vec<_>>(), lines);
    assert!(output.status.success());
}

#[track_caller]
fn assert_complains(output: Output, status: i32, part: &str) {
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert!(complaint.contains(part), "{complaint}");
    assert_eq!(
        (output.status.code(), output.stdout.len()),
        (Some(status), 0)
    );
}

#[test]
fn word_count() {
    assert_prints(
        run("word_count", &["--top", "3"]),
        &["21\tthe", "8\tand", "3\tThe"],
    );
    let counted = run_on("word_count", "b a\tB\r\n\n  c a b", &[]);
    assert_prints(counted, &["2\ta", "2\tb", "1\tB", "1\tc"]);
    assert_prints(run_on("word_count", "b a", &["--top=1"]), &["1\ta"]);
    assert_prints(run_on("word_count", "", &[]), &[]);
}

#[test]
fn bad_arguments_give_the_usage() {
    for (arguments, complaint) in [
        (&["--top"][..], "--top needs a number"),
        (&["--top", "-1"], "--top needs a whole number"),
        (&["--bottom", "1"], "unknown option --bottom"),
        (&["one", "two"], "two is a second path"),
    ] {
        assert_complains(run("word_count", arguments), 2, complaint);
    }
    assert_prints(
        run("word_count", &["--help"]),
        &["usage: word_count [PATH] [--top N]"],
    );
}

#[test]
fn a_missing_file_is_named() {
    for name in EXAMPLES {
        assert_complains(run(name, &["no-such-file.txt"]), 1, "no-such-file.txt");
    }
}

#[test]
fn a_bad_line_is_named() {
    for (name, content) in [
        ("patient_payments", "a,PAYMENT,1,2\na,PAYMENT,1,much"),
        ("pagerank", "a b\na b c"),
        ("k_means", "1 2\n1 2 3"),
        ("mutual_matches", "a,b\na"),
    ] {
        let file = file_of(content);
        let path = file.path().to_str().unwrap();
        assert_complains(run(name, &[path]), 1, &format!("{path}:2"));
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let file = file_of(
        (0..30_000)
            .map(|n| format!("word{n}\n"))
            .collect::<String>(),
    );
    let mut command = example("word_count");
    command
        .arg(file.path())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    assert_prints(child.wait_with_output().unwrap(), &[]);
}

#[test]
fn warnings_show_unless_rust_log_hides_them() {
    let file = file_of(b"caf\xE9");
    let warned = example("word_count").arg(file.path()).output().unwrap();
    assert!(String::from_utf8_lossy(&warned.stderr).contains("encoding"));
    let quiet = example("word_count")
        .arg(file.path())
        .env("RUST_LOG", "error")
        .output();
    assert_prints(quiet.unwrap(), &["1\tcafé"]);
}

#[test]
fn patient_payments() {
    assert_prints(
        run("patient_payments", &[]),
        &[
            "patients: 7",
            "payers: 5",
            "sum: 950.00",
            "min: 5.00",
            "max: 400.00",
            "mean: 190.00",
            "stdev: 153.98",
            "top payers:",
            "400.00\tP03",
            "345.00\tP06",
            "100.00\tP01",
        ],
    );
    let unpaid = run_on("patient_payments", "a,DIAG1,1,1.0", &[]);
    assert_prints(unpaid, &["patients: 1", "payers: 0"]);
}

#[test]
fn log_errors() {
    assert_prints(
        run("log_errors", &["--top", "2"]),
        &[
            "errors: 8",
            "bad lines: 2",
            "top services:",
            "4\tbilling",
            "3\tsearch",
            "top messages:",
            "4\tdatabase timed out",
            "2\tindex is locked",
        ],
    );
}

#[test]
fn pagerank() {
    assert_prints(
        run("pagerank", &[]),
        &[
            "1.5430\thome",
            "1.4101\tguide",
            "0.7467\treference",
            "0.5969\tabout",
            "0.5969\tblog",
            "0.3172\tlicence",
            "0.1500\tdraft",
        ],
    );
    let repeated_link = run_on("pagerank", "a b\na b\na c", &["--rounds", "1"]);
    assert_prints(repeated_link, &["0.5750\tb", "0.5750\tc", "0.1500\ta"]);
}

#[test]
fn k_means() {
    assert_prints(
        run("k_means", &[]),
        &["4\t0.500 0.500", "3\t20.000 0.000", "5\t10.000 10.000"],
    );
    let two_points = run_on("k_means", "1,2,3\n1,2,3\n4,5,6", &["--clusters", "5"]);
    assert_prints(
        two_points,
        &["2\t1.000 2.000 3.000", "1\t4.000 5.000 6.000"],
    );
    assert_complains(run_on("k_means", "\n", &[]), 1, "no points");
}

#[test]
fn mutual_matches() {
    assert_prints(
        run("mutual_matches", &[]),
        &["badger\twren", "heron\totter", "marten\totter"],
    );
}

#[test]
fn mean_word_frequency() {
    assert_prints(
        run("mean_word_frequency", &["--top=3", "--min-documents=3"]),
        &["0.1976\t8\tthe", "0.0810\t3\tship", "0.0720\t3\tstairs"],
    );
    let means = run_on("mean_word_frequency", "A b, a a\nb c\n\na", &[]);
    assert_prints(means, &["0.8750\t2\ta", "0.5000\t1\tc", "0.3750\t2\tb"]);
}
