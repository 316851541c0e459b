//! Estimates the heap memory that a value owns, by walking it with serde.
//!
//! Serde does not show a collection's spare capacity, nor the skipped fields of a type that does not derive
//! `Record`, so those are missed. What an `Arc` shares is counted once for each owner. Serde hands over a
//! collection's items behind references, so their size is added up from their fields.

use std::any::type_name;
use std::fmt::{self, Display};
use std::mem::needs_drop;

use serde::ser::{self, Serialize, Serializer};
use serde_json::Value as Json;

use super::flat::registry::DerivedValue;
use crate::base::hints::prefetch;

const WORD: usize = size_of::<usize>();

/// The heap bytes that `value` owns, with the allocator's overhead, without `size_of::<T>()`.
#[inline]
pub fn heap_size<T: Serialize>(value: &T) -> usize {
    field(value).heap
}

/// Fetches the strings that `value` owns into the cache, which measuring does on its way.
#[inline]
pub fn prefetch_strings<T: Serialize>(value: &T) {
    field(value);
}

/// How much more than `heap_size` says some records take, through their strings' spare capacity.
///
/// A copy of a record has none. So this may decide when to spill, but never what a repeated task
/// must decide alike, such as the order of its output.
#[derive(Default)]
pub struct Slack {
    counted: usize,
    spare: usize,
}

impl Slack {
    pub fn sample<T: Serialize>(&mut self, record: &T) {
        let size = field(record);
        self.counted += size.inline + size.heap;
        self.spare += size.spare;
    }

    /// The memory that such records take, for each byte that is counted.
    pub fn factor(&self) -> f64 {
        1.0 + self.spare as f64 / self.counted.max(1) as f64
    }
}

/// What `malloc` uses for a request: a word of header, rounded up to two words, at least four.
#[inline]
fn allocation(bytes: usize) -> usize {
    match bytes {
        0 => 0,
        _ => ((bytes + 3 * WORD - 1) & !(2 * WORD - 1)).max(4 * WORD),
    }
}

#[derive(Clone, Copy)]
struct Size {
    inline: usize,
    align: usize,
    heap: usize,
    spare: usize,
}

impl Size {
    const EMPTY: Self = Self::of::<()>(0);

    #[inline]
    const fn of<T>(heap: usize) -> Self {
        Self {
            inline: size_of::<T>(),
            align: align_of::<T>(),
            heap,
            spare: 0,
        }
    }

    #[inline]
    fn beside(self, other: Self) -> Self {
        Self {
            inline: self.inline + other.inline,
            align: self.align.max(other.align),
            heap: self.heap + other.heap,
            spare: self.spare + other.spare,
        }
    }

    #[inline]
    fn padded(self) -> Self {
        let inline = (self.inline + self.align - 1) & !(self.align - 1);
        Self { inline, ..self }
    }
}

/// Measures a value whose true type is hidden.
#[inline]
fn walk<T: Serialize + ?Sized>(value: &T) -> Size {
    if let Some(value) = DerivedValue::within(value)
        && let Some(heap) = value.heap_size()
    {
        return Size {
            inline: value.derived.memory.size(),
            align: value.derived.memory.align(),
            ..Size::of::<()>(heap)
        };
    }
    let size = value.serialize(Measure).unwrap_or(Size::EMPTY);
    match is_json::<T>() {
        true => Size {
            inline: size_of::<Json>(),
            ..size
        },
        false => size,
    }
}

/// A JSON value shows serde only its variant, which is a fraction of its size.
#[inline(always)]
fn is_json<T: ?Sized>() -> bool {
    type_name::<T>() == type_name::<Json>() || type_name::<T>() == type_name::<&Json>()
}

/// Measures a value whose true type is `T`.
#[inline]
fn field<T: Serialize + ?Sized>(value: &T) -> Size {
    let (inline, align) = (size_of_val(value), align_of_val(value));
    let (mut heap, mut spare) = (0, 0);
    if const { needs_drop::<T>() } {
        let content = walk(value);
        // Serde hides a `Box`, but a word that shows more than a word must be one.
        let is_boxed = inline == WORD && content.inline > WORD;
        heap = content.heap
            + if is_boxed {
                allocation(content.inline)
            } else {
                0
            };
        spare = castaway::cast!(value, &String).map_or(content.spare, |text| {
            allocation(text.capacity()) - allocation(text.len())
        });
    }
    Size {
        inline,
        align,
        heap,
        spare,
    }
}

/// The items of a sequence or a map.
struct SizedItems {
    len: usize,
    /// An enum takes the room of its largest variant.
    widest: usize,
    heap: usize,
    spare: usize,
}

impl SizedItems {
    const NONE: Self = Self {
        len: 0,
        widest: 0,
        heap: 0,
        spare: 0,
    };

    #[inline]
    fn of(mut sizes: impl Iterator<Item = Size>) -> Self {
        let mut items = Self::NONE;
        // With the first item apart, the loop over plain items changes nothing and is compiled away.
        if let Some(first) = sizes.next() {
            items.add(first);
            sizes.for_each(|size| items.add(size));
        }
        items
    }

    #[inline]
    fn add(&mut self, size: Size) {
        self.len += 1;
        self.widest = self.widest.max(size.inline);
        self.heap += size.heap;
        self.spare += size.spare;
    }

    #[inline]
    fn in_vector(self) -> Size {
        Size {
            spare: self.spare,
            ..Size::of::<Vec<u8>>(self.heap + allocation(self.len * self.widest))
        }
    }

    /// A hash table is at most 7/8 full, and has a control byte for each slot.
    #[inline]
    fn in_table(self) -> Size {
        let slots = match self.len {
            0 => 0,
            len => (len * 8).div_ceil(7).next_power_of_two().max(4),
        };
        let table = allocation(slots * (self.widest + 1));
        Size {
            spare: self.spare,
            ..Size::of::<std::collections::HashMap<u8, u8>>(self.heap + table)
        }
    }
}

/// A `Serialize` impl failed. Spilling the value reports why.
#[derive(Debug)]
struct Unmeasurable;

impl Display for Unmeasurable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the value cannot be serialised")
    }
}

impl std::error::Error for Unmeasurable {}

impl ser::Error for Unmeasurable {
    fn custom<T: Display>(_: T) -> Self {
        Self
    }
}

type Measured<T = Size> = Result<T, Unmeasurable>;

const DISCRIMINANT: Size = Size::of::<u8>(0);

struct Measure;

macro_rules! constants {
    ($($method:ident($($ignored:ty),*) -> $type:ty = $value:expr;)*) => {$(
        #[inline]
        fn $method(self, $(_: $ignored),*) -> Measured<$type> {
            Ok($value)
        }
    )*};
}

macro_rules! scalars {
    ($($method:ident($type:ty)),*) => {
        constants!($($method($type) -> Size = Size::of::<$type>(0);)*);
    };
}

impl Serializer for Measure {
    type Ok = Size;
    type Error = Unmeasurable;
    type SerializeSeq = SizedItems;
    type SerializeTuple = Size;
    type SerializeTupleStruct = Size;
    type SerializeTupleVariant = Size;
    type SerializeMap = Entries;
    type SerializeStruct = Size;
    type SerializeStructVariant = Size;

    scalars! {
        serialize_u8(u8), serialize_u16(u16), serialize_u32(u32), serialize_u64(u64),
        serialize_i8(i8), serialize_i16(i16), serialize_i32(i32), serialize_i64(i64),
        serialize_u128(u128), serialize_i128(i128), serialize_f32(f32), serialize_f64(f64),
        serialize_bool(bool), serialize_char(char)
    }

    constants! {
        serialize_none() -> Size = Size::of::<usize>(0);
        serialize_unit() -> Size = Size::EMPTY;
        serialize_unit_struct(&str) -> Size = Size::EMPTY;
        serialize_unit_variant(&str, u32, &str) -> Size = DISCRIMINANT;
        serialize_seq(Option<usize>) -> SizedItems = SizedItems::NONE;
        serialize_map(Option<usize>) -> Entries = Entries { items: SizedItems::NONE, key: Size::EMPTY };
        serialize_tuple(usize) -> Size = Size::EMPTY;
        serialize_tuple_struct(&str, usize) -> Size = Size::EMPTY;
        serialize_struct(&str, usize) -> Size = Size::EMPTY;
        serialize_tuple_variant(&str, u32, &str, usize) -> Size = DISCRIMINANT;
        serialize_struct_variant(&str, u32, &str, usize) -> Size = DISCRIMINANT;
    }

    #[inline]
    fn serialize_str(self, value: &str) -> Measured {
        prefetch(value.as_ptr());
        self.serialize_bytes(value.as_bytes())
    }

    #[inline]
    fn serialize_bytes(self, value: &[u8]) -> Measured {
        Ok(Size::of::<Vec<u8>>(allocation(value.len())))
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Measured {
        // What owns memory has a pointer, in which `None` fits.
        Ok(match needs_drop::<T>() {
            true => field(value),
            false => field(value).beside(DISCRIMINANT).padded(),
        })
    }

    #[inline]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Measured {
        Ok(field(value))
    }

    #[inline]
    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        _: &str,
        value: &T,
    ) -> Measured {
        Ok(field(value).beside(DISCRIMINANT).padded())
    }

    #[inline]
    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, items: I) -> Measured {
        Ok(SizedItems::of(items.into_iter().map(|item| walk(&item))).in_vector())
    }

    #[inline]
    fn collect_map<K: Serialize, V: Serialize, I: IntoIterator<Item = (K, V)>>(
        self,
        entries: I,
    ) -> Measured {
        let size = |(key, value)| walk::<K>(&key).beside(walk::<V>(&value)).padded();
        Ok(SizedItems::of(entries.into_iter().map(size)).in_table())
    }

    #[inline]
    fn is_human_readable(&self) -> bool {
        false
    }
}

macro_rules! products {
    ($($trait:ident::$method:ident($($name:ty)?)),*) => {$(
        impl ser::$trait for Size {
            type Ok = Size;
            type Error = Unmeasurable;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, $(_: $name,)? value: &T) -> Measured<()> {
                *self = self.beside(field(value));
                Ok(())
            }

            #[inline]
            fn end(self) -> Measured {
                Ok(self.padded())
            }
        }
    )*};
}

products!(
    SerializeTuple::serialize_element(),
    SerializeTupleStruct::serialize_field(),
    SerializeTupleVariant::serialize_field(),
    SerializeStruct::serialize_field(&str),
    SerializeStructVariant::serialize_field(&str)
);

impl ser::SerializeSeq for SizedItems {
    type Ok = Size;
    type Error = Unmeasurable;

    #[inline]
    fn serialize_element<T: Serialize + ?Sized>(&mut self, value: &T) -> Measured<()> {
        self.add(walk(value));
        Ok(())
    }

    #[inline]
    fn end(self) -> Measured {
        Ok(self.in_vector())
    }
}

struct Entries {
    items: SizedItems,
    key: Size,
}

impl ser::SerializeMap for Entries {
    type Ok = Size;
    type Error = Unmeasurable;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Measured<()> {
        self.key = walk(key);
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Measured<()> {
        let mut size = walk(value);
        size.inline = size.inline.max(size_of_val(value));
        self.items.add(self.key.beside(size).padded());
        Ok(())
    }

    fn end(self) -> Measured {
        // The standard maps come through `collect_map`. A JSON object is a B-tree, whose nodes have
        // room for eleven entries.
        let len = self.items.len.next_multiple_of(11);
        Ok(SizedItems { len, ..self.items }.in_vector())
    }
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn plain_and_empty_values_own_nothing() {
        assert_eq!(heap_size(&(1_u64, "borrowed", [0.5; 4])), 0);
        assert_eq!(heap_size(&(String::new(), Vec::<u8>::new(), "text")), 0);
    }

    #[test]
    fn strings_are_rounded_as_malloc_rounds() {
        let sizes = [1, 24, 25, 100].map(|len| heap_size(&("x".repeat(len), 1_u64)));
        assert_eq!(sizes, [32, 32, 48, 112]);
    }

    #[test]
    fn vectors_count_the_room_of_their_items() {
        assert_eq!(heap_size(&vec![0_u8; 1000]), allocation(1000));
        assert_eq!(heap_size(&vec![(0_u8, 0_u64); 100]), allocation(1600));
        assert_eq!(heap_size(&vec![None, Some(1.0), None]), allocation(48));
        let words = vec![String::from("word"); 10];
        assert_eq!(heap_size(&words), allocation(240) + 10 * 32);
    }

    #[test]
    fn maps_count_their_empty_slots() {
        let map: HashMap<u64, String> = (0..100).map(|n| (n, n.to_string())).collect();
        assert_eq!(heap_size(&map), allocation(128 * 33) + 100 * 32);
    }

    #[test]
    fn a_box_counts_once() {
        assert_eq!(heap_size(&Some(Box::new([0_u64; 8]))), allocation(64));
        assert_eq!(heap_size(&Box::<str>::from("word")), 32);
    }
}
