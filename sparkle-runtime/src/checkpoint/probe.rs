//! Finds out what a type's `Deserialize` asks for at one place within it.
//!
//! The probe leads the type along a path of child positions, and notes the request at its end. To
//! get past a tuple's earlier items it makes up values, which a type may refuse.

use std::any::type_name;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::de::value::{Error, StrDeserializer};
use serde::de::{
    self, DeserializeOwned, DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess,
    VariantAccess, Visitor,
};

/// A made-up value of a recursive type may have no end.
const MOST_MADE_UP_LEVELS: usize = 32;

type Names = &'static [&'static str];
type Outcome<T> = Result<T, Error>;

#[derive(Clone, Copy, PartialEq)]
pub struct Node {
    pub kind: Kind,
    /// Identifies the type within this program.
    visitor: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Any,
    Scalar(&'static str),
    Newtype,
    Option,
    Sequence,
    Map,
    Tuple(usize),
    Struct(Names),
    Enum(Names),
}

pub fn probe<T: DeserializeOwned>(path: &[usize]) -> Option<Node> {
    let found = Cell::new(None);
    let probe = Probe {
        goal: Goal::Follow(path),
        found: &found,
    };
    _ = catch_unwind(AssertUnwindSafe(|| T::deserialize(probe)));
    found.get()
}

#[derive(Clone, Copy)]
struct Probe<'p> {
    goal: Goal<'p>,
    found: &'p Cell<Option<Node>>,
}

#[derive(Clone, Copy)]
enum Goal<'p> {
    Follow(&'p [usize]),
    MakeUp { level: usize },
}

fn stop<T>() -> Outcome<T> {
    Err(de::Error::custom("the probe has ended"))
}

impl<'p> Probe<'p> {
    /// Stops at the end of the path. Otherwise gives the child that the path leads to, if any.
    fn meet<V>(self, kind: Kind) -> Outcome<Option<usize>> {
        match self.goal {
            Goal::Follow([]) => {
                let visitor = type_name::<V>();
                self.found.set(Some(Node { kind, visitor }));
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
        fn $method<V: Visitor<'de>>(self, $(_: $ignored,)? visitor: V) -> Outcome<V::Value> {
            self.meet::<V>($kind)?;
            visitor.$visit($($value)?)
        }
    )*};
}

impl<'de> Deserializer<'de> for Probe<'_> {
    type Error = Error;

    scalars! {
        deserialize_any(): Kind::Any => visit_unit();
        deserialize_ignored_any(): Kind::Any => visit_unit();
        deserialize_unit(): Kind::Scalar("unit") => visit_unit();
        deserialize_unit_struct(&str): Kind::Scalar("unit") => visit_unit();
        deserialize_bool(): Kind::Scalar("bool") => visit_bool(true);
        deserialize_u8(): Kind::Scalar("u8") => visit_u8(1);
        deserialize_u16(): Kind::Scalar("u16") => visit_u16(1);
        deserialize_u32(): Kind::Scalar("u32") => visit_u32(1);
        deserialize_u64(): Kind::Scalar("u64") => visit_u64(1);
        deserialize_u128(): Kind::Scalar("u128") => visit_u128(1);
        deserialize_i8(): Kind::Scalar("i8") => visit_i8(1);
        deserialize_i16(): Kind::Scalar("i16") => visit_i16(1);
        deserialize_i32(): Kind::Scalar("i32") => visit_i32(1);
        deserialize_i64(): Kind::Scalar("i64") => visit_i64(1);
        deserialize_i128(): Kind::Scalar("i128") => visit_i128(1);
        deserialize_f32(): Kind::Scalar("f32") => visit_f32(1.0);
        deserialize_f64(): Kind::Scalar("f64") => visit_f64(1.0);
        deserialize_char(): Kind::Scalar("char") => visit_char('1');
        deserialize_str(): Kind::Scalar("string") => visit_str("1");
        deserialize_string(): Kind::Scalar("string") => visit_str("1");
        deserialize_identifier(): Kind::Scalar("string") => visit_str("1");
        deserialize_bytes(): Kind::Scalar("bytes") => visit_bytes(b"1");
        deserialize_byte_buf(): Kind::Scalar("bytes") => visit_bytes(b"1");
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.meet::<V>(Kind::Option)? {
            Some(_) => visitor.visit_some(self.child(0)),
            None => visitor.visit_none(),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Outcome<V::Value> {
        self.meet::<V>(Kind::Newtype)?;
        visitor.visit_newtype_struct(self.child(0))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let len = self.meet::<V>(Kind::Sequence)?.map_or(0, |_| 1);
        visitor.visit_seq(self.children(0..len, &[]))
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Outcome<V::Value> {
        self.meet::<V>(Kind::Tuple(len))?;
        visitor.visit_seq(self.children(0..len, &[]))
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        len: usize,
        visitor: V,
    ) -> Outcome<V::Value> {
        self.deserialize_tuple(len, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let len = self.meet::<V>(Kind::Map)?.map_or(0, |_| 2);
        visitor.visit_map(self.children(0..len, &[]))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: Names,
        visitor: V,
    ) -> Outcome<V::Value> {
        let positions = match self.meet::<V>(Kind::Struct(fields))? {
            Some(field) => field..field + 1,
            None => 0..fields.len(),
        };
        visitor.visit_map(self.children(positions, fields))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: Names,
        visitor: V,
    ) -> Outcome<V::Value> {
        // What is made up must not depend on the order of the variants.
        let first_by_name = (0..variants.len()).min_by_key(|&index| variants[index]);
        let index = self.meet::<V>(Kind::Enum(variants))?.or(first_by_name);
        match index.and_then(|index| Some((index, variants.get(index)?))) {
            Some((index, name)) => visitor.visit_enum(Variant(name, self.child(index))),
            None => stop(),
        }
    }
}

/// Items, fields if there are names, or else a map's key and value.
struct Children<'p> {
    parent: Probe<'p>,
    positions: std::ops::Range<usize>,
    names: Names,
}

impl<'de> SeqAccess<'de> for Children<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Outcome<Option<S::Value>> {
        let child = self.positions.next().map(|index| self.parent.child(index));
        child.map(|child| seed.deserialize(child)).transpose()
    }
}

impl<'de> MapAccess<'de> for Children<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Outcome<Option<S::Value>> {
        match self.positions.clone().find_map(|next| self.names.get(next)) {
            Some(name) => seed.deserialize(StrDeserializer::new(name)).map(Some),
            None => self.next_element_seed(seed),
        }
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Outcome<S::Value> {
        self.next_element_seed(seed)?.map_or_else(stop, Ok)
    }
}

struct Variant<'p>(&'static str, Probe<'p>);

impl<'de, 'p> EnumAccess<'de> for Variant<'p> {
    type Error = Error;
    type Variant = Probe<'p>;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<(S::Value, Probe<'p>)> {
        Ok((seed.deserialize(StrDeserializer::new(self.0))?, self.1))
    }
}

impl<'de> VariantAccess<'de> for Probe<'_> {
    type Error = Error;

    fn unit_variant(self) -> Outcome<()> {
        de::Deserialize::deserialize(self)
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<S::Value> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> Outcome<V::Value> {
        self.deserialize_tuple(len, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: Names, visitor: V) -> Outcome<V::Value> {
        self.deserialize_struct("", fields, visitor)
    }
}
