//! Google Cloud Storage.

use std::path::Path;
use std::sync::Arc;

use object_store::gcp::{GcpCredential, GoogleCloudStorageBuilder, GoogleConfigKey as Key};
use object_store::{ClientConfigKey, StaticCredentialProvider};

use super::transport::Connector;
use super::{
    CloudSetup, CloudStore, METADATA_ADVICE, check_endpoint, check_value, client_options, is_on,
    key_of, outranks, retries,
};
use crate::base::environment::variable;
use crate::engine::settings::stores::StoreSetting;

const PREFIX: &str = "GOOGLE_";

/// Each is a way to log in. Only those of the highest scope that has any count.
const CREDENTIALS: [Key; 4] = [
    Key::BearerToken,
    Key::ServiceAccount,
    Key::ServiceAccountKey,
    Key::ApplicationCredentials,
];

pub fn is_setting(name: &str) -> bool {
    key_of::<Key>(name, PREFIX).is_some()
}

pub fn build(setup: &CloudSetup<'_>) -> Result<Arc<dyn CloudStore>, String> {
    let mut builder = GoogleCloudStorageBuilder::new().with_client_options(client_options());
    let settings: Vec<(Key, _)> = (setup.settings.iter())
        .filter_map(|setting| Some((key_of(&setting.name, PREFIX)?, setting)))
        .collect();
    for &(key, setting) in &settings {
        let is_outranked = (settings.iter()).any(|(key, other)| {
            CREDENTIALS.contains(key) && outranks(&other.scope, &setting.scope)
        });
        if is_outranked && (CREDENTIALS.contains(&key) || key == Key::SkipSignature) {
            continue;
        }
        match key {
            Key::BearerToken => check_value(setting)?,
            Key::ServiceAccount | Key::ApplicationCredentials => check_is_path(setting)?,
            _ => {}
        }
        builder = builder.with_config(key, &setting.value);
    }
    let value = |key| builder.get_config_value(&key);
    let allows_http = is_on(value(Key::Client(ClientConfigKey::AllowHttp)));
    check_endpoint(value(Key::BaseUrl), allows_http, PREFIX)?;
    if is_on(value(Key::SkipSignature)) {
        let bearer = String::new();
        let none = StaticCredentialProvider::new(GcpCredential { bearer });
        builder = builder.with_credentials(Arc::new(none));
    } else if !CREDENTIALS.into_iter().any(|key| value(key).is_some()) {
        if let Some(file) = gcloud_login() {
            builder = builder.with_application_credentials(file);
        } else if !setup.may_ask_metadata_service {
            return Err(format!(
                "there are no credentials for GCS. Set GOOGLE_APPLICATION_CREDENTIALS, or \
                 GOOGLE_SKIP_SIGNATURE=true for a public bucket. {METADATA_ADVICE}"
            ));
        }
    }
    let store = (builder.with_bucket_name(&setup.root.authority))
        .with_http_connector(Connector)
        .with_retry(retries())
        .build();
    Ok(Arc::new(store.map_err(|cause| cause.to_string())?))
}

/// The client's error for a missing file would show the key.
fn check_is_path(setting: &StoreSetting) -> Result<(), String> {
    let value = setting.value.trim_start_matches(['\'', '"']);
    match value.starts_with('{') || value.contains("PRIVATE KEY") {
        true => Err(format!(
            "{} must be the path of a file, and not its content. Give the JSON itself as \
             GOOGLE_SERVICE_ACCOUNT_KEY",
            setting.name
        )),
        false => Ok(()),
    }
}

/// The file that `gcloud auth application-default login` has left.
fn gcloud_login() -> Option<String> {
    let folder = match cfg!(windows) {
        true => variable("APPDATA")?.into(),
        false => Path::new(&variable("HOME")?).join(".config"),
    };
    let file = folder.join("gcloud/application_default_credentials.json");
    file.exists().then(|| file.to_str().map(str::to_owned))?
}
