//! Turns records into bytes and back, exactly.
//!
//! Every serde type must come back as it was: nested options, `Some(())`, enums, float bits and
//! sequences of unknown length too. Untagged and flattened types need a format that describes
//! itself. Sparkle has its own, because the common ones each lose some of this.
//!
//! `docs/checkpoint-format.md` defines the format. Checkpoints store it, so it cannot change without
//! a new checkpoint version. It is the human-readable one for types with two forms, because serde
//! expects that inside untagged and flattened types whatever the format says.
//!
//! A type that derives `Record` is stored as a flat row instead, wherever serde shows it to the codec.
//!
//! Any other type's own serde code may still change it. `watch` chooses records, and `check` tries them.

mod check;
mod decode;
mod digest;
mod encode;
mod exact;
#[cfg(test)]
mod format_tests;
mod notes;
#[cfg(test)]
mod round_trip_tests;
mod rows;
mod shapes;
mod tree;
mod watch;

use std::fmt::{self, Display};

pub(super) use check::warn_of_conversion;
pub(super) use decode::damaged;
pub(crate) use decode::text_of;
pub use decode::{Decoder, Reader};
pub use digest::is_same_data;
pub use encode::{Encoder, Rows, encode_unchecked};
pub use exact::{has_derived_part, is_exact};
pub(super) use watch::encode_field;
pub use watch::{encode, encode_stamped};

const UNSIGNED: u8 = 0;
const NEGATIVE: u8 = 1 << 5;
const STRING: u8 = 2 << 5;
const BYTES: u8 = 3 << 5;
const SEQUENCE: u8 = 4 << 5;
const MAP: u8 = 5 << 5;
const CHAR: u8 = 6 << 5;
const OTHER: u8 = 7 << 5;

const UNIT: u8 = OTHER;
const NONE: u8 = OTHER | 1;
const FALSE: u8 = OTHER | 2;
const TRUE: u8 = OTHER | 3;
const SOME: u8 = OTHER | 4;
const F32: u8 = OTHER | 5;
const F64: u8 = OTHER | 6;
const U128: u8 = OTHER | 7;
const I128: u8 = OTHER | 8;
const ROW: u8 = OTHER | 9;
const STAMPED_ROW: u8 = OTHER | 10;

const KIND_BITS: u8 = 0b1110_0000;
/// The largest number that fits in a value's first byte.
const MAX_IMMEDIATE: u8 = 23;
/// Keeps damaged bytes from overflowing the stack. Writing has the same limit, so that what was
/// written can be read.
const MAX_DEPTH: usize = 1024;

/// Counts the containers around the current value.
#[derive(Clone, Copy, Default)]
struct Depth(usize);

impl Depth {
    #[inline]
    fn enter(&mut self) -> Coded {
        self.0 += 1;
        if self.0 > MAX_DEPTH {
            return Err(CodecFault::new(&format_args!(
                "it is nested more than {MAX_DEPTH} levels deep"
            )));
        }
        Ok(())
    }

    #[inline]
    fn leave(&mut self, levels: usize) {
        self.0 -= levels;
    }
}

pub type Coded<T = ()> = Result<T, CodecFault>;

/// Carries serde's error traits, which the public error must not promise.
#[derive(Debug)]
pub struct CodecFault(crate::base::Error);

impl CodecFault {
    #[cold]
    pub(super) fn new(message: &dyn Display) -> Self {
        Self(crate::base::Error::invalid_data(message.to_string()))
    }

    #[cold]
    pub(crate) fn into_error(self, verb: &str, type_name: &str) -> crate::base::Error {
        crate::base::Error::invalid_data(format!("cannot {verb} a `{type_name}`: {self}"))
    }
}

impl Display for CodecFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for CodecFault {}

impl serde::ser::Error for CodecFault {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(&message)
    }
}

impl serde::de::Error for CodecFault {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(&message)
    }
}
