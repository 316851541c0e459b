//! The file that makes a folder a checkpoint: it names the files and the type of their records.

use std::io::ErrorKind::NotFound;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::base::terminal::shown;
use crate::base::{Error, Result};
use crate::io::file_system::Address;
use crate::record::codec::{Decoder, encode};

pub const FILE_NAME: &str = "sparkle.manifest";
const MAGIC: &[u8; 8] = b"SPRKCKPT";
/// The newest.
const VERSION: u32 = 2;

/// The oldest version that can hold the records, so that older releases read what they can.
pub fn version_for(has_rows: bool) -> u32 {
    if has_rows { 2 } else { 1 }
}

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    /// Tells one write's files from another's.
    pub generation: u64,
    pub shape: String,
    pub type_name: String,
    pub parts: Vec<PartSize>,
}

/// The size of one partition's file.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PartSize {
    pub records: u64,
    pub bytes: u64,
}

/// What a folder holds in the manifest's place.
pub enum ManifestState {
    Nothing,
    Newer(u32),
    Damaged,
    Whole(Manifest),
}

impl Manifest {
    pub fn to_bytes(&self, version: u32) -> Result<Vec<u8>> {
        let mut bytes = [&MAGIC[..], &version.to_le_bytes()].concat();
        encode(self, &mut bytes)?;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Ok(bytes)
    }

    pub fn find(dir: &Address) -> Result<ManifestState> {
        let (address, mut bytes) = (dir.join(FILE_NAME), Vec::new());
        match (address.read()).and_then(|mut file| file.read_to_end(&mut bytes)) {
            Ok(_) => Ok(parse(&bytes).unwrap_or(ManifestState::Damaged)),
            Err(cause) if cause.kind() == NotFound => Ok(ManifestState::Nothing),
            Err(cause) => Err(Error::io("read", address.path(), cause)),
        }
    }
}

fn parse(bytes: &[u8]) -> Option<ManifestState> {
    let (version, rest) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
    match u32::from_le_bytes(*version) {
        known @ 1..=VERSION => Decoder::new(body_of(known, rest)?)
            .read()
            .ok()
            .map(ManifestState::Whole),
        // If the rest is a whole manifest of a known version, only the number is damaged.
        newer if newer > VERSION && (1..=VERSION).all(|known| body_of(known, rest).is_none()) => {
            Some(ManifestState::Newer(newer))
        }
        _ => None,
    }
}

/// `rest` is what follows the version. `None` if it fails its checksum.
fn body_of(version: u32, rest: &[u8]) -> Option<&[u8]> {
    let (body, checksum) = rest.split_last_chunk()?;
    let covered = [MAGIC, &version.to_le_bytes()[..], body].concat();
    (crc32fast::hash(&covered) == u32::from_le_bytes(*checksum)).then_some(body)
}

pub fn too_new(dir: &Path, version: u32) -> Error {
    Error::invalid_data(format!(
        "the checkpoint in {} has format version {version}, which is newer than this release of \
         Sparkle knows (version {VERSION}). Upgrade Sparkle, or use another folder",
        shown(dir)
    ))
}

/// Reads as "the checkpoint is damaged: `file` `how`".
pub fn damaged(file: &Path, how: &str) -> Error {
    let file = shown(file);
    Error::invalid_data(format!("the checkpoint is damaged: {file} {how}"))
}
