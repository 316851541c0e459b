//! S3, GCS and Azure, through object_store.
//!
//! Without credentials, that crate asks the platform's metadata service. So each `build` here
//! either names other credentials, or has leave to ask, or fails.

#[cfg(feature = "azure")]
mod azure;
mod failures;
#[cfg(feature = "gcs")]
mod gcs;
mod requests;
#[cfg(feature = "s3")]
mod s3;
mod transport;

use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use object_store::list::PaginatedListStore;
use object_store::{ClientOptions, ObjectStore, RetryConfig};

use self::failures::Explainer;
use self::requests::CloudBackend;
use super::backend::Backend;
use super::root::StoreRoot;
use crate::base::url::StoreKind;
use crate::engine::settings::stores::{SettingScope, StoreSetting};

/// For an answer to begin, and for each pause within it. `transport` allows an upload more.
const READ_TIMEOUT: Duration = Duration::from_secs(30);
/// No retry begins later than this after the first attempt.
const RETRY_TIME: Duration = Duration::from_secs(90);

const METADATA_ADVICE: &str = "To use those of this machine or container, set \
                               SPARKLE_METADATA_SERVICE=1";

trait CloudStore: ObjectStore + PaginatedListStore {}

impl<S: ObjectStore + PaginatedListStore> CloudStore for S {}

/// What a store's client is built from.
struct CloudSetup<'s> {
    root: &'s StoreRoot,
    /// A later one wins.
    settings: &'s [&'s StoreSetting],
    may_ask_metadata_service: bool,
}

pub fn is_setting(name: &str) -> bool {
    let checks: &[fn(&str) -> bool] = &[
        #[cfg(feature = "s3")]
        s3::is_setting,
        #[cfg(feature = "gcs")]
        gcs::is_setting,
        #[cfg(feature = "azure")]
        azure::is_setting,
    ];
    checks.iter().any(|is_setting| is_setting(name))
}

pub fn connect(
    root: &StoreRoot,
    settings: &[&StoreSetting],
    may_ask_metadata_service: bool,
) -> Result<Arc<dyn Backend>, String> {
    // It fails if the program has chosen a provider already, which then serves.
    #[allow(
        deprecated,
        reason = "the other provider, aws-lc, takes minutes to build"
    )]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let setup = CloudSetup {
        root,
        settings,
        may_ask_metadata_service,
    };
    let store = match root.kind {
        #[cfg(feature = "s3")]
        StoreKind::S3 => s3::build(&setup),
        #[cfg(feature = "gcs")]
        StoreKind::Gcs => gcs::build(&setup),
        #[cfg(feature = "azure")]
        StoreKind::Azure => azure::build(&setup),
        _ => unreachable!("only a store that is built has a root"),
    };
    let explainer = Explainer::new(root, settings);
    let store = store.map_err(|reason| explainer.without_secrets(reason))?;
    Ok(Arc::new(CloudBackend::new(store, explainer)))
}

/// The client's key for the variable `name`, if that is one of the store with this prefix.
fn key_of<K: FromStr>(name: &str, prefix: &str) -> Option<K> {
    (name.starts_with(prefix)).then(|| name.to_ascii_lowercase().parse().ok())?
}

/// Whether `scope` wins over `other`. Two spellings of one bucket are level.
fn outranks(scope: &SettingScope, other: &SettingScope) -> bool {
    scope > other && !matches!(other, SettingScope::Bucket(_))
}

fn client_options() -> ClientOptions {
    (ClientOptions::new().with_timeout_disabled()).with_read_timeout(READ_TIMEOUT)
}

fn retries() -> RetryConfig {
    RetryConfig {
        retry_timeout: RETRY_TIME,
        ..RetryConfig::default()
    }
}

/// As the client reads a switch.
fn is_on(value: Option<String>) -> bool {
    let value = value.unwrap_or_default().to_ascii_lowercase();
    matches!(&*value, "1" | "true" | "on" | "yes" | "y")
}

/// The client would panic on a value that cannot stand in a header.
fn check_value(setting: &StoreSetting) -> Result<(), String> {
    match setting.value.chars().any(char::is_control) {
        true => Err(format!(
            "{} holds a line break or another control character",
            setting.name
        )),
        false => Ok(()),
    }
}

/// `prefix` is how the store's variables begin.
fn check_endpoint(endpoint: Option<String>, allows_http: bool, prefix: &str) -> Result<(), String> {
    let Some(endpoint) = endpoint else {
        return Ok(());
    };
    let is_plain = |url: &reqwest::Url| {
        let has_extras = !url.username().is_empty() || url.password().is_some();
        !has_extras && url.query().is_none() && !endpoint.contains(char::is_whitespace)
    };
    let url = reqwest::Url::parse(&endpoint).ok().filter(is_plain);
    match url.as_ref().map(reqwest::Url::scheme) {
        Some("https") => Ok(()),
        Some("http") if allows_http => Ok(()),
        Some("http") => Err(format!(
            "the endpoint {endpoint} is not encrypted. To allow that, set {prefix}ALLOW_HTTP=true"
        )),
        _ => {
            Err("the endpoint must be a URL such as https://host:9000, without credentials".into())
        }
    }
}
