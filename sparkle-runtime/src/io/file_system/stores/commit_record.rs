//! What `_SUCCESS` holds in a store. `docs/checkpoint-format.md` describes it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

/// The newest.
const VERSION: u32 = 1;

/// The first field's name tells this from what other programs put into `_SUCCESS`.
const SIGNATURE: &[u8] = b"\"sparkle_output\"";

/// Files are named relative to the folder.
#[derive(Clone, Serialize, Deserialize)]
pub struct CommitRecord {
    #[serde(rename = "sparkle_output")]
    version: u32,
    /// The ids of the saves whose parts these are: one, and another for each append.
    pub saves: BTreeSet<String>,
    pub parts: BTreeSet<String>,
    /// The tag of each file that is no longer part of the output, and may not be removed yet.
    /// It counts only while one of `saves` has a marker.
    pub replaced: BTreeMap<String, String>,
    /// The ids of unfinished saves, whose parts are among those or may still arrive.
    pub abandoned: BTreeSet<String>,
}

#[derive(Deserialize)]
struct RecordVersion {
    sparkle_output: u32,
}

impl CommitRecord {
    pub fn empty() -> Self {
        Self {
            version: VERSION,
            saves: BTreeSet::new(),
            parts: BTreeSet::new(),
            replaced: BTreeMap::new(),
            abandoned: BTreeSet::new(),
        }
    }

    /// `None` if Sparkle did not write it. An error reads on from the file's name.
    pub fn parse(bytes: &[u8]) -> Result<Option<Self>, String> {
        let fields = bytes.trim_ascii_start().strip_prefix(b"{");
        if !fields.is_some_and(|fields| fields.trim_ascii_start().starts_with(SIGNATURE)) {
            return Ok(None);
        }
        let damaged =
            |cause| format!("is damaged ({cause}). Remove it to read all the files beside it");
        let RecordVersion { sparkle_output } = serde_json::from_slice(bytes).map_err(damaged)?;
        if sparkle_output > VERSION {
            return Err(format!(
                "has format version {sparkle_output}, which is newer than this release of Sparkle \
                 knows (version {VERSION}). Upgrade Sparkle"
            ));
        }
        serde_json::from_slice(bytes).map(Some).map_err(damaged)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec_pretty(self).expect("strings and a number are JSON")
    }
}
