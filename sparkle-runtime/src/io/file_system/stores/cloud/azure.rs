//! Azure's Blob Storage and Data Lake Storage.

use std::sync::Arc;

use object_store::azure::{AzureConfigKey as Key, AzureCredential, MicrosoftAzureBuilder};
use object_store::{ClientConfigKey, StaticCredentialProvider};

use super::transport::Connector;
use super::{
    CloudSetup, CloudStore, METADATA_ADVICE, check_endpoint, check_value, client_options, is_on,
    key_of, outranks, retries,
};
use crate::base::environment::variable;

const PREFIX: &str = "AZURE_";

/// The client lacks these, which Azure's own tools use.
const CONNECTION_STRING: &str = "AZURE_STORAGE_CONNECTION_STRING";
const ALIASES: [(&str, Key); 2] = [
    ("AZURE_STORAGE_ACCOUNT", Key::AccountName),
    ("AZURE_STORAGE_KEY", Key::AccessKey),
];

fn key_named(name: &str) -> Option<Key> {
    let alias = ALIASES.iter().find(|(alias, _)| *alias == name);
    alias.map(|(_, key)| *key).or_else(|| key_of(name, PREFIX))
}

pub fn is_setting(name: &str) -> bool {
    name == CONNECTION_STRING || key_named(name).is_some()
}

pub fn build(setup: &CloudSetup<'_>) -> Result<Arc<dyn CloudStore>, String> {
    let mut builder = MicrosoftAzureBuilder::new().with_client_options(client_options());
    // App Service sets this one.
    if let Some(endpoint) = variable("IDENTITY_ENDPOINT") {
        builder = builder.with_msi_endpoint(endpoint.to_string_lossy());
    }
    let mut settings = Vec::new();
    for setting in setup.settings {
        if setting.name == CONNECTION_STRING {
            check_value(setting)?;
            let fields = connection_settings(&setting.value).into_iter();
            settings.extend(fields.map(|(key, value)| (key, value, &setting.scope)));
        } else if let Some(key) = key_named(&setting.name) {
            if key != Key::Client(ClientConfigKey::ProxyCaCertificate) {
                check_value(setting)?;
            }
            settings.push((key, setting.value.clone(), &setting.scope));
        }
    }
    for (key, value, scope) in &settings {
        let is_outranked = (settings.iter())
            .any(|(key, value, other)| is_credential(*key, value) && outranks(other, scope));
        let chooses_login = matches!(key, Key::SkipSignature | Key::CredentialType);
        if !(is_outranked && (is_credential(*key, value) || chooses_login)) {
            builder = builder.with_config(*key, value);
        }
    }
    builder = with_authority(builder, &setup.root.authority)?;
    let value = |key| builder.get_config_value(&key);
    let allows_http = is_on(value(Key::Client(ClientConfigKey::AllowHttp)));
    check_endpoint(value(Key::Endpoint), allows_http, PREFIX)?;
    if is_on(value(Key::SkipSignature)) {
        let none = StaticCredentialProvider::new(AzureCredential::SASToken(Vec::new()));
        builder = builder.with_credentials(Arc::new(none));
    } else if needs_metadata_service(&builder) && !setup.may_ask_metadata_service {
        return Err(format!(
            "there are no credentials for Azure. Set AZURE_STORAGE_ACCOUNT_KEY or \
             AZURE_STORAGE_SAS_TOKEN, or AZURE_SKIP_SIGNATURE=true for a public container. \
             {METADATA_ADVICE}"
        ));
    }
    let store = builder
        .with_http_connector(Connector)
        .with_retry(retries())
        .build();
    Ok(Arc::new(store.map_err(|cause| cause.to_string())?))
}

/// Whether this is a way to log in. Only those of the highest scope that has any count.
fn is_credential(key: Key, value: &str) -> bool {
    match key {
        Key::AccessKey
        | Key::SasKey
        | Key::Token
        | Key::ClientSecret
        | Key::FederatedTokenFile
        | Key::FabricSessionToken => true,
        Key::UseAzureCli => is_on(Some(value.to_owned())),
        _ => false,
    }
}

/// Follows the order in which the client chooses its credentials.
fn needs_metadata_service(builder: &MicrosoftAzureBuilder) -> bool {
    let value = |key| builder.get_config_value(&key);
    let has = |key| value(key).is_some();
    let is_application = has(Key::ClientId)
        && has(Key::AuthorityId)
        && (has(Key::ClientSecret) || has(Key::FederatedTokenFile));
    match value(Key::CredentialType).as_deref() {
        _ if is_on(value(Key::UseEmulator)) => false,
        None | Some("auto") => {
            !([Key::Token, Key::AccessKey, Key::SasKey]
                .into_iter()
                .any(has)
                || is_application
                || is_on(value(Key::UseAzureCli)))
        }
        Some(chosen) => chosen == "managed_identity",
    }
}

/// `authority` is `CONTAINER`, or Hadoop's `CONTAINER@ACCOUNT.dfs.core.windows.net`.
fn with_authority(
    mut builder: MicrosoftAzureBuilder,
    authority: &str,
) -> Result<MicrosoftAzureBuilder, String> {
    let value = |key| builder.get_config_value(&key);
    let (set_account, has_endpoint) = (value(Key::AccountName), value(Key::Endpoint).is_some());
    let Some((container, host)) = authority.split_once('@') else {
        if set_account.is_none() && !is_on(value(Key::UseEmulator)) {
            return Err(
                "it names no account. Set AZURE_STORAGE_ACCOUNT_NAME, or write \
                        abfss://CONTAINER@ACCOUNT.dfs.core.windows.net/PATH"
                    .into(),
            );
        }
        return Ok(builder.with_container_name(authority));
    };
    let account = host.split('.').next().unwrap_or(host);
    if has_endpoint && set_account.is_some_and(|set| set != account) {
        return Err(format!(
            "the endpoint that is set is for another account than `{account}`. Give each its own \
             with `store_setting_for`"
        ));
    }
    if !has_endpoint && host.contains('.') {
        builder = builder.with_endpoint(format!("https://{}", host.replacen(".dfs.", ".blob.", 1)));
    }
    Ok(builder.with_account(account).with_container_name(container))
}

fn connection_settings(text: &str) -> Vec<(Key, String)> {
    let field = |wanted: &str| {
        let mut fields = text.split(';').filter_map(|field| field.split_once('='));
        fields.find_map(|(name, value)| name.trim().eq_ignore_ascii_case(wanted).then_some(value))
    };
    let from_suffix = (field("AccountName").zip(field("EndpointSuffix")))
        .filter(|(_, suffix)| *suffix != "core.windows.net")
        .map(|(account, suffix)| format!("https://{account}.blob.{suffix}"));
    let fields = [
        (Key::AccountName, field("AccountName")),
        (Key::AccessKey, field("AccountKey")),
        (Key::SasKey, field("SharedAccessSignature")),
        (Key::UseEmulator, field("UseDevelopmentStorage")),
        (
            Key::Endpoint,
            field("BlobEndpoint").or(from_suffix.as_deref()),
        ),
    ];
    (fields.into_iter())
        .filter_map(|(key, value)| Some((key, value?.to_owned())))
        .collect()
}
