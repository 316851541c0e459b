//! An encoded record as a tree, to say where two differ.

use std::fmt::{self, Display};

use serde::de::{Deserialize, Deserializer, IgnoredAny, Visitor};

use super::decode::Reader;
use super::notes::{TUPLE, VEC, WriteNotes};
use super::{Coded, KIND_BITS, MAP, SEQUENCE, SOME};

/// A value in a message is cut short after this many characters.
const MOST_SHOWN: usize = 80;

pub struct EncodedTree<'b> {
    at: usize,
    labels: Vec<&'static str>,
    content: TreeContent<'b>,
    /// Equal for trees that differ only in the order of maps and of what may be sets.
    digest: u64,
}

enum TreeContent<'b> {
    Scalar(&'b [u8]),
    Some(Box<EncodedTree<'b>>),
    Sequence(Vec<EncodedTree<'b>>),
    Map(Vec<(EncodedTree<'b>, EncodedTree<'b>)>),
}

/// A value's innermost struct, and the fields that lead from there to it.
#[derive(Clone, Default)]
pub struct TreePath {
    owner: Option<&'static str>,
    fields: Vec<String>,
}

impl TreePath {
    fn within(&self, map: &EncodedTree<'_>, key: &EncodedTree<'_>) -> Self {
        let mut inner = match map.labels.last() {
            Some(&name) => Self {
                owner: Some(name),
                fields: Vec::new(),
            },
            None => self.clone(),
        };
        inner.fields.push(key.shown().trim_matches('"').to_owned());
        inner
    }
}

impl Display for TreePath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.fields.join("."), self.owner) {
            (fields, _) if fields.is_empty() => f.write_str("a value"),
            (fields, None) => write!(f, "field `{fields}`"),
            (fields, Some(owner)) => write!(f, "field `{fields}` of `{owner}`"),
        }
    }
}

fn hash(value: impl std::hash::Hash) -> u64 {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    BuildHasherDefault::<DefaultHasher>::new().hash_one(value)
}

impl<'b> EncodedTree<'b> {
    pub fn of(bytes: &'b [u8], notes: &WriteNotes) -> Coded<Self> {
        Self::read(&mut Reader::comparing(bytes), bytes.len(), notes)
    }

    fn read(reader: &mut Reader<'b>, len: usize, notes: &WriteNotes) -> Coded<Self> {
        let (start, first) = (reader.rest, reader.peek()?);
        let next = |reader: &mut Reader<'b>| Self::read(reader, len, notes);
        let content = if reader.eat(SOME) {
            TreeContent::Some(Box::new(next(reader)?))
        } else if first & KIND_BITS == SEQUENCE {
            let mut items = Vec::new();
            for _ in 0..reader.length()? {
                items.push(next(reader)?);
            }
            TreeContent::Sequence(items)
        } else if first & KIND_BITS == MAP {
            let mut entries = Vec::new();
            for _ in 0..reader.length()? {
                entries.push((next(reader)?, next(reader)?));
            }
            TreeContent::Map(entries)
        } else {
            IgnoredAny::deserialize(&mut *reader)?;
            TreeContent::Scalar(&start[..start.len() - reader.rest.len()])
        };
        Ok(Self::new(len - start.len(), content, notes))
    }

    fn new(at: usize, content: TreeContent<'b>, notes: &WriteNotes) -> Self {
        let labels: Vec<_> = notes.labels_at(at).collect();
        let digest = match &content {
            TreeContent::Scalar(bytes) => match Reader::comparing(bytes).row_to_compare() {
                Ok(row) => hash(row),
                Err(_) => hash(bytes),
            },
            TreeContent::Some(inner) => inner.digest,
            TreeContent::Sequence(items) => {
                let step = usize::from(labels.contains(&TUPLE));
                let items = items.iter().enumerate();
                (items.map(|(index, item)| hash((index * step, item.digest))))
                    .fold(0, u64::wrapping_add)
            }
            TreeContent::Map(entries) => (entries.iter())
                .map(|(key, value)| hash((key.digest, value.digest)))
                .fold(0, u64::wrapping_add),
        };
        Self {
            digest: hash((std::mem::discriminant(&content), &labels, digest)),
            at,
            labels,
            content,
        }
    }

    pub fn is_like(&self, other: &Self) -> bool {
        self.digest == other.digest
    }

    /// Where the value at this offset is.
    pub fn locate(&self, at: usize) -> TreePath {
        let (mut tree, mut location) = (self, TreePath::default());
        while tree.at < at {
            let child = match &tree.content {
                TreeContent::Scalar(_) => None,
                TreeContent::Some(inner) => Some(&**inner),
                TreeContent::Sequence(items) => items.iter().rfind(|item| item.at <= at),
                TreeContent::Map(entries) => {
                    let entry = entries.iter().rfind(|(_, value)| value.at <= at);
                    entry.map(|(key, value)| {
                        location = location.within(tree, key);
                        value
                    })
                }
            };
            let Some(child) = child else { break };
            tree = child;
        }
        location
    }

    /// Says how `copy`, which is not like this tree, differs.
    pub fn describe_change(&self, copy: &Self, location: TreePath) -> String {
        match (&self.content, &copy.content) {
            _ if self.labels != copy.labels => {}
            (TreeContent::Some(old), TreeContent::Some(new)) => {
                return old.describe_change(new, location);
            }
            (TreeContent::Sequence(old), TreeContent::Sequence(new)) if old.len() == new.len() => {
                let pair = match self.labels.contains(&TUPLE) || self.labels.contains(&VEC) {
                    true => old.iter().zip(new).find(|(old, new)| !old.is_like(new)),
                    false => first_without_like(old, new).zip(first_without_like(new, old)),
                };
                if let Some((old, new)) = pair {
                    return old.describe_change(new, location);
                }
            }
            (TreeContent::Map(old), TreeContent::Map(new)) => {
                let (old_values, new_values) = (by_key(old), by_key(new));
                for (key, value) in old {
                    let inner = || location.within(self, key);
                    match new_values.get(&key.digest) {
                        Some(new) if value.is_like(new) => {}
                        Some(new) => return value.describe_change(new, inner()),
                        None => {
                            return format!(
                                "{} was {} and did not come back",
                                inner(),
                                value.shown()
                            );
                        }
                    }
                }
                let is_added = |(key, _): &&(Self, Self)| !old_values.contains_key(&key.digest);
                if let Some((key, value)) = new.iter().find(is_added) {
                    let (inner, value) = (location.within(self, key), value.shown());
                    return format!("{inner} was left out and came back as {value}");
                }
            }
            _ => {}
        }
        let (mut old, mut new) = (self.shown(), copy.shown());
        if old == new && self.labels != copy.labels {
            old = format!("{old} ({})", self.labels.join(" of "));
            new = format!("{new} ({})", copy.labels.join(" of "));
        }
        format!("{location} was {old} and came back as {new}")
    }

    /// The offset of a `Vec` whose items are in another order in `copy`, which is like this tree.
    pub fn reordered_vec(&self, copy: &Self) -> Option<usize> {
        match (&self.content, &copy.content) {
            (TreeContent::Some(old), TreeContent::Some(new)) => old.reordered_vec(new),
            (TreeContent::Sequence(old), TreeContent::Sequence(new)) => (old.iter().zip(new))
                .find_map(|(old, new)| match old.is_like(new) {
                    true => old.reordered_vec(new),
                    false => self.labels.contains(&VEC).then_some(self.at),
                }),
            (TreeContent::Map(old), TreeContent::Map(new)) => {
                let new = by_key(new);
                (old.iter()).find_map(|(key, value)| value.reordered_vec(new.get(&key.digest)?))
            }
            _ => None,
        }
    }

    fn shown(&self) -> String {
        let mut text = self.to_string();
        if let Some((end, _)) = text.char_indices().nth(MOST_SHOWN) {
            text.replace_range(end.., "…");
        }
        text
    }
}

type ByDigest<'t, 'b> = std::collections::BTreeMap<u64, &'t EncodedTree<'b>>;

fn by_key<'t, 'b>(entries: &'t [(EncodedTree<'b>, EncodedTree<'b>)]) -> ByDigest<'t, 'b> {
    (entries.iter().map(|(key, value)| (key.digest, value))).collect()
}

fn first_without_like<'t, 'b>(
    items: &'t [EncodedTree<'b>],
    others: &[EncodedTree<'b>],
) -> Option<&'t EncodedTree<'b>> {
    let others: ByDigest<'_, '_> = others.iter().map(|other| (other.digest, other)).collect();
    items.iter().find(|item| !others.contains_key(&item.digest))
}

impl Display for EncodedTree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

impl fmt::Debug for EncodedTree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.content {
            TreeContent::Scalar(bytes) => {
                let text = Reader::new(bytes, None).deserialize_any(Showing);
                f.write_str(&text.unwrap_or_default())
            }
            TreeContent::Some(inner) => write!(f, "Some({inner})"),
            TreeContent::Sequence(items) => f.debug_list().entries(items).finish(),
            TreeContent::Map(entries) => {
                let entries = entries.iter().map(|(key, value)| (key, value));
                f.debug_map().entries(entries).finish()
            }
        }
    }
}

struct Showing;

macro_rules! scalars {
    ($($method:ident($type:ty)),*) => {$(
        fn $method<E>(self, value: $type) -> Result<String, E> {
            Ok(format!("{value:?}"))
        }
    )*};
}

impl Visitor<'_> for Showing {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a scalar")
    }

    scalars! {
        visit_bool(bool), visit_u64(u64), visit_i64(i64), visit_u128(u128), visit_i128(i128),
        visit_f32(f32), visit_f64(f64), visit_char(char), visit_str(&str), visit_bytes(&[u8])
    }

    fn visit_none<E>(self) -> Result<String, E> {
        Ok("None".to_owned())
    }

    fn visit_unit<E>(self) -> Result<String, E> {
        Ok("()".to_owned())
    }
}
