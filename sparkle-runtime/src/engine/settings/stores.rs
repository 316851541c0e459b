//! The settings of S3, GCS, Azure and HDFS. Any value may be a secret, so none is ever shown.

use std::fmt;

use super::ContextBuilder;
use crate::base::Result;
use crate::base::environment::or_switch;

/// How the names of the stores' variables begin.
const PREFIXES: [&str; 4] = ["AWS_", "AZURE_", "GOOGLE_", "HADOOP_"];

#[derive(Clone, Debug, Default)]
pub(crate) struct StoreSettings {
    pub all: Vec<StoreSetting>,
    metadata_service: Option<bool>,
}

#[derive(Clone)]
pub(crate) struct StoreSetting {
    pub scope: SettingScope,
    pub name: String,
    pub value: String,
}

/// Where a setting comes from. A later kind wins over an earlier one.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SettingScope {
    Environment,
    Context,
    /// As the user wrote its URL.
    Bucket(String),
}

impl fmt::Debug for StoreSetting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl StoreSettings {
    pub fn or_variables(mut self) -> Result<Self> {
        for (name, value) in std::env::vars_os() {
            if let (Some(name), Some(value)) = (name.to_str(), value.to_str())
                && PREFIXES.iter().any(|prefix| name.starts_with(prefix))
            {
                self.add(SettingScope::Environment, name, value);
            }
        }
        self.all.sort_by(|a, b| a.scope.cmp(&b.scope));
        self.metadata_service = or_switch(self.metadata_service, "SPARKLE_METADATA_SERVICE")?;
        Ok(self)
    }

    pub fn may_ask_metadata_service(&self) -> bool {
        self.metadata_service == Some(true)
    }

    fn add(&mut self, scope: SettingScope, name: &str, value: &str) {
        // A secret that was read from a file tends to end in a line break.
        let (name, value) = (name.to_owned(), value.trim().to_owned());
        self.all.push(StoreSetting { scope, name, value });
    }
}

impl ContextBuilder {
    /// Sets one of the stores' variables, such as `AWS_REGION` or `HADOOP_CONF_DIR`, for this
    /// context. An empty value unsets it. Needs one of the features `s3`, `gcs`, `azure` and `hdfs`.
    pub fn store_setting(mut self, name: impl AsRef<str>, value: impl AsRef<str>) -> Self {
        (self.stores).add(SettingScope::Context, name.as_ref(), value.as_ref());
        self
    }

    /// As [`store_setting`](Self::store_setting), for the one bucket, container or HDFS that `url`
    /// names, such as `s3://open-data`.
    pub fn store_setting_for(
        mut self,
        url: impl Into<String>,
        name: impl AsRef<str>,
        value: impl AsRef<str>,
    ) -> Self {
        let scope = SettingScope::Bucket(url.into());
        self.stores.add(scope, name.as_ref(), value.as_ref());
        self
    }

    /// Whether a store that has no credentials may ask the cloud's metadata service for those of
    /// the machine or container (`SPARKLE_METADATA_SERVICE`). The default is that it may not.
    pub fn metadata_service(mut self, may_ask: bool) -> Self {
        self.stores.metadata_service = Some(may_ask);
        self
    }
}
