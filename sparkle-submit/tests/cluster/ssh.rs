//! `--hosts`, against an sshd on loopback whose keys and configuration are the test's own.

use std::fs;
use std::net::TcpStream;
use std::process::Command;

use sparkle::prelude::*;

use crate::harness::{Running, free_port, launcher, program, small_job, wait_until};
use crate::launcher::{check_that_signals_end_all, endless_program};

struct Sshd {
    server: Option<Running>,
    hosts: String,
    client_config: String,
    _folder: tempfile::TempDir,
}

impl Sshd {
    /// With a hosts file of two processes.
    fn start() -> Self {
        let (folder, port) = (tempfile::tempdir().unwrap(), free_port());
        let path = |name: &str| folder.path().join(name).display().to_string();
        let write =
            |name: &str, text: String| fs::write(path(name), text).map(|()| path(name)).unwrap();
        let (host_key, user_key) = (path("host_key"), path("user_key"));
        for key in [&host_key, &user_key] {
            let mut keygen = Command::new("ssh-keygen");
            Running::start(keygen.args(["-q", "-t", "ed25519", "-N", "", "-f", key]))
                .wait()
                .succeeded();
        }
        let server_config = write(
            "sshd_config",
            format!(
                "ListenAddress 127.0.0.1:{port}\nHostKey {host_key}\nPidFile none\nStrictModes no\n\
                 AuthorizedKeysFile {user_key}.pub\nAuthenticationMethods publickey\nUsePAM no\n\
                 PermitUserRC no\nDisableForwarding yes\n"
            ),
        );
        let public_key = fs::read_to_string(format!("{host_key}.pub")).unwrap();
        let known_hosts = write("known_hosts", format!("[127.0.0.1]:{port} {public_key}"));
        let client_config = write(
            "ssh_config",
            format!(
                "Port {port}\nIdentityFile {user_key}\nIdentitiesOnly yes\nIdentityAgent none\n\
                 UserKnownHostsFile {known_hosts}\nGlobalKnownHostsFile none\n"
            ),
        );
        let hosts = write(
            "hosts",
            format!("127.0.0.1:{}\n127.0.0.1:{}\n", free_port(), free_port()),
        );
        // Under root, sshd needs this empty folder, which only its service would otherwise make.
        if rustix::process::geteuid().is_root() {
            fs::create_dir_all("/run/sshd").unwrap();
        }
        let mut server =
            Running::start(Command::new("/usr/sbin/sshd").args(["-D", "-e", "-f", &server_config]));
        wait_until("sshd listens", || {
            assert_eq!(server.child.try_wait().unwrap(), None);
            TcpStream::connect(("127.0.0.1", port)).is_ok()
        });
        Self {
            server: Some(server),
            hosts,
            client_config,
            _folder: folder,
        }
    }

    fn options(&self) -> [&str; 4] {
        ["--hosts", &self.hosts, "--ssh-config", &self.client_config]
    }
}

#[test]
fn a_job_runs_over_ssh() {
    let program = program(|_| {
        let sc = SparkleContext::new()?;
        small_job(&sc)?;
        assert!(std::env::var("SSH_CONNECTION").is_ok() && sc.sent_bytes() > 0);
        eprintln!("{} threads", sc.threads());
        Ok(())
    });
    let mut sshd = Sshd::start();
    let ended = program
        .submit(&[&sshd.options()[..], &["--executor-cores", "3"]].concat())
        .succeeded();
    assert!(
        ended.stderr.contains("[1 127.0.0.1] 3 threads"),
        "{}",
        ended.stderr
    );

    sshd.server = None;
    let ended = program
        .submit(&sshd.options())
        .failed_with("Connection refused");
    assert_eq!(ended.status, Some(255));
}

#[test]
fn arguments_folder_and_status_pass_through_unchanged() {
    let (sshd, folder) = (
        Sshd::start(),
        tempfile::Builder::new()
            .prefix("it's $a ")
            .tempdir()
            .unwrap(),
    );
    let arguments = [
        "",
        "two words",
        "it's",
        "\"$HOME\"",
        "`echo a`; $(echo b) *",
        "a\nb\\",
        "-n",
        "é",
    ];
    let mut command = launcher(&sshd.options());
    command
        .args(["--name", "a 'name' & more"])
        .current_dir(folder.path());
    let script = r#"printf '<%s>' "$PWD" "$SPARKLE_APP_NAME" "$@"; exit 3"#;
    let ended = Running::start(command.args(["sh", "-c", script, "sh"]).args(arguments)).wait();
    let place = folder.path().canonicalize().unwrap();
    let expected = format!(
        "<{}><a 'name' & more><{}>",
        place.display(),
        arguments.join("><")
    );
    assert_eq!(
        (ended.stdout, ended.status),
        (expected, Some(3)),
        "{}",
        ended.stderr
    );
}

#[test]
fn leaves_no_process_behind_on_other_hosts() {
    check_that_signals_end_all(&endless_program(), &Sshd::start().options());
}

#[test]
fn variables_arrive_unchanged_and_on_no_command_line() {
    let (sshd, secret) = (Sshd::start(), "it's\n a \"$secret\"\\n é\n");
    let mut command = launcher(&sshd.options());
    command.env("INHERITED", secret).args([
        "--conf=spark.executorEnv.INHERITED",
        "--conf=spark.executorEnv.GIVEN=a given secret",
    ]);
    // The launcher, the ssh clients and the shells all run on this machine.
    let script = r#"printf '<%s>' "$INHERITED" "$GIVEN"
                    for process in /proc/[0-9]*; do
                        line=$(tr '\0' ' ' <$process/cmdline)
                        case $line in ssh\ *"$0"*) printf '(%s)' "$line";; esac
                    done 2>/dev/null; true"#;
    let ended = Running::start(command.args(["sh", "-c", script, &sshd.client_config])).wait();
    let shown = ended.succeeded().stdout;
    let lines = (shown.strip_prefix(&format!("<{secret}><a given secret>"))).expect(&shown);
    assert!(
        lines.starts_with("(ssh ") && !lines.contains("secret"),
        "{lines}"
    );
}

#[test]
fn many_sessions_a_remote_kill_and_odd_configurations() {
    let sshd = Sshd::start();
    let run =
        |script: &str| Running::start(launcher(&sshd.options()).args(["sh", "-c", script])).wait();
    assert_eq!(run("kill -s KILL $$").status, Some(137));

    let usual = fs::read_to_string(&sshd.client_config).unwrap();
    fs::write(&sshd.client_config, format!("{usual}StdinNull yes\n")).unwrap();
    run("true").failed_with("Set StdinNull to no");

    fs::write(&sshd.client_config, format!("{usual}RemoteCommand false\n")).unwrap();
    fs::write(&sshd.hosts, "127.0.0.1\n".repeat(24)).unwrap();
    let ended = run("echo $SPARKLE_CLUSTER_START_TIMEOUT >&2").succeeded();
    assert_eq!(ended.stderr.matches("] 120s\n").count(), 24);
}
