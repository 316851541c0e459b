//! S3, and the stores that imitate it.

use std::sync::Arc;

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey as Key, AwsCredential};
use object_store::{ClientConfigKey, StaticCredentialProvider};

use super::transport::Connector;
use super::{
    CloudSetup, CloudStore, METADATA_ADVICE, check_endpoint, check_value, client_options, is_on,
    key_of, outranks, retries,
};

const PREFIX: &str = "AWS_";

pub fn is_setting(name: &str) -> bool {
    key_of::<Key>(name, PREFIX).is_some()
}

pub fn build(setup: &CloudSetup<'_>) -> Result<Arc<dyn CloudStore>, String> {
    let settings: Vec<_> = (setup.settings.iter())
        .filter_map(|setting| Some((key_of(&setting.name, PREFIX)?, setting)))
        .collect();
    let mut builder = AmazonS3Builder::new().with_client_options(client_options());
    for &(key, setting) in &settings {
        let yields_to = |winner| {
            (settings.iter())
                .any(|(key, other)| *key == winner && outranks(&other.scope, &setting.scope))
        };
        // Credentials yield to those of a higher scope, and a token belongs to its key. The
        // builder's endpoint wins over either variable.
        let is_outdated = match key {
            Key::Token | Key::SkipSignature => {
                yields_to(Key::AccessKeyId) || yields_to(Key::WebIdentityTokenFile)
            }
            Key::AccessKeyId | Key::SecretAccessKey => yields_to(Key::WebIdentityTokenFile),
            Key::S3Endpoint => yields_to(Key::Endpoint),
            _ => false,
        };
        if key != Key::Client(ClientConfigKey::ProxyCaCertificate) {
            check_value(setting)?;
        }
        if !is_outdated {
            builder = builder.with_config(key, &setting.value);
        }
    }
    let value = |key| builder.get_config_value(&key);
    let endpoint = value(Key::S3Endpoint).or(value(Key::Endpoint));
    let allows_http = is_on(value(Key::Client(ClientConfigKey::AllowHttp)));
    check_endpoint(endpoint, allows_http, PREFIX)?;
    let is_region = |letter: char| letter.is_ascii_alphanumeric() || "-_.".contains(letter);
    if value(Key::Region).is_some_and(|region| !region.chars().all(is_region)) {
        return Err("AWS_REGION must be the name of a region, such as eu-west-1".into());
    }
    let has = |key| value(key).is_some();
    if is_on(value(Key::SkipSignature)) {
        builder =
            builder.with_credentials(Arc::new(StaticCredentialProvider::new(AwsCredential {
                key_id: String::new(),
                secret_key: String::new(),
                token: None,
            })));
    } else if has(Key::AccessKeyId) != has(Key::SecretAccessKey) {
        return Err("only one of AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY is set".into());
    } else if !(has(Key::AccessKeyId)
        || has(Key::WebIdentityTokenFile) && has(Key::RoleArn)
        || setup.may_ask_metadata_service)
    {
        return Err(format!(
            "there are no credentials for S3. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or \
             AWS_SKIP_SIGNATURE=true for a public bucket. {METADATA_ADVICE}"
        ));
    }
    let store = (builder.with_bucket_name(&setup.root.authority))
        .with_http_connector(Connector)
        .with_retry(retries())
        .build();
    Ok(Arc::new(store.map_err(|cause| cause.to_string())?))
}
