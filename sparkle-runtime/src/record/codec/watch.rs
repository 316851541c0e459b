//! Encodes records, and chooses which of them are checked.
//!
//! A check costs several times as much as storing the record. So it is made for a type's first
//! records, for each that has a new shape, and for a sample of the rest.

use std::any::type_name;
use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Coded;
use super::check::{ErasedRecord, Rewrite};
use super::decode::Reader;
use super::encode::{Encoder, encode_unchecked};
use super::shapes::Shapes;
use crate::base::Result;

/// All of a type's records are checked up to this many bytes.
const FIRST_BYTES: usize = 64 << 10;
/// Records from one sample to the next. Primes, so as not to keep step with a pattern in the data.
const PAUSE: u32 = 251;
const PAUSE_AFTER_SLOW_CHECK: u32 = 1009;

thread_local! {
    static UNTIL_SAMPLE: Cell<u32> = const { Cell::new(0) };
}

/// Appends `value` to `out`, unless it is found not to come back as it was. A failure leaves `out`
/// as it was.
#[inline]
pub fn encode<T: Serialize + DeserializeOwned>(value: &T, out: &mut Vec<u8>) -> Result<()> {
    let (watch, start) = (TypeWatch::of(type_name::<T>(), rewrite::<T>), out.len());
    if watch.is_trusted {
        return encode_unchecked(value, out);
    }
    let mut writer = Encoder::watching(out, &watch.shapes);
    writer.record(value)?;
    let is_due = writer.has_new_shape | is_sample() | (watch.first_bytes_left.load(Relaxed) > 0);
    if !is_due && !watch.is_suspect.load(Relaxed) {
        return Ok(());
    }
    let subject = ErasedRecord {
        type_name: type_name::<T>(),
        bytes: &out[start..],
        write: &|writer| value.serialize(writer),
        rewrite: rewrite::<T>,
    };
    (watch.check(&subject, is_due)).inspect_err(|_| out.truncate(start))
}

#[inline(never)]
fn rewrite<T: Serialize + DeserializeOwned>(
    reader: &mut Reader<'_>,
    writer: &mut Encoder<'_>,
) -> Coded {
    T::deserialize(reader)?.serialize(writer)
}

#[inline]
fn is_sample() -> bool {
    let left = UNTIL_SAMPLE.get();
    UNTIL_SAMPLE.set(left.saturating_sub(1));
    left == 0
}

/// Whether the type is made only of the standard library's types and the runtime's.
fn is_trusted(type_name: &str) -> bool {
    let paths = type_name.split(|c: char| !(c.is_alphanumeric() || c == '_' || c == ':'));
    (paths.filter_map(|path| path.split_once("::")))
        .all(|(root, _)| matches!(root, "core" | "alloc" | "std" | env!("CARGO_CRATE_NAME")))
}

/// What the process knows of one type.
struct TypeWatch {
    /// The address of the type's `rewrite`, since not all that is encoded has a `TypeId`. Types that
    /// share it have the same serde code, and a type with two is merely checked more.
    id: usize,
    is_trusted: bool,
    shapes: Shapes,
    /// Until this is 0, each record is checked.
    first_bytes_left: AtomicUsize,
    /// Each record is checked for good: a sample says little about a one-way conversion, and after
    /// a failure a retry must not pass by luck.
    is_suspect: AtomicBool,
    next: NextWatch,
}

type NextWatch = OnceLock<Box<TypeWatch>>;

impl TypeWatch {
    #[inline]
    fn of(type_name: &str, rewrite: Rewrite) -> &'static Self {
        static CHAINS: [NextWatch; 64] = [const { NextWatch::new() }; 64];
        let (mut link, id) = (&CHAINS[type_name.len() % CHAINS.len()], rewrite as usize);
        loop {
            let watch = link.get_or_init(|| Self::new(id, type_name));
            if watch.id == id {
                return watch;
            }
            link = &watch.next;
        }
    }

    #[cold]
    fn new(id: usize, type_name: &str) -> Box<Self> {
        Box::new(Self {
            id,
            is_trusted: is_trusted(type_name),
            shapes: Shapes::empty(),
            first_bytes_left: AtomicUsize::new(FIRST_BYTES),
            is_suspect: AtomicBool::new(false),
            next: NextWatch::new(),
        })
    }

    #[cold]
    fn check(&self, subject: &ErasedRecord<'_>, is_due: bool) -> Result<()> {
        if !is_due && subject.has_same_data_again() {
            return Ok(());
        }
        let suspect = || self.is_suspect.store(true, Relaxed);
        let passed = subject.check().inspect_err(|_| suspect())?;
        if passed.has_one_way_conversion {
            suspect();
        }
        let left = self.first_bytes_left.load(Relaxed);
        if left > 0 {
            (self.first_bytes_left).store(left.saturating_sub(subject.bytes.len()), Relaxed);
        }
        for (place, classes) in passed.classes {
            self.shapes.insert(place, classes);
        }
        UNTIL_SAMPLE.set(match passed.was_slow {
            true => PAUSE_AFTER_SLOW_CHECK - 1,
            false => PAUSE - 1,
        });
        Ok(())
    }
}
