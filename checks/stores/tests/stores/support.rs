//! The servers, and how a context and their own clients reach them.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

use check_stores::Server;
use sparkle::ContextBuilder;
use sparkle::prelude::*;

pub const SECRET: &str = "dummy-secret-of-the-tests";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Store {
    S3,
    Gcs,
    Azure,
    Hdfs,
}

/// Makes a test of `$name(store)` for each store.
macro_rules! on_each_store {
    ($($name:ident),* $(,)?) => {$(
        mod $name {
            use $crate::support::Store;
            #[test]
            fn s3() { super::$name(Store::S3) }
            #[test]
            fn gcs() { super::$name(Store::Gcs) }
            #[test]
            fn azure() { super::$name(Store::Azure) }
            #[test]
            fn hdfs() { super::$name(Store::Hdfs) }
        }
    )*};
}
pub(crate) use on_each_store;

pub fn variable(name: &str) -> String {
    let missing =
        |_| panic!("{name} is unset: run these tests through checks/stores/servers/run.py");
    std::env::var(name).unwrap_or_else(missing)
}

pub fn port(server: &str) -> u16 {
    variable(&format!("STORES_{server}_PORT")).parse().unwrap()
}

pub fn endpoint(server: &str) -> String {
    format!("http://127.0.0.1:{}", port(server))
}

/// No emulator of GCS has its XML interface, which is S3's but for this header.
static GCS: LazyLock<Server> = LazyLock::new(|| {
    Server::start(|request, client| {
        let response = request.forward(port("S3"))?;
        response.with_header("x-goog-generation", 1).send(client)
    })
});

/// Each store has an endpoint on loopback, and no credentials.
pub fn anonymous() -> ContextBuilder {
    SparkleContext::builder()
        .threads(2)
        .store_setting("AWS_ENDPOINT_URL", endpoint("S3"))
        .store_setting("AWS_ALLOW_HTTP", "true")
        .store_setting("GOOGLE_BASE_URL", GCS.url())
        .store_setting("GOOGLE_ALLOW_HTTP", "true")
        .store_setting("AZURE_STORAGE_ACCOUNT_NAME", "sparkle")
        .store_setting("AZURE_STORAGE_ENDPOINT", endpoint("AZURE") + "/sparkle")
        .store_setting("AZURE_ALLOW_HTTP", "true")
}

pub fn builder() -> ContextBuilder {
    anonymous()
        .store_setting("AWS_ACCESS_KEY_ID", "dummy")
        .store_setting("AWS_SECRET_ACCESS_KEY", SECRET)
        .store_setting("GOOGLE_BEARER_TOKEN", SECRET)
        .store_setting("AZURE_STORAGE_ACCOUNT_KEY", variable("STORES_AZURE_KEY"))
}

pub fn context() -> SparkleContext {
    builder().build().unwrap()
}

/// One that reaches S3 through `proxy`.
pub fn through(proxy: &Server) -> ContextBuilder {
    builder().store_setting("AWS_ENDPOINT_URL", proxy.url())
}

/// Passes requests on to S3, and records them.
pub fn plain_proxy() -> Server {
    Server::start(|request, client| request.forward(port("S3"))?.send(client))
}

impl Store {
    pub fn root(self) -> String {
        match self {
            Self::S3 => "s3://sparkle".into(),
            Self::Gcs => "gs://sparkle".into(),
            Self::Azure => "az://sparkle".into(),
            Self::Hdfs => format!("hdfs://127.0.0.1:{}", port("HDFS")),
        }
    }

    /// The URL of a folder that nothing else uses.
    pub fn fresh(self) -> String {
        format!("{}/{:016x}", self.root(), fastrand::u64(..))
    }
}

/// Runs a command of `peer.py`, and gives what it prints.
pub fn peer(arguments: &[&dyn AsRef<OsStr>]) -> String {
    let output = Command::new(variable("STORES_PYTHON"))
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/servers/peer.py"))
        .args(arguments)
        .output()
        .unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{stderr}");
    String::from_utf8(output.stdout).unwrap().trim().to_owned()
}

pub fn write_files(folder: &Path, files: &[(impl AsRef<Path>, impl AsRef<[u8]>)]) {
    for (name, content) in files {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
}

/// With the store's own client.
pub fn upload(url: &str, files: &[(impl AsRef<Path>, impl AsRef<[u8]>)]) {
    let folder = tempfile::tempdir().unwrap();
    write_files(folder.path(), files);
    peer(&[&"upload", &folder.path(), &url]);
}

/// All that the store's own client finds below `url`.
pub fn download(url: &str) -> BTreeMap<String, Vec<u8>> {
    let top = tempfile::tempdir().unwrap();
    peer(&[&"download", &url, &top.path()]);
    let (mut files, mut to_visit) = (BTreeMap::new(), vec![top.path().to_owned()]);
    while let Some(path) = to_visit.pop() {
        if path.is_dir() {
            to_visit.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else {
            let name = path.strip_prefix(&top).unwrap().display().to_string();
            files.insert(name, fs::read(path).unwrap());
        }
    }
    files
}

pub fn lines(sc: &SparkleContext, url: &str) -> sparkle::Result<Vec<String>> {
    pipeline!(sc.text_file(url).collect())
}

/// `count` lines that begin with `label`.
pub fn labelled(label: &str, count: usize) -> Vec<String> {
    (0..count).map(|n| format!("{label} {n}")).collect()
}

/// In three parts.
pub fn save(
    sc: &SparkleContext,
    lines: &[String],
    url: &str,
    options: impl Into<SaveOptions>,
) -> sparkle::Result<()> {
    let (lines, options) = (sc.parallelize(lines.to_vec()).partitions(3), options.into());
    pipeline!(lines.save_as_text_file(url, options))
}

#[track_caller]
pub fn assert_fails<T>(outcome: sparkle::Result<T>, parts: &[&str]) -> String {
    let message = outcome.err().expect("it succeeded").to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    message
}

const ARGUMENT: &str = "STORES_CHILD_ARGUMENT";

/// In a child from [`this_test_again`], runs `body` with its argument and exits.
pub fn if_child(body: impl FnOnce(&str)) {
    if let Ok(argument) = std::env::var(ARGUMENT) {
        body(&argument);
        std::process::exit(0);
    }
}

pub fn this_test_again(argument: &str) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    let test = std::thread::current().name().unwrap().to_owned();
    command.args(["--exact", "--nocapture", &test]);
    command.env(ARGUMENT, argument).stdout(Stdio::null());
    command
}

/// Killed when it drops.
pub struct Running(pub Child);

impl Running {
    pub fn succeeds(mut self) {
        assert!(self.0.wait().unwrap().success());
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = (self.0.kill(), self.0.wait());
    }
}

/// Runs the test's child as a cluster of three processes, and checks that all succeed.
pub fn on_three_processes(argument: &str) {
    with_three_processes(argument, |processes| {
        processes.into_iter().for_each(Running::succeeds)
    });
}

/// Starts such a cluster, and leaves it to `watch`.
pub fn with_three_processes(argument: &str, watch: impl FnOnce([Running; 3])) {
    static ONE_AT_A_TIME: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock();
    // Below the ports that the system gives to outgoing connections.
    let ports = std::iter::repeat_with(|| fastrand::u16(2000..11000));
    let free = ports.filter_map(|port| TcpListener::bind(("127.0.0.1", port)).ok());
    let listeners: Vec<_> = free.take(3).collect();
    let address = |listener: TcpListener| listener.local_addr().unwrap().to_string();
    let peers = Vec::from_iter(listeners.into_iter().map(address)).join(",");
    let start = |index: usize| {
        let mut command = this_test_again(argument);
        (command.env("SPARKLE_CLUSTER_PEERS", &peers))
            .env("SPARKLE_CLUSTER_INDEX", index.to_string())
            .env("SPARKLE_CLUSTER_SECRET", SECRET);
        Running(command.spawn().unwrap())
    };
    watch([0, 1, 2].map(start));
}
