//! What the core's CSV reader makes of each record, without an allocation for each cell.

use std::fmt;

use serde::de::{Deserialize, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

/// One record in one buffer: the name of a column, its cell, the next name and so on.
/// `IN_ORDER`, it has any number of cells, and their names are empty.
pub struct Cells<const IN_ORDER: bool> {
    pub text: String,
    /// Where each name ends, and its cell unless that is missing.
    ends: Vec<(usize, Option<usize>)>,
}

impl<const IN_ORDER: bool> Cells<IN_ORDER> {
    pub fn width(&self) -> usize {
        self.ends.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        self.ends.iter().scan(0, |start, &(middle, end)| {
            let name = &self.text[std::mem::replace(start, end.unwrap_or(middle))..middle];
            Some((name, end.map(|end| &self.text[middle..end])))
        })
    }
}

impl<'de, const IN_ORDER: bool> Deserialize<'de> for Cells<IN_ORDER> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let empty = Self {
            text: String::with_capacity(256),
            ends: Vec::with_capacity(16),
        };
        match IN_ORDER {
            true => deserializer.deserialize_seq(empty),
            false => deserializer.deserialize_map(empty),
        }
    }
}

impl<'de, const IN_ORDER: bool> Visitor<'de> for Cells<IN_ORDER> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a record")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut cells: A) -> Result<Self, A::Error> {
        while let start = self.text.len()
            && let Some(end) = cells.next_element_seed(AppendIfAny(&mut self.text))?
        {
            self.ends.push((start, end));
        }
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut cells: A) -> Result<Self, A::Error> {
        while let Some(middle) = cells.next_key_seed(Append(&mut self.text))? {
            let end = cells.next_value_seed(AppendIfAny(&mut self.text))?;
            self.ends.push((middle, end));
        }
        Ok(self)
    }
}

/// Appends a text, and gives where it ends.
struct Append<'t>(&'t mut String);

impl<'de> DeserializeSeed<'de> for Append<'_> {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<usize, D::Error> {
        deserializer.deserialize_string(self)
    }
}

impl Visitor<'_> for Append<'_> {
    type Value = usize;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("text")
    }

    fn visit_str<E>(self, text: &str) -> Result<usize, E> {
        self.0.push_str(text);
        Ok(self.0.len())
    }
}

struct AppendIfAny<'t>(&'t mut String);

impl<'de> DeserializeSeed<'de> for AppendIfAny<'_> {
    type Value = Option<usize>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_option(self)
    }
}

impl<'de> Visitor<'de> for AppendIfAny<'_> {
    type Value = Option<usize>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a cell")
    }

    fn visit_none<E>(self) -> Result<Self::Value, E> {
        Ok(None)
    }

    fn visit_some<D: Deserializer<'de>>(self, cell: D) -> Result<Self::Value, D::Error> {
        Append(self.0).deserialize(cell).map(Some)
    }
}
