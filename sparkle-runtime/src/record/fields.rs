//! The fields of a struct that derives `Record`, for code that builds only some of them.

use std::any::{Any, TypeId, type_name};

use super::codec::{Coded, Decoder, Reader, text_of};
use super::dispatch::{First, Last};
use super::field_source::FieldSource;
use super::flat::{Derived, FieldStorage, HeadIn, Survey, get_text, registry};

/// `None` unless `T` is a derived struct with named fields, and may be built in part.
pub fn fields_of<T: 'static>() -> Option<&'static Fields<T>> {
    let derived = registry::derived_within(TypeId::of::<T>())?;
    let fields: &Fields<T> = (derived.fields()? as &dyn Any).downcast_ref()?;
    (!fields.stays_whole).then_some(fields)
}

/// The list of [`fields_of`], for a type that is not known to be `'static`.
pub fn field_list_of<T>() -> Option<&'static [RecordField]> {
    let derived = registry::derived_within(typeid::of::<T>())?;
    let fields = derived
        .fields()
        .filter(|_| derived.name == type_name::<T>())?;
    fields.list_unless_whole()
}

/// The [`Fields`] of some type.
pub trait AnyFields: Any + Send + Sync {
    fn list_unless_whole(&self) -> Option<&[RecordField]>;
}

impl<T: 'static> AnyFields for Fields<T> {
    fn list_unless_whole(&self) -> Option<&[RecordField]> {
        (!self.stays_whole).then_some(&self.list)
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
    /// Whether it is a number, a `bool`, a `String` or an `Option` of one, which run no code of the user's.
    pub is_common: bool,
    /// The names under which serde's derive reads it straight from a file, with the main one first.
    /// A field that is never read has none. `None` where an attribute hides the way.
    pub columns: Option<&'static [&'static str]>,
}

/// Reads a record that `encode::<T>` wrote, and builds the fields in the mask and those beyond the
/// 64th. In any other field, each `String`, `Vec` and `Option` may be left empty.
pub type ReadSome<T> = fn(&mut Decoder<'_>, u64, NameFilter, &mut TextPlaces) -> Coded<T>;

/// A set of fields that may hold too many: the macros give each name one of its bits, by a hash. Unlike
/// a mask it is a constant in a loop, so the code for other fields is compiled away.
pub type NameFilter = u64;

/// The fields that a loop uses.
#[derive(Clone, Copy)]
pub struct UsedFields {
    pub all: NameFilter,
    /// Without those that it only passes on to a key, whose text may be lent.
    pub built: NameFilter,
}

pub struct Fields<T> {
    /// In the order of the source. Bit `n` of a mask stands for the field at `n`.
    pub list: Vec<RecordField>,
    /// A `Drop` sees every field. So may a `Deref`, which a name reaches if its field is private.
    stays_whole: bool,
    pub read_some: ReadSome<T>,
}

impl<T: Derived> Fields<T> {
    pub fn new(list: Vec<RecordField>, has_deref: bool) -> Self {
        let mut survey = Survey::default();
        survey.add(&T::form());
        Self {
            list,
            stays_whole: survey.has_drop || has_deref,
            read_some: read_some::<T>,
        }
    }
}

#[inline(always)]
fn read_some<T: Derived>(
    decoder: &mut Decoder<'_>,
    built: u64,
    used: NameFilter,
    texts: &mut TextPlaces,
) -> Coded<T> {
    let mut reader = Reader::new(decoder.row()?, None);
    T::read_some(&mut SomeFields {
        head: reader.take(T::head_len())?,
        reader,
        built,
        used,
        texts,
    })
}

/// Gives a loop the readers of a derived type to inline, so that the record never leaves registers.
/// An integer literal chooses the impl, as it does for a `Mentions`.
pub trait Inlines<Choice>: Sized {
    const READ_SOME: Option<ReadSome<Self>> = None;
    const READS_SOURCES: bool = false;

    fn from_source(_source: &mut impl FieldSource, _used: UsedFields) -> Option<Self> {
        None
    }
}

impl<T> Inlines<u8> for T {}

impl<T: Derived> Inlines<i32> for T {
    const READ_SOME: Option<ReadSome<T>> = Some(read_some::<T>);
    const READS_SOURCES: bool = <T as Derived>::READS_SOURCES;

    #[inline(always)]
    fn from_source(source: &mut impl FieldSource, used: UsedFields) -> Option<T> {
        <T as Derived>::from_source(source, used)
    }
}

/// The address and length of each `String` field of the latest row.
pub struct TextPlaces([(usize, usize); 64]);

impl Default for TextPlaces {
    fn default() -> Self {
        Self([(0, 0); 64])
    }
}

impl TextPlaces {
    /// A field's text, if the row lies in `bytes`.
    #[inline(always)]
    pub fn of<'b>(&self, field: u8, bytes: &'b [u8]) -> Option<&'b [u8]> {
        let &(address, len) = self.0.get(usize::from(field))?;
        bytes
            .get(address.wrapping_sub(bytes.as_ptr().addr())..)?
            .get(..len)
    }
}

/// One row that the derive's code reads, field by field.
pub struct SomeFields<'p, 't> {
    head: HeadIn<'p>,
    reader: Reader<'p>,
    built: u64,
    used: NameFilter,
    texts: &'t mut TextPlaces,
}

impl SomeFields<'_, '_> {
    #[inline(always)]
    fn is_built(&self, index: u32, name: NameFilter) -> bool {
        self.used & name != 0 && (self.built.checked_shr(index)).is_none_or(|bits| bits & 1 == 1)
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
        (index, name): (u32, NameFilter),
        _: impl FieldStorage<String>,
    ) -> Coded<String> {
        let bytes = get_text(&mut row.head, &mut row.reader)?;
        if row.used & name != 0
            && let Some(place) = row.texts.0.get_mut(index as usize)
        {
            *place = (bytes.as_ptr().addr(), bytes.len());
        }
        match row.is_built(index, name) {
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

impl<T: std::ops::Deref> First<T> {
    pub fn has_deref(&self) -> bool {
        true
    }
}

impl<T> Last<T> {
    pub fn has_deref(&self) -> bool {
        false
    }

    pub fn field_kind(&self) -> FieldKind {
        FieldKind::Other
    }

    #[inline(always)]
    pub fn next_field(
        &self,
        row: &mut SomeFields<'_, '_>,
        (index, name): (u32, NameFilter),
        storage: impl FieldStorage<T>,
    ) -> Coded<T> {
        match !std::mem::needs_drop::<T>() || row.is_built(index, name) {
            true => storage.read::<false>(&mut row.head, &mut row.reader),
            false => storage.read::<true>(&mut row.head, &mut row.reader),
        }
    }
}
