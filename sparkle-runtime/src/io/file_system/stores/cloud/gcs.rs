//! Google Cloud Storage.

use std::path::Path;
use std::sync::Arc;

use object_store::gcp::{GcpCredential, GoogleCloudStorageBuilder, GoogleConfigKey as Key};
use object_store::{ClientConfigKey, StaticCredentialProvider};

use super::{
    CloudSetup, CloudStore, METADATA_ADVICE, check_endpoint, check_value, client_options, is_on,
    key_of, retries,
};
use crate::base::environment::variable;

const PREFIX: &str = "GOOGLE_";

pub fn is_setting(name: &str) -> bool {
    key_of::<Key>(name, PREFIX).is_some()
}

pub fn build(setup: &CloudSetup<'_>) -> Result<Arc<dyn CloudStore>, String> {
    let mut builder = GoogleCloudStorageBuilder::new().with_client_options(client_options());
    for setting in setup.settings {
        if let Some(key) = key_of(&setting.name, PREFIX) {
            if key == Key::BearerToken {
                check_value(setting)?;
            }
            builder = builder.with_config(key, &setting.value);
        }
    }
    let value = |key| builder.get_config_value(&key);
    let allows_http = is_on(value(Key::Client(ClientConfigKey::AllowHttp)));
    check_endpoint(value(Key::BaseUrl), allows_http, PREFIX)?;
    let credentials = [
        Key::BearerToken,
        Key::ServiceAccount,
        Key::ServiceAccountKey,
        Key::ApplicationCredentials,
    ];
    if is_on(value(Key::SkipSignature)) {
        let bearer = String::new();
        let none = StaticCredentialProvider::new(GcpCredential { bearer });
        builder = builder.with_credentials(Arc::new(none));
    } else if !credentials.into_iter().any(|key| value(key).is_some()) {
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
        .with_retry(retries())
        .build();
    Ok(Arc::new(store.map_err(|cause| cause.to_string())?))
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
