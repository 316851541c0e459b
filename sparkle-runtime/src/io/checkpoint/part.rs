//! One partition's file: blocks of records, each with a checksum.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use super::folder::unreadable;
use super::manifest::{PartSize, damaged};
use crate::base::{Error, Result};
use crate::io::file_system::{Address, NewFile};
use crate::record::Record;
use crate::record::codec::encode_stamped;

const BLOCK_BYTES: usize = 256 << 10;
/// A checksum, the number of records and their length.
const HEAD_BYTES: usize = 4 + 4 + 8;

/// Each checksum goes on from the one before, and the first from the file's name, so that a block
/// or a file in another's place fails too.
struct Chain(crc32fast::Hasher);

impl Chain {
    fn of(path: &Path) -> Self {
        let mut chain = Self(crc32fast::Hasher::new());
        chain.add(path.file_name().unwrap_or_default().as_encoded_bytes());
        chain
    }

    fn add(&mut self, bytes: &[u8]) -> [u8; 4] {
        self.0.update(bytes);
        self.0.clone().finalize().to_le_bytes()
    }
}

pub struct PartWriter {
    file: Box<dyn NewFile>,
    path: PathBuf,
    chain: Chain,
    /// Starts with room for the head.
    block: Vec<u8>,
    block_records: u32,
    written: PartSize,
    has_rows: bool,
}

impl PartWriter {
    /// Replaces what an earlier attempt at the task wrote.
    pub fn create(address: &Address) -> Result<Self> {
        let path = address.path().to_owned();
        Ok(Self {
            file: (address.create()).map_err(|cause| Error::io("write", &path, cause))?,
            chain: Chain::of(&path),
            path,
            block: vec![0; HEAD_BYTES],
            block_records: 0,
            written: PartSize::default(),
            has_rows: false,
        })
    }

    #[inline]
    pub fn push(&mut self, record: &impl Record) -> Result<()> {
        self.has_rows |= encode_stamped(record, &mut self.block)?;
        self.block_records += 1;
        if self.block.len() >= BLOCK_BYTES {
            return self.write_block();
        }
        Ok(())
    }

    fn write_block(&mut self) -> Result<()> {
        let length = (self.block.len() - HEAD_BYTES) as u64;
        self.block[4..8].copy_from_slice(&self.block_records.to_le_bytes());
        self.block[8..HEAD_BYTES].copy_from_slice(&length.to_le_bytes());
        let checksum = self.chain.add(&self.block[4..]);
        self.block[..4].copy_from_slice(&checksum);
        (self.file.write_all(&self.block))
            .map_err(|cause| Error::io("write", &self.path, cause))?;
        self.written.bytes += self.block.len() as u64;
        self.written.records += u64::from(std::mem::take(&mut self.block_records));
        self.block.truncate(HEAD_BYTES);
        Ok(())
    }

    /// Returns when the file is on the disk. Gives its size, and whether it holds flat rows.
    pub fn finish(mut self) -> Result<(PartSize, bool)> {
        if self.block_records > 0 {
            self.write_block()?;
        }
        (self.file.finish()).map_err(|cause| Error::io("write", &self.path, cause))?;
        Ok((self.written, self.has_rows))
    }
}

/// Gives `visit` each block's number of records and their bytes, once these are verified.
pub fn read_blocks(
    address: &Address,
    part: PartSize,
    visit: &mut dyn FnMut(u32, &[u8]) -> Result<()>,
) -> Result<()> {
    let path = address.path();
    let unreadable = |cause| unreadable(path, cause);
    let mut file = address.read().map_err(unreadable)?;
    let (mut chain, mut block, mut seen) = (Chain::of(path), Vec::new(), PartSize::default());
    while seen.bytes < part.bytes {
        let start = seen.bytes;
        let corrupt = || damaged(path, &format!("fails its checksum at byte {start}"));
        let mut head = [0; HEAD_BYTES];
        file.read_exact(&mut head).map_err(unreadable)?;
        let fields = u128::from_le_bytes(head);
        let (records, length) = ((fields >> 32) as u32, (fields >> 64) as u64);
        if length.saturating_add(HEAD_BYTES as u64) > part.bytes - start {
            return Err(corrupt());
        }
        block.resize(usize::try_from(length).map_err(|_| corrupt())?, 0);
        file.read_exact(&mut block).map_err(unreadable)?;
        chain.add(&head[4..]);
        if chain.add(&block) != head[..4] {
            return Err(corrupt());
        }
        seen.bytes += HEAD_BYTES as u64 + length;
        seen.records += u64::from(records);
        visit(records, &block)?;
    }
    match seen == part {
        true => Ok(()),
        false => Err(damaged(path, "has other records than the manifest lists")),
    }
}
