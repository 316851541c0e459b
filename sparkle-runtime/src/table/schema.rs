//! Finds the structure of a type without any data, by watching what its `Deserialize` asks for.
//!
//! Each probe follows one path into the type and stops there. So a field that validates its input,
//! such as a date, does not hide the fields after it.

use std::cell::Cell;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::de::value::{Error, StrDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, Error as _, Visitor};

const MAX_DEPTH: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    /// A value that fills one cell. The name is Spark's.
    Scalar(Scalar, &'static str),
    /// Decided by the data, as for `serde_json::Value`, or a type within itself.
    Unknown,
    Option(Box<Type>),
    List(Box<Type>),
    Map(Box<Type>, Box<Type>),
    Tuple(Vec<Type>),
    Struct(Vec<Field>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Text,
    Number,
    Other,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    /// The field's name and its aliases, which serde does not tell apart.
    pub names: Vec<&'static str>,
    pub kind: Type,
}

#[derive(Clone, Copy)]
enum Node {
    Scalar(Scalar, &'static str),
    Option,
    List,
    Map,
    Tuple(usize),
    Struct(&'static [&'static str]),
}

#[derive(Default)]
struct Findings {
    /// What stands at the end of the path, and the name of its visitor.
    node: Cell<Option<(Node, &'static str)>>,
    /// Equal for the names of one field.
    field: Cell<Option<u64>>,
}

impl Type {
    pub fn of<T: DeserializeOwned>() -> Self {
        // A user's `deserialize_with` may panic on a made-up value, and has shown its type by then.
        let run: fn(Probe<'_>) =
            |probe| drop(catch_unwind(AssertUnwindSafe(|| T::deserialize(probe))));
        Explorer {
            run,
            path: Vec::new(),
            visitors: Vec::new(),
        }
        .explore()
        .0
    }

    /// The type without any `Option` around it.
    pub fn required(&self) -> &Self {
        match self {
            Self::Option(inner) => inner.required(),
            other => other,
        }
    }

    pub fn scalar(&self) -> Option<Scalar> {
        match self.required() {
            Self::Scalar(scalar, _) => Some(*scalar),
            _ => None,
        }
    }
}

struct Explorer {
    run: fn(Probe<'_>),
    path: Vec<usize>,
    visitors: Vec<&'static str>,
}

impl Explorer {
    fn explore(&mut self) -> (Type, Option<u64>) {
        let findings = Findings::default();
        (self.run)(Probe {
            path: Some(&self.path),
            findings: &findings,
            depth: 0,
        });
        let found = findings
            .node
            .get()
            .filter(|(_, visitor)| !self.visitors.contains(visitor));
        let Some((node, visitor)) = found else {
            return (Type::Unknown, findings.field.get());
        };
        self.visitors.push(visitor);
        let kind = match node {
            Node::Scalar(scalar, name) => Type::Scalar(scalar, name),
            Node::Option => Type::Option(self.child(0).0.into()),
            Node::List => Type::List(self.child(0).0.into()),
            Node::Map => Type::Map(self.child(0).0.into(), self.child(1).0.into()),
            Node::Tuple(len) => Type::Tuple((0..len).map(|index| self.child(index).0).collect()),
            Node::Struct(names) => Type::Struct(self.fields(names)),
        };
        self.visitors.pop();
        (kind, findings.field.get())
    }

    fn child(&mut self, index: usize) -> (Type, Option<u64>) {
        self.path.push(index);
        let child = self.explore();
        self.path.pop();
        child
    }

    fn fields(&mut self, names: &[&'static str]) -> Vec<Field> {
        let mut fields: Vec<Field> = Vec::new();
        let mut previous = None;
        for (index, name) in names.iter().enumerate() {
            let (kind, identity) = self.child(index);
            match fields.last_mut() {
                Some(field) if identity.is_some() && identity == previous => field.names.push(name),
                _ => fields.push(Field {
                    names: vec![name],
                    kind,
                }),
            }
            previous = identity;
        }
        fields
    }
}

#[derive(Clone, Copy)]
struct Probe<'p> {
    /// The children to descend into. `None` asks for any value at all, to get past an element.
    path: Option<&'p [usize]>,
    findings: &'p Findings,
    depth: usize,
}

impl<'p> Probe<'p> {
    /// Stops if the path ends here. Otherwise gives the children, the wanted one among them.
    fn enter<V>(self, node: Node, len: usize) -> Result<Children<'p>, Error> {
        let (wanted, path) = match self.path {
            Some([]) => {
                self.findings
                    .node
                    .set(Some((node, std::any::type_name::<V>())));
                return Err(stop());
            }
            Some([wanted, rest @ ..]) => (Some(*wanted), Some(rest)),
            None => (None, None),
        };
        Ok(Children {
            inner: Self {
                path,
                ..self.deeper()?
            },
            wanted,
            next: 0,
            len,
            name: None,
        })
    }

    fn deeper(self) -> Result<Self, Error> {
        if self.depth == MAX_DEPTH {
            return Err(stop());
        }
        Ok(Self {
            depth: self.depth + 1,
            ..self
        })
    }
}

fn stop() -> Error {
    Error::custom("the probe ends here")
}

macro_rules! scalars {
    ($($method:ident $visit:ident($($value:expr)?) $scalar:ident $name:literal,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            self.enter::<V>(Node::Scalar(Scalar::$scalar, $name), 0)?;
            visitor.$visit($($value)?)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Probe<'_> {
    type Error = Error;

    scalars! {
        deserialize_bool visit_bool(true) Other "boolean",
        deserialize_i8 visit_i8(1) Number "byte",
        deserialize_i16 visit_i16(1) Number "short",
        deserialize_i32 visit_i32(1) Number "integer",
        deserialize_i64 visit_i64(1) Number "long",
        deserialize_i128 visit_i128(1) Number "decimal(39,0)",
        deserialize_u8 visit_u8(1) Number "unsigned byte",
        deserialize_u16 visit_u16(1) Number "unsigned short",
        deserialize_u32 visit_u32(1) Number "unsigned integer",
        deserialize_u64 visit_u64(1) Number "unsigned long",
        deserialize_u128 visit_u128(1) Number "unsigned decimal(39,0)",
        deserialize_f32 visit_f32(1.0) Number "float",
        deserialize_f64 visit_f64(1.0) Number "double",
        deserialize_char visit_char('1') Other "string",
        deserialize_str visit_str("1") Other "string",
        deserialize_identifier visit_str("1") Other "string",
        deserialize_string visit_str("1") Text "string",
        deserialize_bytes visit_bytes(b"1") Other "binary",
        deserialize_byte_buf visit_bytes(b"1") Other "binary",
        deserialize_unit visit_unit() Other "void",
        deserialize_ignored_any visit_unit() Other "void",
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.path
            .map_or_else(|| visitor.visit_unit(), |_| Err(stop()))
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.deserialize_unit(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self.deeper()?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let children = self.enter::<V>(Node::Option, 1)?;
        if children.wanted.is_some() {
            visitor.visit_some(children.inner)
        } else {
            visitor.visit_none()
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_seq(self.enter::<V>(Node::List, usize::from(self.path.is_some()))?)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_seq(self.enter::<V>(Node::Tuple(len), len)?)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        len: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.deserialize_tuple(len, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_map(self.enter::<V>(Node::Map, 2 * usize::from(self.path.is_some()))?)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let children = self.enter::<V>(Node::Struct(names), names.len())?;
        match children.wanted {
            Some(field) => {
                let name = names.get(field).copied();
                visitor.visit_map(Children {
                    name,
                    wanted: Some(0),
                    len: 1,
                    ..children
                })
            }
            None => visitor.visit_seq(children),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let first = StrDeserializer::new(variants.first().copied().unwrap_or_default());
        self.enter::<V>(Node::Scalar(Scalar::Other, "enum"), 0)?;
        visitor.visit_enum(first)
    }
}

struct Children<'p> {
    inner: Probe<'p>,
    wanted: Option<usize>,
    next: usize,
    len: usize,
    /// The key under which a struct's one wanted field is offered.
    name: Option<&'static str>,
}

impl<'de> de::SeqAccess<'de> for Children<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        if self.next == self.len {
            return Ok(None);
        }
        let path = self.inner.path.filter(|_| self.wanted == Some(self.next));
        self.next += 1;
        seed.deserialize(Probe { path, ..self.inner }).map(Some)
    }
}

impl<'de> de::MapAccess<'de> for Children<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let Some(name) = self.name.take() else {
            return de::SeqAccess::next_element_seed(self, seed);
        };
        let key = seed.deserialize(StrDeserializer::new(name))?;
        // A derived key is an enum with one variant for each field.
        let identity =
            BuildHasherDefault::<DefaultHasher>::new().hash_one(std::mem::discriminant(&key));
        self.inner
            .findings
            .field
            .set((size_of_val(&key) <= 1).then_some(identity));
        Ok(Some(key))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        de::SeqAccess::next_element_seed(self, seed)?.ok_or_else(stop)
    }
}
