//! S3, GCS, Azure and HDFS. Each is a `backend`, with a few plain requests, and all else is shared:
//!
//! - `system` is the `FileSystem` of one bucket, and `network` runs its requests.
//! - `download` fetches ranges ahead of their readers, and `upload` sends a file in pieces.
//! - `staged` commits a save by writing its `commit_record`, which `survey` applies to a listing.

mod allowance;
mod backend;
#[cfg(feature = "object-stores")]
mod cloud;
mod commit_record;
mod commit_turn;
mod download;
#[cfg(feature = "hdfs")]
mod hdfs;
mod locks;
mod names;
mod network;
mod root;
mod staged;
mod survey;
mod system;
mod tree;
mod upload;

use std::collections::HashMap;
use std::io;
use std::path::Path;
use std::sync::Arc;

use self::allowance::Allowance;
use self::backend::Backend;
use self::network::Network;
use self::root::StoreRoot;
use self::system::StoreFiles;
use super::FileSystem;
use crate::base::url::without_secrets;
use crate::base::{Error, Mutex, Result};
use crate::engine::settings::Settings;
use crate::engine::settings::stores::{SettingScope, StoreSetting, StoreSettings};
use crate::storage::Store;

/// A context's clients, one for each bucket. Nothing starts until a URL is used.
pub struct Stores {
    settings: StoreSettings,
    threads: usize,
    allowance: Arc<Allowance>,
    network: Mutex<Option<Arc<Network>>>,
    connected: Mutex<HashMap<String, Arc<dyn FileSystem>>>,
}

impl Stores {
    pub(crate) fn new(settings: &Settings, memory: &Arc<Store>) -> Result<Self> {
        settings.stores.all.iter().try_for_each(check_setting)?;
        Ok(Self {
            settings: settings.stores.clone(),
            threads: settings.threads,
            allowance: Allowance::new(memory, settings.threads),
            network: Mutex::default(),
            connected: Mutex::default(),
        })
    }

    /// `None` unless `named` is the URL of a store that this build serves.
    pub fn system_for(&self, named: &Path) -> Result<Option<Arc<dyn FileSystem>>> {
        let refusal = |reason: String| {
            Error::invalid_argument(format!("cannot use {}: {reason}", without_secrets(named)))
        };
        let Some(root) = StoreRoot::of(named).map_err(refusal)? else {
            return Ok(None);
        };
        let mut connected = self.connected.lock();
        if let Some(system) = connected.get(&root.url) {
            return Ok(Some(Arc::clone(system)));
        }
        let network = (self.network()).map_err(|cause| Error::io("use", named, cause))?;
        let backend = self.connect(&root, &network).map_err(refusal)?;
        let (url, allowance) = (root.url.clone(), Arc::clone(&self.allowance));
        let system = Arc::new(StoreFiles::new(root, backend, network, allowance));
        connected.insert(url, Arc::clone(&system) as _);
        Ok(Some(system))
    }

    fn network(&self) -> io::Result<Arc<Network>> {
        match &mut *self.network.lock() {
            Some(network) => Ok(Arc::clone(network)),
            none => Ok(Arc::clone(none.insert(Network::start(self.threads)?))),
        }
    }

    #[cfg_attr(not(feature = "hdfs"), expect(unused_variables))]
    fn connect(&self, root: &StoreRoot, network: &Network) -> Result<Arc<dyn Backend>, String> {
        let applies = |setting: &&StoreSetting| match &setting.scope {
            SettingScope::Bucket(url) => {
                matches!(StoreRoot::of(url.as_ref()), Ok(Some(named)) if named.is_same(root))
            }
            _ => true,
        };
        let mut settings: Vec<&StoreSetting> = Vec::new();
        for setting in self.settings.all.iter().filter(applies) {
            settings.retain(|earlier| earlier.name != setting.name);
            settings.extend((!setting.value.is_empty()).then_some(setting));
        }
        match root.kind {
            #[cfg(feature = "hdfs")]
            crate::base::url::StoreKind::Hdfs => hdfs::connect(root, &settings, network),
            #[cfg(feature = "object-stores")]
            _ => cloud::connect(root, &settings, self.settings.may_ask_metadata_service()),
            #[cfg(not(feature = "object-stores"))]
            _ => unreachable!("only a store that is built has a root"),
        }
    }
}

/// The environment holds other programs' variables too, but a name on the builder is meant for us.
fn check_setting(setting: &StoreSetting) -> Result<()> {
    let name = &setting.name;
    if let SettingScope::Bucket(url) = &setting.scope {
        let url = Path::new(url);
        let is_root = |root: StoreRoot| Path::new(&root.url) == url;
        if !StoreRoot::of(url).is_ok_and(|root| root.is_some_and(is_root)) {
            return Err(Error::invalid_argument(format!(
                "cannot set {name} for {}: give the URL of a whole bucket, such as s3://sales, in \
                 a store that this build serves",
                without_secrets(url)
            )));
        }
    }
    let mut is_known = setting.scope == SettingScope::Environment;
    #[cfg(feature = "object-stores")]
    {
        is_known |= cloud::is_setting(name);
    }
    #[cfg(feature = "hdfs")]
    {
        is_known |= hdfs::is_setting(name);
    }
    if is_known {
        return Ok(());
    }
    Err(Error::invalid_argument(format!(
        "no store in this build has a setting named {name}. The names are those of the variables, \
         such as AWS_REGION with the feature `s3`"
    )))
}
