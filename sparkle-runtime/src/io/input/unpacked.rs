//! Lets several tasks read one compressed file, as if its text lay in a plain one.
//!
//! The text is unpacked in chunks, in order, by whichever task first needs the next one. Meanwhile
//! the others parse theirs. A task waits only for one that is unpacking, never for a closure, and
//! no thread is started. A chunk is kept while a task has reserved it. To get one that is gone, as
//! a retried task may have to, another decompressor starts from the top.

use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::io::{self, BufReader, Read};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, OnceLock, PoisonError};

use super::listing::ListedFile;
use super::packing::Packer;
use super::snapshot::{RAW_BUFFER_BYTES, Snapshot, is_damage};
use crate::base::Mutex;
use crate::engine::{Job, peers};
use crate::io::file_system::PinnedFile;

/// Stands for the length of the text, which is known only at its end.
pub const UNKNOWN_LEN: u64 = 1 << 62;

const CHUNK_BYTES: u64 = 256 << 10;

/// So many reservations outlive their tasks, since the next tasks need some of the same chunks.
const KEPT_RESERVATIONS: usize = 2;

/// Beyond one for each reader. Lines longer than a split are passed over several times.
const SPARE_DECOMPRESSORS: usize = 6;

const SAMPLE_BYTES: u64 = 2 << 20;

/// The start of a file may be far more regular than the rest.
const MAX_EXPANSION: f64 = 32.0;

/// Empty until a decompressor passes it. Only the text's last chunk is short.
type TextChunk = Arc<OnceLock<Vec<u8>>>;

/// The text of a compressed file, which the tasks of one job share.
pub struct UnpackedText {
    packed: Arc<ListedFile>,
    pub packer: Packer,
    sizes: SplitSizes,
    progress: Mutex<UnpackingProgress>,
    /// Is signalled whenever a busy decompressor comes back.
    advanced: Condvar,
}

/// How a text was planned to be read.
#[derive(Clone, Copy)]
pub struct SplitSizes {
    pub estimated_len: u64,
    /// The most that one split holds. The last takes whatever the estimate missed.
    pub split_bytes: u64,
}

#[derive(Default)]
struct UnpackingProgress {
    /// By their numbers. One that nobody else holds is no longer wanted.
    chunks: BTreeMap<u64, TextChunk>,
    reservations: VecDeque<Vec<TextChunk>>,
    free_buffers: Vec<Vec<u8>>,
    /// The least recently used comes first.
    idle: Vec<Decompressor>,
    /// The chunks that are being unpacked.
    busy: Vec<u64>,
    end: Option<TextEnd>,
    readers: usize,
    has_begun_last_split: bool,
    /// About how much text the splits that have begun, and the other processes' between them, hold.
    covered_bytes: u64,
}

struct Decompressor {
    next_chunk: u64,
    /// `None` before the first chunk.
    stream: Option<Box<dyn Read + Send>>,
}

struct TextEnd {
    chunks: u64,
    /// Why the text ends early, if it does.
    damage: Option<String>,
}

/// How long the text of a compressed file would be, if all of it were like its start.
pub fn estimate_len(packed: &Snapshot, packer: Packer) -> io::Result<u64> {
    let text = packer.locate(packed)?;
    let len = text.range.end - text.range.start;
    let mut raw =
        BufReader::with_capacity(RAW_BUFFER_BYTES, packed.range(text.range.clone()).take(len));
    let sample = io::copy(
        &mut text.unpack(&mut raw)?.take(SAMPLE_BYTES),
        &mut io::sink(),
    )?;
    let used = len - raw.get_ref().limit() - raw.buffer().len() as u64;
    Ok((len as f64 * (sample as f64 / used as f64).min(MAX_EXPANSION)) as u64)
}

impl UnpackedText {
    pub fn new(packed: &Arc<ListedFile>, packer: Packer, sizes: SplitSizes) -> Self {
        Self {
            packed: Arc::clone(packed),
            packer,
            sizes,
            progress: Mutex::default(),
            advanced: Condvar::new(),
        }
    }

    /// For a task that reads `split`. It also gets the text's start, for headers, and as much
    /// again on either side, for records that cross its edges.
    pub fn open_for(self: &Arc<Self>, split: &Range<u64>, job: &Arc<Job>) -> Box<dyn PinnedFile> {
        let SplitSizes {
            estimated_len,
            split_bytes,
        } = self.sizes;
        let first = split.start.saturating_sub(split_bytes + 1) / CHUNK_BYTES;
        let last = (split.start + 2 * split_bytes) / CHUNK_BYTES;
        let mut progress = self.progress.lock();
        let numbers = (first..=last).chain([0]);
        let reserved: Vec<_> = numbers.map(|number| progress.chunk(number)).collect();
        progress.reservations.push_front(reserved.clone());
        progress.reservations.truncate(KEPT_RESERVATIONS);
        // The processes of a cluster take splits in turn.
        let turn_bytes = peers::processes() as u64 * split_bytes;
        progress.has_begun_last_split |= split.start + turn_bytes >= estimated_len;
        progress.covered_bytes += turn_bytes;
        drop(progress);
        self.reader(reserved, Some(Arc::clone(job)))
    }

    /// For a look at the text outside any split, as when lines are counted for a message.
    pub fn open(self: &Arc<Self>) -> Box<dyn PinnedFile> {
        self.reader(Vec::new(), None)
    }

    fn reader(
        self: &Arc<Self>,
        reserved: Vec<TextChunk>,
        job: Option<Arc<Job>>,
    ) -> Box<dyn PinnedFile> {
        self.progress.lock().readers += 1;
        Box::new(Arc::new(UnpackedReader {
            text: Arc::clone(self),
            _reserved: reserved,
            job,
        }))
    }

    /// The chunk, filled, or `None` if the text ends before it.
    fn get(&self, number: u64, job: Option<&Job>) -> io::Result<Option<TextChunk>> {
        let mut progress = self.progress.lock();
        let wanted = progress.chunk(number);
        while wanted.get().is_none() {
            if let Some(end) = progress.end.as_ref().filter(|end| end.chunks <= number) {
                return (end.damage.clone()).map_or(Ok(None), |why| Err(io::Error::other(why)));
            }
            job.map_or(Ok(()), Job::check).map_err(io::Error::other)?;
            let Some(mut decompressor) = progress.take_nearest(number) else {
                progress = (self.advanced.wait(progress)).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            let mut bytes = progress.free_buffer();
            drop(progress);
            // Others wait for this decompressor, so it must come back whatever happens.
            let unpack = AssertUnwindSafe(|| self.unpack(&mut decompressor, &mut bytes));
            let outcome = catch_unwind(unpack).unwrap_or_else(|_| {
                bytes.clear();
                Err(io::Error::other("the decompressor panicked"))
            });
            progress = self.progress.lock();
            self.advanced.notify_all();
            progress.give_back(decompressor, bytes, outcome)?;
        }
        Ok(Some(wanted))
    }

    /// Leaves the next chunk in `bytes`, or as much of it as comes before an error.
    fn unpack(&self, decompressor: &mut Decompressor, bytes: &mut Vec<u8>) -> io::Result<()> {
        let mut filled = 0;
        let mut fill = || {
            let stream = match &mut decompressor.stream {
                Some(stream) => stream,
                empty => empty.insert(Snapshot::open(&self.packed)?.decompress(self.packer)?),
            };
            bytes.resize(CHUNK_BYTES as usize, 0);
            while filled < bytes.len() {
                match stream.read(&mut bytes[filled..])? {
                    0 => break,
                    count => filled += count,
                }
            }
            Ok(())
        };
        let outcome = fill();
        bytes.truncate(filled);
        outcome
    }
}

impl fmt::Debug for UnpackedText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("UnpackedText").field(&self.packed).finish()
    }
}

impl UnpackingProgress {
    fn chunk(&mut self, number: u64) -> TextChunk {
        Arc::clone(self.chunks.entry(number).or_default())
    }

    /// The decompressor that reaches the chunk soonest, or `None` if that one is busy.
    fn take_nearest(&mut self, number: u64) -> Option<Decompressor> {
        let busy = (self.busy.iter().copied()).filter(|&at| at <= number).max();
        let idle = (self.idle.iter().map(|idle| idle.next_chunk).zip(0..))
            .filter(|&(at, _)| at <= number)
            .max();
        let decompressor = match idle {
            Some((at, index)) if Some(at) > busy => self.idle.remove(index),
            _ if busy.is_some() => return None,
            _ => {
                if self.idle.len() >= self.readers + SPARE_DECOMPRESSORS {
                    self.idle.remove(0);
                }
                Decompressor {
                    next_chunk: 0,
                    stream: None,
                }
            }
        };
        self.busy.push(decompressor.next_chunk);
        Some(decompressor)
    }

    /// Fresh memory would cost a page fault for every 4 KiB of text.
    fn free_buffer(&mut self) -> Vec<u8> {
        if self.free_buffers.is_empty() {
            self.chunks.retain(|_, chunk| match Arc::get_mut(chunk) {
                Some(unwanted) => {
                    self.free_buffers.extend(unwanted.take());
                    false
                }
                None => true,
            });
        }
        self.free_buffers.pop().unwrap_or_default()
    }

    /// Damage is kept for whoever reads as far. Any other error is the caller's alone, and may pass.
    fn give_back(
        &mut self,
        mut decompressor: Decompressor,
        bytes: Vec<u8>,
        outcome: io::Result<()>,
    ) -> io::Result<()> {
        let number = decompressor.next_chunk;
        self.busy.retain(|&at| at != number);
        let damage = match outcome {
            Ok(()) => None,
            Err(cause) if is_damage(&cause) => Some(cause.to_string()),
            Err(cause) => return Err(cause),
        };
        if bytes.len() < CHUNK_BYTES as usize {
            let chunks = number + 1;
            self.end = Some(TextEnd { chunks, damage });
        } else {
            decompressor.next_chunk += 1;
            self.idle.push(decompressor);
        }
        let duplicate = self.chunk(number).set(bytes).err();
        self.free_buffers.extend(duplicate);
        Ok(())
    }
}

/// One task's way into the text.
struct UnpackedReader {
    text: Arc<UnpackedText>,
    _reserved: Vec<TextChunk>,
    job: Option<Arc<Job>>,
}

impl PinnedFile for Arc<UnpackedReader> {
    fn range(&self, range: Range<u64>) -> Box<dyn Read + Send> {
        Box::new(UnpackedRange {
            reader: Arc::clone(self),
            range,
            current: None,
        })
    }
}

impl Drop for UnpackedReader {
    /// Frees the memory after the last split, since a job may have many such sources.
    fn drop(&mut self) {
        let mut progress = self.text.progress.lock();
        progress.readers -= 1;
        let sizes = self.text.sizes;
        let others_bytes = (peers::processes() as u64 - 1) * sizes.split_bytes;
        let is_covered = progress.covered_bytes + others_bytes >= sizes.estimated_len;
        if progress.readers == 0 && progress.has_begun_last_split && is_covered {
            *progress = UnpackingProgress {
                end: progress.end.take(),
                ..UnpackingProgress::default()
            };
        }
    }
}

struct UnpackedRange {
    reader: Arc<UnpackedReader>,
    range: Range<u64>,
    /// The chunk that was read last, and may not be reserved.
    current: Option<TextChunk>,
}

impl Read for UnpackedRange {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = (self.range.end - self.range.start).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let (text, job) = (&self.reader.text, self.reader.job.as_deref());
        let (number, offset) = (
            self.range.start / CHUNK_BYTES,
            self.range.start % CHUNK_BYTES,
        );
        self.current = text.get(number, job)?;
        let bytes = self.current.as_ref().and_then(|chunk| chunk.get());
        match bytes.and_then(|bytes| bytes.get(offset as usize..)) {
            Some(mut rest @ [_, ..]) => {
                let count = rest.read(&mut buffer[..wanted])?;
                self.range.start += count as u64;
                Ok(count)
            }
            // The text ends here, and asking for more tells whether damage is the reason.
            _ => text.get(number + 1, job).map(|_| 0),
        }
    }
}
