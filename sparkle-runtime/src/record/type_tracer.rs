//! Finds out what a type's `Deserialize` asks for at one place within it.
//!
//! The probe leads the type along a path of child positions, and notes the request at its end. To
//! get past a tuple's earlier items it makes up values, which a type may refuse. A struct's fields
//! are reached by name, so one that validates its input, such as a date, hides no other.
//!
//! Checkpoints store what it finds, so that must not change for `MadeUp::ByName`.

use std::any::type_name;
use std::cell::Cell;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::de::value::{Error, SeqDeserializer, StrDeserializer};
use serde::de::{
    self, Deserialize, DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess,
    VariantAccess, Visitor,
};

/// A made-up value of a recursive type may have no end.
const MOST_MADE_UP_LEVELS: usize = 32;

type Names = &'static [&'static str];
type Traced<T> = Result<T, Error>;

#[derive(Clone, Copy, PartialEq)]
pub struct Node {
    pub kind: TracedKind,
    /// Identifies the type within this program.
    pub visitor: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub enum TracedKind {
    Any,
    Ignored,
    Primitive(Primitive),
    Newtype,
    Option,
    Sequence,
    Map,
    Tuple(usize),
    Struct(Names),
    Enum(Names),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    Unit,
    Bool,
    U8,
    U16,
    U32,
    U64,
    U128,
    I8,
    I16,
    I32,
    I64,
    I128,
    F32,
    F64,
    Char,
    /// Text that the type only looks at, as one that parses it does.
    Str,
    /// Text that the type keeps.
    String,
    Bytes,
}

/// How a struct or an enum is made up.
#[derive(Clone, Copy, PartialEq)]
pub enum MadeUp {
    /// Whatever the order in the source: fields as a map, and the first variant by name. A struct
    /// with an alias refuses this, since it is given one field twice.
    ByName,
    /// Fields as a sequence, and the first variant in the source.
    InOrder,
}

#[derive(Default)]
pub struct Finding {
    /// What stands at the end of the path, if that was reached.
    pub node: Option<Node>,
    /// Where the path ends at a field, this is equal for its name and its aliases.
    pub field: Option<u64>,
}

pub fn trace_type<'de, T: Deserialize<'de>>(path: &[usize], made_up: MadeUp) -> Finding {
    trace_with_samples::<T>(path, made_up, |_| None)
}

/// Gives a value for a type that refuses made-up ones, by the name of its visitor.
pub type Samples = fn(&str) -> Option<SampleValue>;

pub enum SampleValue {
    Text(String),
    Numbers(Vec<i32>),
}

impl SampleValue {
    fn visit<'de, V: Visitor<'de>>(self, visitor: V) -> Traced<V::Value> {
        match self {
            Self::Text(text) => visitor.visit_str(&text),
            Self::Numbers(numbers) => visitor.visit_seq(SeqDeserializer::new(numbers.into_iter())),
        }
    }
}

pub fn trace_with_samples<'de, T: Deserialize<'de>>(
    path: &[usize],
    made_up: MadeUp,
    samples: Samples,
) -> Finding {
    let (node, field) = Default::default();
    let tracer = TypeTracer {
        goal: Goal::Follow(path),
        made_up,
        samples,
        node: &node,
        field: &field,
    };
    // A user's `deserialize_with` may panic on a made-up value.
    _ = catch_unwind(AssertUnwindSafe(|| T::deserialize(tracer)));
    Finding {
        node: node.get(),
        field: field.get(),
    }
}

/// What `look` makes of some value of the type, if one can be made up.
pub fn with_made_up<'de, T: Deserialize<'de>, R>(look: impl FnOnce(T) -> R) -> Option<R> {
    let (node, field) = Default::default();
    let tracer = TypeTracer {
        goal: Goal::MakeUp { level: 0 },
        made_up: MadeUp::InOrder,
        samples: |_| None,
        node: &node,
        field: &field,
    };
    catch_unwind(AssertUnwindSafe(|| T::deserialize(tracer).ok().map(look))).ok()?
}

#[derive(Clone, Copy)]
struct TypeTracer<'p> {
    goal: Goal<'p>,
    made_up: MadeUp,
    samples: Samples,
    node: &'p Cell<Option<Node>>,
    field: &'p Cell<Option<u64>>,
}

#[derive(Clone, Copy)]
enum Goal<'p> {
    Follow(&'p [usize]),
    MakeUp { level: usize },
}

fn stop<T>() -> Traced<T> {
    Err(de::Error::custom("the probe has ended"))
}

impl<'p> TypeTracer<'p> {
    /// Stops at the end of the path. Otherwise gives the child that the path leads to, if any.
    fn meet<V>(self, kind: TracedKind) -> Traced<Option<usize>> {
        match self.goal {
            Goal::Follow([]) => {
                let visitor = type_name::<V>();
                self.node.set(Some(Node { kind, visitor }));
                stop()
            }
            Goal::Follow([child, ..]) => Ok(Some(*child)),
            Goal::MakeUp { level } if level < MOST_MADE_UP_LEVELS => Ok(None),
            Goal::MakeUp { .. } => stop(),
        }
    }

    fn child(self, index: usize) -> Self {
        let goal = match self.goal {
            Goal::Follow([next, rest @ ..]) if *next == index => Goal::Follow(rest),
            Goal::Follow(_) => Goal::MakeUp { level: 0 },
            Goal::MakeUp { level } => Goal::MakeUp { level: level + 1 },
        };
        Self { goal, ..self }
    }

    fn children(self, positions: std::ops::Range<usize>, names: Names) -> Children<'p> {
        Children {
            parent: self,
            positions,
            names,
        }
    }
}

macro_rules! scalars {
    ($($method:ident($($ignored:ty)?): $kind:expr => $visit:ident($($value:expr)?);)*) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $ignored,)? visitor: V) -> Traced<V::Value> {
            self.meet::<V>($kind)?;
            visitor.$visit($($value)?)
        }
    )*};
}

impl<'de> Deserializer<'de> for TypeTracer<'_> {
    type Error = Error;

    scalars! {
        deserialize_ignored_any(): TracedKind::Ignored => visit_unit();
        deserialize_unit(): TracedKind::Primitive(Primitive::Unit) => visit_unit();
        deserialize_unit_struct(&str): TracedKind::Primitive(Primitive::Unit) => visit_unit();
        deserialize_bool(): TracedKind::Primitive(Primitive::Bool) => visit_bool(true);
        deserialize_u8(): TracedKind::Primitive(Primitive::U8) => visit_u8(1);
        deserialize_u16(): TracedKind::Primitive(Primitive::U16) => visit_u16(1);
        deserialize_u32(): TracedKind::Primitive(Primitive::U32) => visit_u32(1);
        deserialize_u64(): TracedKind::Primitive(Primitive::U64) => visit_u64(1);
        deserialize_u128(): TracedKind::Primitive(Primitive::U128) => visit_u128(1);
        deserialize_i8(): TracedKind::Primitive(Primitive::I8) => visit_i8(1);
        deserialize_i16(): TracedKind::Primitive(Primitive::I16) => visit_i16(1);
        deserialize_i32(): TracedKind::Primitive(Primitive::I32) => visit_i32(1);
        deserialize_i64(): TracedKind::Primitive(Primitive::I64) => visit_i64(1);
        deserialize_i128(): TracedKind::Primitive(Primitive::I128) => visit_i128(1);
        deserialize_f32(): TracedKind::Primitive(Primitive::F32) => visit_f32(1.0);
        deserialize_f64(): TracedKind::Primitive(Primitive::F64) => visit_f64(1.0);
        deserialize_char(): TracedKind::Primitive(Primitive::Char) => visit_char('1');
        deserialize_string(): TracedKind::Primitive(Primitive::String) => visit_str("1");
        deserialize_identifier(): TracedKind::Primitive(Primitive::Str) => visit_str("1");
        deserialize_bytes(): TracedKind::Primitive(Primitive::Bytes) => visit_bytes(b"1");
        deserialize_byte_buf(): TracedKind::Primitive(Primitive::Bytes) => visit_bytes(b"1");
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Traced<V::Value> {
        self.meet::<V>(TracedKind::Any)?;
        match (self.samples)(type_name::<V>()) {
            Some(sample) => sample.visit(visitor),
            None => visitor.visit_unit(),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Traced<V::Value> {
        self.meet::<V>(TracedKind::Primitive(Primitive::Str))?;
        match (self.samples)(type_name::<V>()) {
            Some(SampleValue::Text(text)) => visitor.visit_str(&text),
            _ => visitor.visit_str("1"),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Traced<V::Value> {
        match self.meet::<V>(TracedKind::Option)? {
            Some(_) => visitor.visit_some(self.child(0)),
            None => visitor.visit_none(),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Traced<V::Value> {
        self.meet::<V>(TracedKind::Newtype)?;
        visitor.visit_newtype_struct(self.child(0))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Traced<V::Value> {
        let len = self.meet::<V>(TracedKind::Sequence)?.map_or(0, |_| 1);
        visitor.visit_seq(self.children(0..len, &[]))
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Traced<V::Value> {
        self.meet::<V>(TracedKind::Tuple(len))?;
        match (self.samples)(type_name::<V>()) {
            Some(sample @ SampleValue::Numbers(_)) => sample.visit(visitor),
            _ => visitor.visit_seq(self.children(0..len, &[])),
        }
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        len: usize,
        visitor: V,
    ) -> Traced<V::Value> {
        self.deserialize_tuple(len, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Traced<V::Value> {
        let len = self.meet::<V>(TracedKind::Map)?.map_or(0, |_| 2);
        visitor.visit_map(self.children(0..len, &[]))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: Names,
        visitor: V,
    ) -> Traced<V::Value> {
        let positions = match self.meet::<V>(TracedKind::Struct(fields))? {
            Some(field) => field..field + 1,
            None if self.made_up == MadeUp::ByName => 0..fields.len(),
            None => return visitor.visit_seq(self.children(0..fields.len(), &[])),
        };
        visitor.visit_map(self.children(positions, fields))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: Names,
        visitor: V,
    ) -> Traced<V::Value> {
        let first = match self.made_up {
            MadeUp::ByName => (0..variants.len()).min_by_key(|&index| variants[index]),
            MadeUp::InOrder => Some(0),
        };
        let index = self.meet::<V>(TracedKind::Enum(variants))?.or(first);
        match index.and_then(|index| Some((index, variants.get(index)?))) {
            Some((index, name)) => visitor.visit_enum(TracedVariant(name, self.child(index))),
            None => stop(),
        }
    }
}

/// Items, fields if there are names, or else a map's key and value.
struct Children<'p> {
    parent: TypeTracer<'p>,
    positions: std::ops::Range<usize>,
    names: Names,
}

impl<'de> SeqAccess<'de> for Children<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Traced<Option<S::Value>> {
        let child = self.positions.next().map(|index| self.parent.child(index));
        child.map(|child| seed.deserialize(child)).transpose()
    }
}

impl<'de> MapAccess<'de> for Children<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Traced<Option<S::Value>> {
        let Some(name) = self.positions.clone().find_map(|next| self.names.get(next)) else {
            return self.next_element_seed(seed);
        };
        let key = seed.deserialize(StrDeserializer::new(name))?;
        // A derived key is an enum with one variant for each field.
        if matches!(self.parent.goal, Goal::Follow(_)) {
            let hasher = BuildHasherDefault::<DefaultHasher>::new();
            let variant = hasher.hash_one(std::mem::discriminant(&key));
            (self.parent.field).set((size_of_val(&key) <= 1).then_some(variant));
        }
        Ok(Some(key))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Traced<S::Value> {
        self.next_element_seed(seed)?.map_or_else(stop, Ok)
    }
}

struct TracedVariant<'p>(&'static str, TypeTracer<'p>);

impl<'de, 'p> EnumAccess<'de> for TracedVariant<'p> {
    type Error = Error;
    type Variant = TypeTracer<'p>;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Traced<(S::Value, TypeTracer<'p>)> {
        Ok((seed.deserialize(StrDeserializer::new(self.0))?, self.1))
    }
}

impl<'de> VariantAccess<'de> for TypeTracer<'_> {
    type Error = Error;

    fn unit_variant(self) -> Traced<()> {
        Deserialize::deserialize(self)
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Traced<S::Value> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> Traced<V::Value> {
        self.deserialize_tuple(len, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: Names, visitor: V) -> Traced<V::Value> {
        self.deserialize_struct("", fields, visitor)
    }
}
