//! The structure of a type as rows and columns need it, found without any data.

use serde::Deserialize;

use super::sql_type::SqlType;
use crate::record::type_tracer::{
    Finding, MadeUp, Primitive, Samples, TracedKind, trace_with_samples,
};

const MAX_DEPTH: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Primitive(Primitive),
    /// It fills one cell, whatever its variants hold.
    Enum,
    /// Decided by the data, as for `serde_json::Value`, or a type within itself.
    Unknown,
    /// A date or the like, which only [`Self::with_sql_types`] tells from what it is written as.
    Sql(SqlType),
    Option(Box<Type>),
    List(Box<Type>),
    Map(Box<Type>, Box<Type>),
    Tuple(Vec<Type>),
    Struct(Vec<Field>),
}

/// What a value that fills one cell makes of it.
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

impl Type {
    pub fn of<'de, T: Deserialize<'de>>() -> Self {
        Self::with_sql_types::<T>(|_| None, |_| None)
    }

    /// `sql_type` knows some types by the names of their visitors.
    pub fn with_sql_types<'de, T: Deserialize<'de>>(
        sql_type: fn(&str) -> Option<SqlType>,
        samples: Samples,
    ) -> Self {
        Explorer {
            trace: trace_with_samples::<T>,
            sql_type,
            samples,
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
        use Primitive as P;
        match self.required() {
            Self::Primitive(P::String) => Some(Scalar::Text),
            Self::Primitive(P::Unit | P::Bool | P::Char | P::Str | P::Bytes) | Self::Enum => {
                Some(Scalar::Other)
            }
            Self::Primitive(_) => Some(Scalar::Number),
            _ => None,
        }
    }

    /// Spark's name for the type, without what it holds.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Primitive(primitive) => match primitive {
                Primitive::Unit => "void",
                Primitive::Bool => "boolean",
                Primitive::U8 => "unsigned byte",
                Primitive::U16 => "unsigned short",
                Primitive::U32 => "unsigned integer",
                Primitive::U64 => "unsigned long",
                Primitive::U128 => "unsigned decimal(39,0)",
                Primitive::I8 => "byte",
                Primitive::I16 => "short",
                Primitive::I32 => "integer",
                Primitive::I64 => "long",
                Primitive::I128 => "decimal(39,0)",
                Primitive::F32 => "float",
                Primitive::F64 => "double",
                Primitive::Char | Primitive::Str | Primitive::String => "string",
                Primitive::Bytes => "binary",
            },
            Self::Sql(kind) => kind.name(),
            Self::Enum => "enum",
            Self::Unknown => "variant",
            Self::Option(inner) => inner.name(),
            Self::List(_) => "array",
            Self::Map(..) => "map",
            Self::Tuple(_) | Self::Struct(_) => "struct",
        }
    }
}

struct Explorer {
    trace: fn(&[usize], MadeUp, Samples) -> Finding,
    sql_type: fn(&str) -> Option<SqlType>,
    samples: Samples,
    path: Vec<usize>,
    /// What identifies the types along the path, to notice one that contains itself.
    visitors: Vec<&'static str>,
}

impl Explorer {
    /// The type at the end of the path, and what identifies the field that holds it.
    fn explore(&mut self) -> (Type, Option<u64>) {
        let Finding { node, field } = self.find();
        let Some(node) = node.filter(|node| !self.visitors.contains(&node.visitor)) else {
            return (Type::Unknown, field);
        };
        self.visitors.push(node.visitor);
        let kind = match node.kind {
            _ if let Some(known) = (self.sql_type)(node.visitor) => Type::Sql(known),
            TracedKind::Any => Type::Unknown,
            TracedKind::Ignored => Type::Primitive(Primitive::Unit),
            TracedKind::Primitive(primitive) => Type::Primitive(primitive),
            TracedKind::Enum(_) => Type::Enum,
            TracedKind::Newtype => self.child(0).0,
            TracedKind::Option => Type::Option(self.child(0).0.into()),
            TracedKind::Sequence => Type::List(self.child(0).0.into()),
            TracedKind::Map => Type::Map(self.child(0).0.into(), self.child(1).0.into()),
            TracedKind::Tuple(len) => {
                Type::Tuple((0..len).map(|index| self.child(index).0).collect())
            }
            TracedKind::Struct(names) => Type::Struct(self.fields(names)),
        };
        self.visitors.pop();
        (kind, field)
    }

    /// An earlier item that refuses one made-up value may take the other.
    fn find(&self) -> Finding {
        if self.path.len() > MAX_DEPTH {
            return Finding::default();
        }
        match (self.trace)(&self.path, MadeUp::InOrder, self.samples) {
            Finding { node: None, .. } => (self.trace)(&self.path, MadeUp::ByName, self.samples),
            found => found,
        }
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
