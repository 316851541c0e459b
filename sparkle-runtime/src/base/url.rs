//! Tells URLs from local paths, for everything that reads or writes at a place that the user names.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::terminal::shown;
use super::{Error, Result};

/// Hadoop's paths need only one slash after these, as in `hdfs:/data`.
const HADOOP_SCHEMES: [&str; 13] = [
    "abfs", "abfss", "adl", "dbfs", "gs", "hdfs", "s3", "s3a", "s3n", "viewfs", "wasb", "wasbs",
    "webhdfs",
];

/// What a URL may name, each with a feature of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StoreKind {
    S3,
    Gcs,
    Azure,
    Hdfs,
}

impl StoreKind {
    /// `scheme` is in lower case.
    pub fn of(scheme: &str) -> Option<Self> {
        match scheme {
            "s3" | "s3a" | "s3n" => Some(Self::S3),
            "gs" => Some(Self::Gcs),
            "az" | "abfs" | "abfss" | "wasb" | "wasbs" => Some(Self::Azure),
            "hdfs" | "viewfs" => Some(Self::Hdfs),
            _ => None,
        }
    }

    fn feature(self) -> &'static str {
        match self {
            Self::S3 => "s3",
            Self::Gcs => "gcs",
            Self::Azure => "azure",
            Self::Hdfs => "hdfs",
        }
    }

    pub fn is_built(self) -> bool {
        match self {
            Self::S3 => cfg!(feature = "s3"),
            Self::Gcs => cfg!(feature = "gcs"),
            Self::Azure => cfg!(feature = "azure"),
            Self::Hdfs => cfg!(feature = "hdfs"),
        }
    }
}

/// Whether a URL holds `USER:PASSWORD@`, or a signature in its query.
pub fn has_secrets(named: &Path) -> bool {
    let Some((_, rest)) = split_scheme(named.as_os_str().as_encoded_bytes()) else {
        return false;
    };
    let rest = String::from_utf8_lossy(rest).to_ascii_lowercase();
    // A secret key may hold slashes, so its `@` may come after the first of them.
    let authority = (rest
        .strip_prefix("//")
        .unwrap_or_default()
        .split('/')
        .next())
    .unwrap_or_default();
    let is_port = |text: &str| text.parse::<u16>().is_ok();
    let has_password = authority
        .split_once(':')
        .is_some_and(|(_, after)| !is_port(after));
    let query = rest.split_once('?').unwrap_or_default().1;
    has_password && rest.contains('@') || query.contains("sig=") || query.contains("signature=")
}

/// A path or URL for a message.
pub fn without_secrets(named: &Path) -> String {
    match split_scheme(named.as_os_str().as_encoded_bytes()) {
        Some((scheme, _)) if has_secrets(named) => format!("{scheme}://***"),
        _ => shown(named),
    }
}

/// The path that `named` means: itself, or that of a `file:` URL. Any other URL is an error.
pub fn local_path(named: &Path) -> Result<Cow<'_, Path>> {
    let Some((scheme, rest)) = split_scheme(named.as_os_str().as_encoded_bytes()) else {
        return Ok(Cow::Borrowed(named));
    };
    let refusal = |reason: &str| {
        Error::invalid_argument(format!("cannot use {}: {reason}", without_secrets(named)))
    };
    if scheme != "file" {
        return Err(refusal(&match StoreKind::of(&scheme) {
            Some(kind) if kind.is_built() => {
                format!("this must be a local path, and cannot have the scheme `{scheme}`")
            }
            Some(kind) => format!(
                "the scheme `{scheme}` needs the `{}` feature of sparkle-dataflow, which this \
                 program was built without",
                kind.feature()
            ),
            None => format!(
                "Sparkle does not serve the scheme `{scheme}`. Give a local path or a `file://` \
                 URL, or put `./` before a local name that looks like a URL"
            ),
        }));
    }
    let (host, path) = match rest.strip_prefix(b"//") {
        Some(rest) => rest.split_at(memchr::memchr(b'/', rest).unwrap_or(rest.len())),
        None => (&[][..], rest),
    };
    if path.is_empty() || !(host.is_empty() || host.eq_ignore_ascii_case(b"localhost")) {
        return Err(refusal(
            "a `file:` URL needs an absolute path on this machine, as in `file:///data/sales`",
        ));
    }
    let path = path_of(unescape(path)).ok_or_else(|| refusal("its escapes are not UTF-8"))?;
    Ok(Cow::Owned(path))
}

/// The scheme in lower case, and what follows its colon.
pub fn split_scheme(text: &[u8]) -> Option<(String, &[u8])> {
    let (first, _) = text.split_at(memchr::memchr(b'/', text)?);
    let (scheme, rest) = (first.strip_suffix(b":")?, &text[first.len()..]);
    // One letter is a drive. `jdbc:postgresql://` has a colon within.
    let is_scheme = scheme.len() > 1
        && scheme[0].is_ascii_alphabetic()
        && (scheme.iter()).all(|byte| byte.is_ascii_alphanumeric() || b"+-._:".contains(byte));
    let scheme = String::from_utf8_lossy(scheme).to_ascii_lowercase();
    let is_url = rest.starts_with(b"//") || scheme == "file" || HADOOP_SCHEMES.contains(&&*scheme);
    (is_scheme && is_url).then_some((scheme, rest))
}

/// A `%` that starts no escape stands for itself.
pub fn unescape(mut text: &[u8]) -> Vec<u8> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let mut bytes = Vec::new();
    while let [first, rest @ ..] = text {
        text = rest;
        if let (b'%', [high, low, rest @ ..]) = (first, rest)
            && let (Some(high), Some(low)) = (digit(high), digit(low))
        {
            bytes.push((high * 16 + low) as u8);
            text = rest;
        } else {
            bytes.push(*first);
        }
    }
    bytes
}

#[cfg(unix)]
fn path_of(bytes: Vec<u8>) -> Option<PathBuf> {
    use std::os::unix::ffi::OsStringExt;
    Some(std::ffi::OsString::from_vec(bytes).into())
}

#[cfg(not(unix))]
fn path_of(bytes: Vec<u8>) -> Option<PathBuf> {
    let has_drive = matches!(bytes[..], [b'/', letter, b':', ..] if letter.is_ascii_alphabetic());
    Some(
        str::from_utf8(&bytes[usize::from(has_drive)..])
            .ok()?
            .into(),
    )
}
