//! The flat encoding of types that derive `Record`. It lists fields by position, and ignores serde's
//! attributes. `docs/checkpoint-format.md` defines it.
//!
//! A value has a *head*, whose length its type fixes, and a *tail*. A struct's head is its fields'
//! heads, so one bounds check covers all numbers and lengths, and reading one does not wait for another.
//!
//! Generic code cannot ask whether a type has the derive. So each type enters the `registry`, in which
//! the codec looks values up.

mod form;
mod mention;
pub(super) mod registry;
mod std_types;
mod storage;

pub(super) use form::Survey;
pub use form::{DerivedForm, FlatForm};
pub use mention::{Instance, Mentions, Part0, Part1, Part2, Within};
pub use registry::{Declared, Enrolment};
pub(super) use std_types::get_text;
pub use storage::{Conversion, FieldStorage, of_type};

use super::codec::{Coded, Encoder, Reader};
use super::field_source::FieldSource;
use super::fields::{Fields, SomeFields, UsedFields};

/// What is left of a head that is being written.
pub type HeadOut<'h> = &'h mut [u8];
/// What is left of a head that is being read.
pub type HeadIn<'h> = &'h [u8];

pub trait Flat: Sized {
    /// A constant, but a derive cannot work it out as one.
    fn head_len() -> usize;
    fn write_head(&self, head: &mut HeadOut<'_>);

    #[inline(always)]
    fn write_tail(&self, _writer: &mut Encoder<'_>) -> Coded {
        Ok(())
    }

    /// With `BLANK`, strings, lists and options are passed over, and come back empty.
    fn read<const BLANK: bool>(head: &mut HeadIn<'_>, reader: &mut Reader<'_>) -> Coded<Self>;
    fn form() -> FlatForm;
}

/// What `#[derive(Record)]` implements.
pub trait Derived: Flat + 'static {
    /// Whether serde leaves a field out, which no comparison of its output can show.
    const SKIPS_FIELDS: bool;
    /// The heap memory of all fields, for a type that does not show them to serde as they are.
    const HEAP_SIZE: Option<fn(&Self) -> usize>;
    const FIELDS: Option<fn() -> Fields<Self>>;

    /// Whether `from_source` does what serde's derive would do with a sequence.
    const READS_SOURCES: bool = false;

    fn from_source(_source: &mut impl FieldSource, _used: UsedFields) -> Option<Self> {
        None
    }

    /// For a type that has `FIELDS`.
    fn read_some(_row: &mut SomeFields<'_, '_>) -> Coded<Self> {
        Err(super::codec::damaged())
    }

    /// Enrols the instances of generic types that its fields hold.
    fn enrol_parts(enrolment: &mut Enrolment);
}

/// Writes the head and then the tail.
#[inline(always)]
pub fn write_whole<T: Flat>(value: &T, writer: &mut Encoder<'_>) -> Coded {
    value.write_head(&mut writer.head(T::head_len()));
    value.write_tail(writer)
}

#[inline(always)]
pub fn read_whole<T: Flat, const BLANK: bool>(reader: &mut Reader<'_>) -> Coded<T> {
    T::read::<BLANK>(&mut reader.take(T::head_len())?, reader)
}

#[cold]
pub fn no_such_variant<T>() -> Coded<T> {
    Err(super::codec::damaged())
}
