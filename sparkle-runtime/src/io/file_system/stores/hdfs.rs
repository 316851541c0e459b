//! HDFS, through hdfs-native.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use hdfs_native::client::FileStatus;
use hdfs_native::file::{FileReader, FileWriter};
use hdfs_native::{Client, ClientBuilder, HdfsError, WriteOptions};
use tokio::sync::{Mutex, OnceCell};

use super::backend::{
    Backend, ListedObject, PiecewiseUpload, PinnedObject, PutCondition, PutTarget, Reply, Revision,
    failure, if_present, not_found,
};
use super::network::Network;
use super::root::StoreRoot;
use crate::base;
use crate::engine::settings::stores::{SettingScope, StoreSetting};
use crate::io::file_system::{Changed, FileVersion};

/// Hadoop's, for a host that is no name service.
const DEFAULT_PORT: u16 = 8020;
/// The client has no limit of its own for a name node that accepts a call and never answers.
const TIMEOUT: Duration = Duration::from_secs(180);
/// The default waits minutes for a standby name node, also where there is none and the port is wrong.
const FEW_ATTEMPTS: (&str, &str) = ("dfs.client.failover.max.attempts", "4");
const READ_ATTEMPTS: usize = 3;
const PARALLEL_REMOVALS: usize = 16;

/// A name with a dot is a property, as in `hdfs-site.xml`.
pub fn is_setting(name: &str) -> bool {
    matches!(name, "HADOOP_CONF_DIR" | "HADOOP_USER_NAME") || name.contains('.')
}

pub fn connect(
    root: &StoreRoot,
    settings: &[&StoreSetting],
    network: &Network,
) -> Result<Arc<dyn Backend>, String> {
    let build = |url: &str| {
        let is_one_host = url
            .rsplit('/')
            .next()
            .is_some_and(|host| host.contains(':'));
        let chosen = settings.iter().filter(|setting| setting.name.contains('.'));
        let chosen = chosen.map(|setting| (&*setting.name, &*setting.value));
        let properties = is_one_host
            .then_some(FEW_ATTEMPTS)
            .into_iter()
            .chain(chosen);
        let mut builder = ClientBuilder::new()
            .with_url(url)
            .with_config(properties)
            .with_io_runtime(network.handle.clone());
        for StoreSetting { scope, name, value } in settings {
            builder = match name.as_str() {
                "HADOOP_CONF_DIR" => builder.with_config_dir(value),
                // The client reads the variable itself, and ignores it under Kerberos.
                "HADOOP_USER_NAME" if *scope != SettingScope::Environment => {
                    builder.with_user(value)
                }
                _ => builder,
            };
        }
        builder.build()
    };
    let client = match (build(&root.url), root.authority.as_str()) {
        (Err(cause), "") => Err(format!(
            "it names no host, and the configuration gives none ({cause}). Write \
             hdfs://HOST:PORT/PATH, or set HADOOP_CONF_DIR"
        )),
        (Err(HdfsError::InvalidArgument(_)), host) if !host.contains(':') => {
            build(&format!("{}:{DEFAULT_PORT}", root.url)).map_err(|cause| cause.to_string())
        }
        (outcome, _) => outcome.map_err(|cause| cause.to_string()),
    };
    Ok(Arc::new(Hdfs(client?)))
}

struct Hdfs(Client);

fn path_of(key: &str) -> String {
    format!("/{key}")
}

fn version_of(status: &FileStatus) -> FileVersion {
    FileVersion {
        len: status.length as u64,
        tag: status.modification_time.to_string(),
    }
}

fn revision_of(version: FileVersion) -> Revision {
    Revision {
        version,
        generation: None,
    }
}

/// Limits a call's time, and explains its failure.
async fn call<T>(request: impl Future<Output = hdfs_native::Result<T>>) -> io::Result<T> {
    use io::ErrorKind::{AlreadyExists, Other, PermissionDenied, TimedOut};
    let Ok(outcome) = tokio::time::timeout(TIMEOUT, request).await else {
        return Err(failure(
            TimedOut,
            format!("HDFS did not answer in {TIMEOUT:?}"),
        ));
    };
    // The name node adds its stack trace.
    let first_line = |message: &str| message.lines().next().unwrap_or_default().to_owned();
    outcome.map_err(|cause| match cause {
        HdfsError::FileNotFound(_) => not_found(),
        HdfsError::AlreadyExists(message) => failure(AlreadyExists, first_line(&message)),
        HdfsError::RPCError(class, message) | HdfsError::FatalRPCError(class, message) => {
            match class.rsplit('.').next().unwrap_or_default() {
                "FileNotFoundException" => not_found(),
                "AccessControlException" => failure(PermissionDenied, first_line(&message)),
                class => failure(
                    Other,
                    format!("HDFS answered {class}: {}", first_line(&message)),
                ),
            }
        }
        other => failure(Other, first_line(&other.to_string())),
    })
}

impl Hdfs {
    async fn version(&self, key: &str) -> io::Result<FileVersion> {
        let status = call(self.0.get_file_info(&path_of(key))).await?;
        (!status.isdir)
            .then(|| version_of(&status))
            .ok_or_else(not_found)
    }

    async fn create(&self, to: &PutTarget) -> io::Result<FileWriter> {
        let path = path_of(to.draft.as_ref().unwrap_or(&to.key));
        call(
            self.0
                .create(&path, WriteOptions::default().overwrite(true)),
        )
        .await
    }

    async fn move_into_place(&self, to: &PutTarget, may_replace: bool) -> io::Result<()> {
        match &to.draft {
            Some(draft) => {
                call(
                    self.0
                        .rename(&path_of(draft), &path_of(&to.key), may_replace),
                )
                .await
            }
            None => Ok(()),
        }
    }

    async fn delete(&self, key: &str) -> io::Result<()> {
        call(self.0.delete(&path_of(key), false)).await.map(drop)
    }

    async fn discard(&self, to: &PutTarget) -> io::Result<()> {
        self.delete(to.draft.as_ref().unwrap_or(&to.key)).await
    }

    /// The name node cannot compare and rename in one step, so a narrow race remains.
    async fn put_whole(
        &self,
        to: &PutTarget,
        bytes: Bytes,
        condition: PutCondition,
    ) -> io::Result<()> {
        let mut writer = self.create(to).await?;
        call(writer.write_bytes(bytes)).await?;
        call(writer.close()).await?;
        if let PutCondition::IfStill(revision) = &condition {
            let now = if_present(self.version(&to.key).await)?;
            if now.is_none_or(|now| now != revision.version) {
                return Err(io::ErrorKind::AlreadyExists.into());
            }
        }
        (self.move_into_place(to, !matches!(condition, PutCondition::IfAbsent))).await
    }
}

impl Backend for Hdfs {
    fn list(self: Arc<Self>, folder: String) -> Reply<Vec<ListedObject>> {
        Box::pin(async move {
            let path = path_of(&folder);
            let top = if_present(call(self.0.get_file_info(&path)).await)?;
            let Some(top) = top.filter(|top| top.isdir) else {
                return Ok(Vec::new());
            };
            let mut objects = vec![ListedObject {
                key: folder,
                version: version_of(&top),
            }];
            let entries = self.0.list_status_iter(&path, true);
            loop {
                // A folder may go between its parent's listing and its own.
                match if_present(call(async { entries.next().await.transpose() }).await)? {
                    Some(None) => return Ok(objects),
                    Some(Some(status)) if !status.isdir => objects.push(ListedObject {
                        key: status.path.trim_start_matches('/').to_owned(),
                        version: version_of(&status),
                    }),
                    _ => {}
                }
            }
        })
    }

    fn head(self: Arc<Self>, key: String) -> Reply<Revision> {
        Box::pin(async move { self.version(&key).await.map(revision_of) })
    }

    fn get(self: Arc<Self>, key: String) -> Reply<(Bytes, Revision)> {
        Box::pin(async move {
            let mut attempts = 1..READ_ATTEMPTS;
            loop {
                let version = self.version(&key).await?;
                let file = Arc::clone(&self).pin(key.clone(), version.clone());
                match file.get(0..version.len).await {
                    Err(cause) if Changed::is_cause_of(&cause) && attempts.next().is_some() => {}
                    outcome => return Ok((outcome?, revision_of(version))),
                }
            }
        })
    }

    fn pin(self: Arc<Self>, key: String, version: FileVersion) -> Arc<dyn PinnedObject> {
        Arc::new(HdfsFile {
            hdfs: self,
            key,
            version,
            reader: OnceCell::new(),
        })
    }

    fn put(self: Arc<Self>, to: PutTarget, bytes: Bytes, condition: PutCondition) -> Reply<()> {
        Box::pin(async move {
            let outcome = self.put_whole(&to, bytes, condition).await;
            if outcome.is_err() && to.draft.is_some() {
                _ = self.discard(&to).await;
            }
            outcome
        })
    }

    fn begin_upload(self: Arc<Self>, to: PutTarget) -> Reply<Box<dyn PiecewiseUpload>> {
        Box::pin(async move {
            let file = Arc::new(Mutex::new(Some(self.create(&to).await?)));
            Ok(Box::new(HdfsUpload {
                hdfs: self,
                to,
                file,
                unwritten: Arc::default(),
            }) as _)
        })
    }

    fn remove(self: Arc<Self>, keys: Vec<String>) -> Reply<()> {
        let remove = move |key: String| {
            let hdfs = Arc::clone(&self);
            async move { hdfs.delete(&key).await }
        };
        let removals = stream::iter(keys).map(remove);
        Box::pin(removals.buffer_unordered(PARALLEL_REMOVALS).try_collect())
    }

    fn prune(self: Arc<Self>, folders: Vec<String>) -> Reply<()> {
        Box::pin(async move {
            for folder in folders.iter().filter(|folder| !folder.is_empty()) {
                // It fails for one that is not empty.
                _ = self.delete(folder).await;
            }
            Ok(())
        })
    }
}

struct HdfsFile {
    hdfs: Arc<Hdfs>,
    key: String,
    version: FileVersion,
    reader: OnceCell<FileReader>,
}

impl HdfsFile {
    /// A reader names blocks, which never change, so it is enough to compare versions after opening.
    async fn open(&self) -> io::Result<FileReader> {
        let reader = if_present(call(self.hdfs.0.read(&path_of(&self.key))).await)?;
        let now = if_present(self.hdfs.version(&self.key).await)?;
        let is_same = |reader: &FileReader| {
            now.as_ref() == Some(&self.version) && reader.file_length() as u64 >= self.version.len
        };
        reader
            .filter(is_same)
            .ok_or_else(|| io::Error::other(Changed))
    }
}

impl PinnedObject for HdfsFile {
    fn get(self: Arc<Self>, range: Range<u64>) -> Reply<Bytes> {
        Box::pin(async move {
            let (start, len) = (range.start as usize, (range.end - range.start) as usize);
            let reader = self.reader.get_or_try_init(|| self.open()).await?;
            let mut outcome = call(reader.read_range(start, len)).await;
            // The blocks may have moved to other data nodes, or gone with their file.
            for _ in 1..READ_ATTEMPTS {
                if outcome.is_err() {
                    outcome = call(self.open().await?.read_range(start, len)).await;
                }
            }
            outcome
        })
    }
}

struct HdfsUpload {
    hdfs: Arc<Hdfs>,
    to: PutTarget,
    /// `None` once a write has failed.
    file: Arc<Mutex<Option<FileWriter>>>,
    /// A file is one stream, so each request writes the oldest of these, whichever it added.
    unwritten: Arc<base::Mutex<VecDeque<Bytes>>>,
}

fn lost_writer() -> io::Error {
    failure(io::ErrorKind::Other, "an earlier write to HDFS failed")
}

impl PiecewiseUpload for HdfsUpload {
    fn add(&mut self, piece: Bytes) -> Reply<()> {
        self.unwritten.lock().push_back(piece);
        let (file, unwritten) = (Arc::clone(&self.file), Arc::clone(&self.unwritten));
        Box::pin(async move {
            let mut file = file.lock().await;
            let mut writer = file.take().ok_or_else(lost_writer)?;
            let piece = unwritten.lock().pop_front().unwrap_or_default();
            call(writer.write_bytes(piece)).await?;
            *file = Some(writer);
            Ok(())
        })
    }

    fn complete(self: Box<Self>) -> Reply<()> {
        Box::pin(async move {
            let close = async {
                let mut writer = self.file.lock().await.take().ok_or_else(lost_writer)?;
                call(writer.close()).await?;
                self.hdfs.move_into_place(&self.to, true).await
            };
            let outcome = close.await;
            if outcome.is_err() {
                _ = self.hdfs.discard(&self.to).await;
            }
            outcome
        })
    }

    fn abort(self: Box<Self>) -> Reply<()> {
        Box::pin(async move { self.hdfs.discard(&self.to).await })
    }
}
