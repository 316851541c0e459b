//! Ranged reads, in chunks that travel side by side and that all readers of a file share.
//!
//! A chunk lasts as long as a reader or a caller of `fetch_ahead` holds it, so nothing is evicted.

use std::collections::{HashMap, VecDeque};
use std::io::{self, Read};
use std::ops::Range;
use std::sync::{Arc, OnceLock, Weak};

use bytes::Bytes;

use super::allowance::Lease;
use super::backend::{PinnedObject, failure};
use super::network::InFlight;
use super::system::StoreClient;
use crate::base::Mutex;
use crate::io::file_system::{Changed, FetchedAhead, FileVersion, PinnedFile};

/// A smaller request spends most of its time waiting for the first byte.
const LEAST_CHUNK_BYTES: u64 = 1 << 20;
const MAX_CHUNK_BYTES: u64 = 8 << 20;

/// A reader that has taken less may only be sampling, and gets nothing ahead.
const SAMPLING_BYTES: u64 = 512 << 10;
/// It then gets this many times what it has taken, up to the most.
const AHEAD_FACTOR: u64 = 16;
const MAX_AHEAD_BYTES: u64 = 48 << 20;

/// The versions of files that someone reads now.
#[derive(Default)]
pub struct Downloads(Mutex<HashMap<(String, FileVersion), Weak<Download>>>);

/// One version of a file, and the chunks of it that are held.
pub struct Download {
    store: Arc<StoreClient>,
    name: (String, FileVersion),
    object: Arc<dyn PinnedObject>,
    chunks: Mutex<Vec<(Range<u64>, Weak<FetchedChunk>)>>,
}

impl Download {
    pub fn of(store: &Arc<StoreClient>, key: String, version: &FileVersion) -> Arc<Self> {
        let (name, mut all) = ((key, version.clone()), store.downloads.0.lock());
        all.get(&name).and_then(Weak::upgrade).unwrap_or_else(|| {
            let download = Arc::new(Self {
                store: Arc::clone(store),
                object: store.backend().pin(name.0.clone(), version.clone()),
                name: name.clone(),
                chunks: Mutex::default(),
            });
            all.insert(name, Arc::downgrade(&download));
            download
        })
    }

    /// `None` if there is no memory even for the start of `range`.
    pub fn fetch_ahead(self: &Arc<Self>, range: Range<u64>) -> Option<FetchedAhead> {
        let chunks = self.lease_chunks(range);
        (!chunks.is_empty()).then(|| Box::new(chunks) as _)
    }

    /// For a reader that will not stop early.
    pub fn read_whole(self: Arc<Self>) -> Box<dyn Read> {
        let len = self.name.1.len;
        Box::new(ChunkReader {
            chunks: self.lease_chunks(0..len.min(2 * MAX_CHUNK_BYTES)),
            download: self,
            start: 0,
            unread: 0..len,
        })
    }

    /// Covers as much of the start of `range` as there is memory for.
    fn lease_chunks(self: &Arc<Self>, range: Range<u64>) -> VecDeque<Arc<FetchedChunk>> {
        let (mut chunks, mut start) = (VecDeque::new(), range.start);
        while start < range.end {
            // Chunks of one size, and not a last one of a few bytes.
            let left = range.end - start;
            let end = start + left.div_ceil(left.div_ceil(self.most_leased()));
            // Holding a neighbour's chunk for the sake of a few bytes would keep all of it alive.
            let held = self.find(start).filter(|held| held.range.end >= end);
            let Some(chunk) = held.or_else(|| self.fetch_leased(start..end)) else {
                break;
            };
            start = chunk.range.end;
            chunks.push_back(chunk);
        }
        chunks
    }

    /// Under a small memory limit, several chunks must still fit.
    fn most_leased(&self) -> u64 {
        (self.store.allowance.task_bytes() as u64).min(MAX_CHUNK_BYTES)
    }

    /// The oldest chunk with this byte, which is the likeliest to have arrived.
    fn find(&self, position: u64) -> Option<Arc<FetchedChunk>> {
        let chunks = self.chunks.lock();
        let holding = chunks.iter().filter(|(range, _)| range.contains(&position));
        (holding.filter_map(|(_, chunk)| chunk.upgrade())).find(|chunk| !chunk.has_failed())
    }

    /// As much of `range` as comes before the next chunk that is held.
    fn gap(&self, range: Range<u64>) -> Range<u64> {
        let chunks = self.chunks.lock();
        let held = chunks.iter().filter(|(_, chunk)| chunk.strong_count() > 0);
        let later = (held.map(|(held, _)| held.start)).filter(|&start| start > range.start);
        range.start..later.fold(range.end, u64::min)
    }

    fn fetch_leased(self: &Arc<Self>, range: Range<u64>) -> Option<Arc<FetchedChunk>> {
        let lease = (self.store.allowance).lease((range.end - range.start) as usize)?;
        Some(self.fetch(range, Some(lease)))
    }

    fn fetch(self: &Arc<Self>, range: Range<u64>, lease: Option<Lease>) -> Arc<FetchedChunk> {
        let request = Arc::clone(&self.object).get(range.clone());
        let chunk = Arc::new(FetchedChunk {
            request: Mutex::new(Some(self.store.network.send(request))),
            range: range.clone(),
            outcome: OnceLock::new(),
            _lease: lease,
            _download: Arc::clone(self),
        });
        let mut chunks = self.chunks.lock();
        chunks.retain(|(_, chunk)| chunk.strong_count() > 0);
        chunks.push((range, Arc::downgrade(&chunk)));
        chunk
    }
}

impl Drop for Download {
    fn drop(&mut self) {
        let mut all = self.store.downloads.0.lock();
        if (all.get(&self.name)).is_some_and(|listed| listed.strong_count() == 0) {
            all.remove(&self.name);
        }
    }
}

impl PinnedFile for Arc<Download> {
    fn range(&self, range: Range<u64>) -> Box<dyn Read + Send> {
        Box::new(ChunkReader {
            download: Arc::clone(self),
            start: range.start,
            unread: range,
            chunks: VecDeque::new(),
        })
    }
}

/// A range of a file that has been asked for.
struct FetchedChunk {
    range: Range<u64>,
    request: Mutex<Option<InFlight<Bytes>>>,
    outcome: OnceLock<io::Result<Bytes>>,
    _lease: Option<Lease>,
    _download: Arc<Download>,
}

impl FetchedChunk {
    fn has_failed(&self) -> bool {
        self.outcome.get().is_some_and(Result::is_err)
    }

    fn wait(&self) -> io::Result<&[u8]> {
        let outcome = self.outcome.get_or_init(|| {
            let request = self.request.lock().take();
            let bytes = request.expect("only one thread waits for it").wait()?;
            match bytes.len() as u64 == self.range.end - self.range.start {
                true => Ok(bytes),
                false => Err(io::Error::other(
                    "the store sent another range than it was asked",
                )),
            }
        });
        match outcome {
            Ok(bytes) => Ok(bytes),
            Err(cause) if Changed::is_cause_of(cause) => Err(io::Error::other(Changed)),
            Err(cause) => Err(failure(cause.kind(), cause.to_string())),
        }
    }
}

struct ChunkReader {
    download: Arc<Download>,
    start: u64,
    unread: Range<u64>,
    /// Without a gap, from the one that has the next byte.
    chunks: VecDeque<Arc<FetchedChunk>>,
}

impl ChunkReader {
    /// Chunks grow with what has been read, so that a reader which stops early wastes little.
    fn next_range(&self, from: u64, least: u64) -> Range<u64> {
        let size = ((from - self.start) * 2).max(least).max(LEAST_CHUNK_BYTES);
        let size = size.min(self.download.most_leased());
        self.download.gap(from..self.unread.end.min(from + size))
    }

    fn read_ahead(&mut self) {
        let taken = self.unread.start - self.start;
        if taken < SAMPLING_BYTES {
            return;
        }
        let ahead = taken.saturating_mul(AHEAD_FACTOR).min(MAX_AHEAD_BYTES);
        let goal = self.unread.end.min(self.unread.start + ahead);
        while let Some(from) = self.chunks.back().map(|last| last.range.end)
            && from < goal
            && let Some(chunk) = (self.download.find(from))
                .or_else(|| self.download.fetch_leased(self.next_range(from, 0)))
        {
            self.chunks.push_back(chunk);
        }
    }
}

impl Read for ChunkReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let position = self.unread.start;
        let wanted = (self.unread.end.saturating_sub(position)).min(buffer.len() as u64);
        if wanted == 0 {
            return Ok(0);
        }
        self.chunks
            .pop_front_if(|first| first.range.end <= position);
        if self.chunks.is_empty() {
            let chunk = (self.download.find(position))
                .unwrap_or_else(|| self.download.fetch(self.next_range(position, wanted), None));
            self.chunks.push_back(chunk);
        }
        self.read_ahead();
        let chunk = &self.chunks[0];
        let bytes = &chunk.wait()?[(position - chunk.range.start) as usize..];
        let count = bytes.len().min(wanted as usize);
        buffer[..count].copy_from_slice(&bytes[..count]);
        self.unread.start += count as u64;
        Ok(count)
    }
}
