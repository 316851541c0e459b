//! The start of a URL, which names a bucket, a container or an HDFS. The rest is a key.

use std::io;
use std::path::{Component, Path};

use crate::base::url::{StoreKind, has_secrets, split_scheme};

pub struct StoreRoot {
    pub kind: StoreKind,
    /// As the user wrote it, up to the end of the authority.
    pub url: String,
    /// What follows `//`. It is empty for the default HDFS.
    pub authority: String,
}

impl StoreRoot {
    /// `None` unless `named` is the URL of a store that this build serves.
    pub fn of(named: &Path) -> Result<Option<Self>, String> {
        let Some((scheme, rest)) = split_scheme(named.as_os_str().as_encoded_bytes()) else {
            return Ok(None);
        };
        let Some(kind) = StoreKind::of(&scheme).filter(|kind| kind.is_built()) else {
            return Ok(None);
        };
        if has_secrets(named) {
            return Err(
                "a URL shows in messages, so it must hold no credentials. Give them as \
                        variables or with `store_setting`"
                    .into(),
            );
        }
        let text = named.to_str().ok_or("it is not UTF-8")?;
        let (scheme, rest) = text.split_at(text.len() - rest.len());
        let authority = (rest
            .strip_prefix("//")
            .unwrap_or_default()
            .split('/')
            .next())
        .unwrap_or_default();
        let others = match kind {
            StoreKind::Hdfs => "-._:",
            StoreKind::Azure => "-._$@",
            StoreKind::S3 | StoreKind::Gcs => "-._",
        };
        let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || others.contains(letter);
        let is_named = authority.contains(|letter: char| letter.is_ascii_alphanumeric());
        if !authority.chars().all(is_allowed) || !(is_named || kind == StoreKind::Hdfs) {
            let start = match kind {
                StoreKind::Hdfs => "HOST:PORT",
                StoreKind::Azure => "CONTAINER",
                StoreKind::S3 | StoreKind::Gcs => "BUCKET",
            };
            return Err(format!("it must have the form {scheme}//{start}/PATH"));
        }
        Ok(Some(Self {
            kind,
            url: format!("{scheme}//{authority}"),
            authority: authority.to_owned(),
        }))
    }

    /// Whether both name one bucket, as `s3://sales` and `s3a://sales` do.
    pub fn is_same(&self, other: &Self) -> bool {
        (self.kind, &self.authority) == (other.kind, &other.authority)
    }

    /// As in Hadoop, the path is taken as it stands: `%20` is three characters.
    pub fn key_of(&self, path: &Path) -> io::Result<String> {
        let invalid = |reason| io::Error::new(io::ErrorKind::InvalidInput, reason);
        let within = (path.strip_prefix(&self.url)).map_err(|_| io::ErrorKind::NotFound)?;
        let name = |component| match component {
            Component::Normal(name) => name.to_str().ok_or_else(|| invalid("it is not UTF-8")),
            _ => Err(invalid("a path in a store cannot hold `..`")),
        };
        let names: io::Result<Vec<_>> = within.components().map(name).collect();
        Ok(names?.join("/"))
    }

    pub fn url_of(&self, key: &str) -> String {
        format!("{}/{key}", self.url)
    }
}
