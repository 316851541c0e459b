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

use super::check::{ErasedRecord, Rewrite};
use super::decode::Reader;
use super::encode::{Encoder, Rows};
use super::exact::is_exact_name;
use super::shapes::Shapes;
use super::{CodecFault, Coded};
use crate::base::{Error, Result};
use crate::record::flat::registry::enrol_declared;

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
    encode_as(value, Rows::Flat, out).map(drop)
}

/// The same for bytes that another program may read. Says whether they hold a flat row.
#[inline]
pub fn encode_stamped<T: Serialize + DeserializeOwned>(
    value: &T,
    out: &mut Vec<u8>,
) -> Result<bool> {
    encode_as(value, Rows::Stamped, out)
}

#[inline(always)]
fn encode_as<T: Serialize + DeserializeOwned>(
    value: &T,
    rows: Rows,
    out: &mut Vec<u8>,
) -> Result<bool> {
    let mut writer = Encoder::plain(out);
    (writer.rows, writer.checks_fields) = (rows, true);
    let watch = TypeWatch::of(type_name::<T>(), rewrite::<T>);
    if watch.is_trusted.load(Relaxed) {
        writer.record(value).map_err(refusal::<T>)?;
    } else {
        encode_watched(value, watch, &mut writer)?;
    }
    Ok(writer.has_row)
}

/// Appends a field of a row, as a record of its own.
#[inline]
pub fn encode_field<T: Serialize + DeserializeOwned>(value: &T, row: &mut Encoder<'_>) -> Coded {
    let mut writer = Encoder::plain(row.out);
    (writer.rows, writer.checks_fields, writer.depth) = (row.rows, row.checks_fields, row.depth);
    let watch = TypeWatch::of(type_name::<T>(), rewrite::<T>);
    if watch.is_trusted.load(Relaxed) {
        return writer.value(value);
    }
    encode_watched(value, watch, &mut writer).map_err(CodecFault)
}

#[cold]
fn refusal<T>(fault: CodecFault) -> Error {
    fault.into_error("serialise", type_name::<T>())
}

#[inline]
fn encode_watched<T: Serialize + DeserializeOwned>(
    value: &T,
    watch: &'static TypeWatch,
    writer: &mut Encoder<'_>,
) -> Result<()> {
    let start = writer.out.len();
    if watch.refuses_rows.load(Relaxed) {
        writer.rows = Rows::SerdeIfWhole;
    }
    writer.known = Some(&watch.shapes);
    writer.record(value).map_err(refusal::<T>)?;
    if !writer.checks_fields {
        return Ok(());
    }
    let is_due = writer.has_new_shape | is_sample() | (watch.first_bytes_left.load(Relaxed) > 0);
    if !is_due && !watch.is_suspect.load(Relaxed) {
        return Ok(());
    }
    let write = |writer: &mut Encoder<'_>| writer.value(value);
    (watch.check_written(writer, start, &write, is_due)).inspect_err(|_| writer.out.truncate(start))
}

#[inline(never)]
fn rewrite<T: Serialize + DeserializeOwned>(
    reader: &mut Reader<'_>,
    writer: &mut Encoder<'_>,
) -> Coded {
    writer.value(&reader.value::<T>()?)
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
    type_name: &'static str,
    /// Its address tells types apart, since not all that is encoded has a `TypeId`. Types that
    /// share it have the same serde code, and a type with two is merely checked more.
    rewrite: Rewrite,
    is_trusted: AtomicBool,
    /// Its serde code holds values back before it reads them, as `untagged` does. A row cannot be.
    refuses_rows: AtomicBool,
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
    fn of(type_name: &'static str, rewrite: Rewrite) -> &'static Self {
        static CHAINS: [NextWatch; 64] = [const { NextWatch::new() }; 64];
        let mut link = &CHAINS[type_name.len() % CHAINS.len()];
        loop {
            let watch = link.get_or_init(|| Self::new(type_name, rewrite));
            if watch.rewrite as usize == rewrite as usize {
                return watch;
            }
            link = &watch.next;
        }
    }

    #[cold]
    fn new(type_name: &'static str, rewrite: Rewrite) -> Box<Self> {
        enrol_declared();
        Box::new(Self {
            type_name,
            rewrite,
            is_trusted: AtomicBool::new(is_trusted(type_name)),
            refuses_rows: AtomicBool::new(false),
            shapes: Shapes::empty(),
            first_bytes_left: AtomicUsize::new(FIRST_BYTES),
            is_suspect: AtomicBool::new(false),
            next: NextWatch::new(),
        })
    }

    /// Checks the record from `start` on. If it fails with rows in it, it is tried again without.
    #[cold]
    fn check_written(
        &self,
        writer: &mut Encoder<'_>,
        start: usize,
        write: &dyn Fn(&mut Encoder<'_>) -> Coded,
        is_due: bool,
    ) -> Result<()> {
        let check = |bytes: &[u8], rows| {
            let subject = ErasedRecord {
                type_name: self.type_name,
                bytes,
                write,
                rewrite: self.rewrite,
                rows,
            };
            self.check(&subject, is_due)
        };
        match check(&writer.out[start..], writer.rows) {
            Err(_) if writer.has_row => {
                writer.out.truncate(start);
                (writer.rows, writer.has_row) = (Rows::SerdeIfWhole, false);
                write(writer).map_err(|fault| fault.into_error("serialise", self.type_name))?;
                check(&writer.out[start..], writer.rows)?;
                self.refuses_rows.store(true, Relaxed);
                Ok(())
            }
            outcome => outcome,
        }
    }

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
            let left = left.saturating_sub(subject.bytes.len());
            self.first_bytes_left.store(left, Relaxed);
            // Not from the start, because two types may have one name.
            if left == 0 && !self.is_suspect.load(Relaxed) && is_exact_name(self.type_name) {
                self.is_trusted.store(true, Relaxed);
            }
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
