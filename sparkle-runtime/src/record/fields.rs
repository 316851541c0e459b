//! The fields of a struct that derives `Record`, for code that builds only some of them.

use std::any::{Any, TypeId, type_name};

use super::codec::{CodecFault, Coded, Decoder, Reader, damaged, text_of};
use super::dispatch::{First, Last};
use super::flat::{FieldStorage, Flat, HeadIn, Survey, get_text, registry};
use crate::base::Result;

/// `None` unless `T` is a derived struct with named fields, and no derived type in it has a `Drop`.
pub fn fields_of<T: 'static>() -> Option<&'static Fields<T>> {
    let derived = registry::derived_within(TypeId::of::<T>())?;
    let fields: &Fields<T> = (derived.fields()? as &dyn Any).downcast_ref()?;
    (!fields.has_drop).then_some(fields)
}

/// The list of [`fields_of`], for a type that is not known to be `'static`.
pub fn field_list_of<T>() -> Option<&'static [RecordField]> {
    let derived = registry::derived_within(typeid::of::<T>())?;
    let fields = derived
        .fields()
        .filter(|_| derived.name == type_name::<T>())?;
    fields.list_unless_dropped()
}

/// The [`Fields`] of some type.
pub trait AnyFields: Any + Send + Sync {
    fn list_unless_dropped(&self) -> Option<&[RecordField]>;
}

impl<T: 'static> AnyFields for Fields<T> {
    fn list_unless_dropped(&self) -> Option<&[RecordField]> {
        (!self.has_drop).then_some(&self.list)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldKind {
    /// `String`.
    Text,
    /// `Option<String>`.
    OptionalText,
    Other,
}

#[derive(Debug)]
pub struct RecordField {
    /// As in the source, without `r#`.
    pub name: &'static str,
    pub kind: FieldKind,
    /// The names under which serde's derive reads it straight from a file, with the main one first.
    /// A field that is never read has none. `None` where an attribute hides the way.
    pub columns: Option<&'static [&'static str]>,
}

type ReadSome<T> = for<'p> fn(&mut Decoder<'p>, (u64, u64), &mut [&'p str]) -> Result<T>;

pub struct Fields<T> {
    /// In the order of the source. Bit `n` of a mask stands for the field at `n`.
    pub list: Vec<RecordField>,
    has_drop: bool,
    read_some: ReadSome<T>,
}

impl<T: Flat> Fields<T> {
    pub fn new(list: Vec<RecordField>, read_some: ReadSome<T>) -> Self {
        let mut survey = Survey::default();
        survey.add(&T::form());
        Self {
            list,
            has_drop: survey.has_drop,
            read_some,
        }
    }
}

impl<T> Fields<T> {
    /// Reads a record that `encode::<T>` wrote, and builds the fields in `built` and those beyond the
    /// 64th. In any other field, each `String`, `Vec` and `Option` may be left empty.
    ///
    /// The `Text` fields in `lent` are put at the start of `texts`, in order. It must have room.
    #[inline]
    pub fn read_some<'p>(
        &self,
        decoder: &mut Decoder<'p>,
        built: u64,
        lent: u64,
        texts: &mut [&'p str],
    ) -> Result<T> {
        (self.read_some)(decoder, (built, lent), texts)
    }
}

/// One row that the derive's code reads, field by field.
pub struct SomeFields<'p, 't> {
    head: HeadIn<'p>,
    reader: Reader<'p>,
    built: u64,
    lent: u64,
    texts: std::slice::IterMut<'t, &'p str>,
}

impl<'p, 't> SomeFields<'p, 't> {
    /// Gives the final `Result`, because wrapping the record anew would copy it.
    #[inline(always)]
    pub fn read<T: Flat>(
        decoder: &mut Decoder<'p>,
        (built, lent): (u64, u64),
        texts: &'t mut [&'p str],
        build: impl FnOnce(&mut Self) -> Coded<T>,
    ) -> Result<T> {
        let refuse = |fault: CodecFault| fault.into_error("deserialise", type_name::<T>());
        let mut reader = Reader::new(decoder.row().map_err(refuse)?, None);
        let mut row = Self {
            head: reader.take(T::head_len()).map_err(refuse)?,
            reader,
            built,
            lent,
            texts: texts.iter_mut(),
        };
        build(&mut row).map_err(refuse)
    }

    #[inline(always)]
    fn is_built(&self, index: u32) -> bool {
        self.built
            .checked_shr(index)
            .is_none_or(|bits| bits & 1 == 1)
    }
}

impl First<String> {
    pub fn field_kind(&self) -> FieldKind {
        FieldKind::Text
    }

    #[inline(always)]
    pub fn next_field(
        &self,
        row: &mut SomeFields<'_, '_>,
        index: u32,
        _: impl FieldStorage<String>,
    ) -> Coded<String> {
        let bytes = get_text(&mut row.head, &mut row.reader)?;
        if row
            .lent
            .checked_shr(index)
            .is_some_and(|bits| bits & 1 == 1)
        {
            *row.texts.next().ok_or_else(damaged)? = text_of(bytes)?;
        }
        match row.is_built(index) {
            true => text_of(bytes).map(str::to_owned),
            false => Ok(String::new()),
        }
    }
}

impl First<Option<String>> {
    pub fn field_kind(&self) -> FieldKind {
        FieldKind::OptionalText
    }
}

impl<T> Last<T> {
    pub fn field_kind(&self) -> FieldKind {
        FieldKind::Other
    }

    #[inline(always)]
    pub fn next_field(
        &self,
        row: &mut SomeFields<'_, '_>,
        index: u32,
        storage: impl FieldStorage<T>,
    ) -> Coded<T> {
        match !std::mem::needs_drop::<T>() || row.is_built(index) {
            true => storage.read::<false>(&mut row.head, &mut row.reader),
            false => storage.read::<true>(&mut row.head, &mut row.reader),
        }
    }
}
