//! Describes a type by what serde reads for it, such as `(string, [u64])`. Unlike a type's name,
//! that stays the same when the type is moved or renamed, and changes when its fields do.

use serde::de::DeserializeOwned;

use crate::record::type_tracer::{MadeUp, Node, Primitive, TracedKind, trace_type};

/// Types that refer to each other could make a description of any length.
const MOST_NODES: usize = 4096;
const MOST_DEPTH: usize = 64;

pub struct Shape {
    pub text: String,
    /// False if some part is left to the data, as in untagged and flattened types.
    pub is_complete: bool,
}

pub fn of<T: DeserializeOwned>() -> Shape {
    let mut walk = Walk {
        trace: |path| trace_type::<T>(path, MadeUp::ByName).node,
        path: Vec::new(),
        ancestors: Vec::new(),
        nodes: 0,
        is_complete: true,
    };
    Shape {
        text: walk.describe(),
        is_complete: walk.is_complete,
    }
}

struct Walk {
    trace: fn(&[usize]) -> Option<Node>,
    path: Vec<usize>,
    /// What identifies the types along the path, to notice one that contains itself.
    ancestors: Vec<Node>,
    nodes: usize,
    is_complete: bool,
}

impl Walk {
    fn describe(&mut self) -> String {
        self.nodes += 1;
        let is_in_reach = self.nodes <= MOST_NODES && self.path.len() <= MOST_DEPTH;
        let node = is_in_reach.then(|| (self.trace)(&self.path)).flatten();
        let Some(node) = node else {
            return self.unknown();
        };
        if matches!(
            node.kind,
            TracedKind::Struct(_) | TracedKind::Enum(_) | TracedKind::Newtype
        ) && self.ancestors.contains(&node)
        {
            return "recursive".to_owned();
        }
        self.ancestors.push(node);
        let text = match node.kind {
            TracedKind::Any | TracedKind::Ignored => self.unknown(),
            TracedKind::Primitive(primitive) => name(primitive).to_owned(),
            TracedKind::Newtype => self.child(0),
            TracedKind::Option => format!("option<{}>", self.child(0)),
            TracedKind::Sequence => format!("[{}]", self.child(0)),
            TracedKind::Map => format!("map<{}, {}>", self.child(0), self.child(1)),
            TracedKind::Tuple(len) => {
                let items: Vec<_> = (0..len).map(|index| self.child(index)).collect();
                format!("({})", items.join(", "))
            }
            TracedKind::Struct(fields) => self.named_children(fields),
            TracedKind::Enum(variants) => format!("enum {}", self.named_children(variants)),
        };
        self.ancestors.pop();
        text
    }

    fn unknown(&mut self) -> String {
        self.is_complete = false;
        "any".to_owned()
    }

    fn child(&mut self, index: usize) -> String {
        self.path.push(index);
        let text = self.describe();
        self.path.pop();
        text
    }

    /// They are stored by name, so their order in the source does not matter.
    fn named_children(&mut self, names: &[&str]) -> String {
        let mut sorted: Vec<_> = names.iter().zip(0..).collect();
        sorted.sort_unstable();
        let children: Vec<_> = (sorted.into_iter())
            .map(|(name, index)| format!("{name}: {}", self.child(index)))
            .collect();
        format!("{{{}}}", children.join(", "))
    }
}

fn name(primitive: Primitive) -> &'static str {
    match primitive {
        Primitive::Unit => "unit",
        Primitive::Bool => "bool",
        Primitive::U8 => "u8",
        Primitive::U16 => "u16",
        Primitive::U32 => "u32",
        Primitive::U64 => "u64",
        Primitive::U128 => "u128",
        Primitive::I8 => "i8",
        Primitive::I16 => "i16",
        Primitive::I32 => "i32",
        Primitive::I64 => "i64",
        Primitive::I128 => "i128",
        Primitive::F32 => "f32",
        Primitive::F64 => "f64",
        Primitive::Char => "char",
        Primitive::Str | Primitive::String => "string",
        Primitive::Bytes => "bytes",
    }
}

// Stored checkpoints hold these texts, so they cannot change.
#[cfg(test)]
#[expect(dead_code, reason = "only the types' shapes are looked at")]
mod tests {
    use std::collections::HashMap;
    use std::ffi::CString;
    use std::net::IpAddr;
    use std::num::NonZeroU8;

    use serde::Deserialize;
    use serde::de::IgnoredAny;

    use super::*;

    #[derive(Deserialize)]
    struct Meters(f32);

    #[derive(Deserialize)]
    enum Tree {
        Pair(Box<Tree>, Box<Tree>),
        Leaf,
        Named { length: Meters, id: char },
        Many(Vec<Tree>),
    }

    #[test]
    fn shapes_are_as_documented() {
        let shape = of::<(NonZeroU8, Option<Vec<i128>>, HashMap<String, [bool; 2]>, ())>();
        let text = "(u8, option<[i128]>, map<string, (bool, bool)>, unit)";
        assert_eq!((&*shape.text, shape.is_complete), (text, true));
        assert_eq!(
            of::<Tree>().text,
            "enum {Leaf: unit, Many: [recursive], Named: {id: char, length: f32}, \
             Pair: (recursive, recursive)}"
        );
    }

    #[test]
    fn what_cannot_be_seen_is_left_to_the_data() {
        let shape = of::<(serde_json::Value, u8, IpAddr, u8)>();
        let text = "(any, u8, string, any)";
        assert_eq!((&*shape.text, shape.is_complete), (text, false));
    }

    #[test]
    fn every_scalar_has_its_text() {
        #[derive(Deserialize)]
        struct Marker;

        #[derive(Deserialize)]
        struct Point(u8, i8);

        assert_eq!(
            of::<(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128)>().text,
            "(u8, u16, u32, u64, u128, u64, i8, i16, i32, i64, i128)"
        );
        assert_eq!(
            of::<(f32, f64, char, CString, Marker, Point, IgnoredAny, bool)>().text,
            "(f32, f64, char, bytes, unit, (u8, i8), any, bool)"
        );
    }

    #[test]
    fn an_alias_is_a_field_and_hides_the_items_after_its_struct() {
        #[derive(Deserialize)]
        struct Host {
            #[serde(alias = "address")]
            name: String,
            port: u16,
        }

        assert_eq!(
            of::<(Host, u8)>().text,
            "({address: string, name: string, port: u16}, any)"
        );
    }

    #[test]
    fn the_variant_that_is_made_up_is_the_first_by_name() {
        #[derive(Deserialize)]
        enum Peer {
            Nobody,
            At(IpAddr),
        }

        assert_eq!(
            of::<(Peer, u8)>().text,
            "(enum {At: string, Nobody: unit}, any)"
        );
        assert!(of::<(Tree, u8)>().text.ends_with("}, u8)"));
    }

    type Four<T> = ((((T,),),),);
    type Sixteen<T> = Four<Four<Four<Four<T>>>>;

    #[test]
    fn a_shape_ends_at_64_levels() {
        type Deep<T> = Sixteen<Sixteen<Sixteen<Sixteen<T>>>>;
        let nested = |text| format!("{}{text}{}", "(".repeat(64), ")".repeat(64));
        assert_eq!(of::<Deep<u8>>().text, nested("u8"));
        assert_eq!(of::<Deep<Option<u8>>>().text, nested("option<any>"));
    }

    #[test]
    fn a_value_is_made_up_to_32_levels() {
        assert!(of::<(Sixteen<Four<Four<Four<(((u8,),),)>>>>, bool)>().is_complete);
        assert!(!of::<(Sixteen<Sixteen<u8>>, bool)>().is_complete);
    }

    #[test]
    fn a_shape_ends_at_4096_parts() {
        let shape = of::<[Vec<[Vec<[u8; 32]>; 32]>; 4]>();
        let seen = ["(", "[", "u8"].map(|part| shape.text.matches(part).count());
        assert_eq!((seen.iter().sum(), shape.is_complete), (4096, false));
    }
}
