//! Finds out what a row type wants of each column, by asking for rows that are never finished.
//!
//! A field shows its type by the method that it calls. One behind `#[serde(flatten)]` calls none,
//! since serde gathers its value first. It gets a value that no cell could be, and its complaint
//! says what it expected. Serde reaches it only once the fields before it have values.

use std::any::type_name;
use std::cell::Cell;
use std::fmt::{self, Display};
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::de::value::{MapDeserializer, StrDeserializer};
use serde::de::{
    self, DeserializeOwned, DeserializeSeed, Deserializer, Expected, Unexpected, Visitor,
};

use crate::io::known_types::KnownType;

/// What a field makes of its cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CellType {
    Text,
    Integer,
    Float,
    Boolean,
    Known(KnownType),
    /// Nothing: no field takes the column.
    Unused,
    /// Whatever the cell looks like, as for `serde_json::Value`.
    #[default]
    Open,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ColumnType {
    pub cell: CellType,
    pub is_optional: bool,
}

/// A column's key, and one of its cells.
pub type Example<'e> = (&'e str, &'e str);

/// A row type, as far as it can be asked.
#[derive(Clone, Copy)]
pub struct Probe(fn(&mut OfferedRow<'_>) -> Offered<()>);

impl Probe {
    /// Takes nothing, and so tells nothing.
    pub const NONE: Self = Self(|_| Ok(()));

    pub fn of<T: DeserializeOwned>() -> Self {
        Self(|row| T::deserialize(row).map(drop))
    }

    /// For a struct's own fields.
    pub fn field(self, key: &str) -> ColumnType {
        let answer = Cell::default();
        _ = self.offer(&[(key, Offer::Question(&answer))], true);
        answer.get().unwrap_or_default()
    }

    pub fn in_order(self, columns: &[Example<'_>]) -> Vec<ColumnType> {
        let answers = vec![Cell::default(); columns.len()];
        let mut offers = Vec::new();
        let ask = |(&(key, text), answer)| {
            offers.push((key, Offer::Question(answer)));
            _ = self.offer(&offers, false);
            let found = Cell::get(answer).unwrap_or_default();
            offers.pop();
            offers.push((key, Offer::fit_for(found, text)));
            found
        };
        columns.iter().zip(&answers).map(ask).collect()
    }

    /// For a map, or a struct with flattened fields. Each round gets past one more struct.
    pub fn by_name(self, columns: &[Example<'_>]) -> Vec<ColumnType> {
        let mut found: Vec<_> = columns.iter().map(|&column| (column, None)).collect();
        let mut offers = Vec::new();
        loop {
            let unasked = self.offer(&offers, true);
            let mut reached = Vec::new();
            for ((key, text), kind) in found.iter_mut().filter(|(_, kind)| kind.is_none()) {
                *kind = self.reach(&offers, key, &unasked);
                reached.extend(kind.map(|kind| (*key, Offer::fit_for(kind, text))));
            }
            match unasked {
                Err(ProbeFault::Missing(_)) if !reached.is_empty() => offers.extend(reached),
                // A folder may feed it.
                Err(ProbeFault::Missing(key)) if found.iter().all(|((own, _), _)| *own != key) => {
                    found.push(((key, "1"), None));
                }
                _ => break,
            }
        }
        (found.into_iter().take(columns.len()))
            .map(|(_, kind)| kind.unwrap_or_default())
            .collect()
    }

    /// `None` if the column makes no difference to `unasked`, the outcome of `offers` alone.
    fn reach(
        self,
        offers: &[(&str, Offer<'_>)],
        key: &str,
        unasked: &Offered<()>,
    ) -> Option<ColumnType> {
        let answer = Cell::default();
        let with = |offer| self.offer(&[offers, &[(key, offer)]].concat(), true);
        let outcome = with(Offer::Question(&answer));
        let Err(ProbeFault::Expected(words)) = &outcome else {
            return answer
                .get()
                .or((outcome != *unasked).then(ColumnType::default));
        };
        let takes = |offer| {
            let outcome = with(offer);
            matches!(outcome, Ok(()) | Err(ProbeFault::Missing(_))) || outcome == *unasked
        };
        let cell = match CellType::expecting(words) {
            known @ CellType::Known(_) if !takes(Offer::Value(known, "")) => CellType::Text,
            cell => cell,
        };
        Some(ColumnType {
            cell,
            is_optional: takes(Offer::Nothing),
        })
    }

    fn offer(self, offers: &[(&str, Offer<'_>)], is_by_name: bool) -> Offered<()> {
        let row = &mut OfferedRow { offers, is_by_name };
        // A user's `deserialize_with` may panic on a made-up value.
        catch_unwind(AssertUnwindSafe(|| self.0(row))).unwrap_or(Err(ProbeFault::Other))
    }
}

impl CellType {
    fn expecting(words: &str) -> Self {
        let is_width = |rest: &str| rest == "size" || rest.parse::<u8>().is_ok();
        match words.trim_start_matches("a nonzero ") {
            "f32" | "f64" => Self::Float,
            "a boolean" => Self::Boolean,
            "a string" | "a character" | "path string" | "map with a single key" => Self::Text,
            name if name.strip_prefix(['i', 'u']).is_some_and(is_width) => Self::Integer,
            _ => KnownType::expecting(words).map_or(Self::Open, Self::Known),
        }
    }
}

/// Why a row was not made.
#[derive(Debug, PartialEq)]
enum ProbeFault {
    Missing(&'static str),
    Expected(String),
    Other,
}

type Offered<T> = Result<T, ProbeFault>;

impl Display for ProbeFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the probe has ended")
    }
}

impl std::error::Error for ProbeFault {}

impl de::Error for ProbeFault {
    fn custom<T: Display>(_: T) -> Self {
        Self::Other
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        match found {
            Unexpected::Map => Self::Expected(expected.to_string()),
            _ => Self::Other,
        }
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn missing_field(field: &'static str) -> Self {
        Self::Missing(field)
    }
}

/// What stands in for a cell.
#[derive(Clone, Copy)]
enum Offer<'o> {
    /// Notes what it is asked for, and ends the row.
    Question(&'o Cell<Option<ColumnType>>),
    Nothing,
    /// A value of the type, and the file's own where that can be had.
    Value(CellType, &'o str),
}

impl<'o> Offer<'o> {
    fn fit_for(column: ColumnType, text: &'o str) -> Self {
        match column.is_optional {
            true => Self::Nothing,
            false => Self::Value(column.cell, text),
        }
    }

    fn note(self, change: impl FnOnce(&mut ColumnType)) {
        if let Self::Question(answer) = self {
            let mut column = answer.get().unwrap_or_default();
            change(&mut column);
            answer.set(Some(column));
        }
    }

    fn give<'de, V: Visitor<'de>>(self, asked: CellType, visitor: V) -> Offered<V::Value> {
        let (cell, text) = match self {
            Self::Question(_) if type_name::<V>().contains("::ContentVisitor") => {
                return visitor.visit_map(MapDeserializer::new(std::iter::empty::<((), ())>()));
            }
            Self::Question(_) => {
                self.note(|column| {
                    column.cell = KnownType::of_visitor::<V>().map_or(asked, CellType::Known)
                });
                return Err(ProbeFault::Other);
            }
            Self::Nothing => return visitor.visit_unit(),
            Self::Value(cell, text) => (cell, text),
        };
        match (cell, text.parse(), text.parse()) {
            (CellType::Integer | CellType::Open, Ok(number), _) => visitor.visit_u64(number),
            (CellType::Float | CellType::Open, _, Ok(number)) => visitor.visit_f64(number),
            (CellType::Integer | CellType::Float, ..) => visitor.visit_u64(1),
            (CellType::Boolean, ..) => visitor.visit_bool(true),
            (CellType::Known(KnownType::Decimal), ..) => visitor.visit_str("1"),
            (CellType::Known(KnownType::Date(date)), ..) => {
                date.example().ok_or(ProbeFault::Other)?.visit(visitor)
            }
            _ => visitor.visit_str(text),
        }
    }
}

macro_rules! asking_for {
    ($($cell:ident: $($method:ident($($ignored:ty),*))*;)*) => {$($(
        fn $method<V: Visitor<'de>>(self, $(_: $ignored,)* visitor: V) -> Offered<V::Value> {
            self.give(CellType::$cell, visitor)
        }
    )*)*};
}

impl<'de> Deserializer<'de> for Offer<'_> {
    type Error = ProbeFault;

    asking_for! {
        Integer: deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64()
            deserialize_i128() deserialize_u8() deserialize_u16() deserialize_u32()
            deserialize_u64() deserialize_u128();
        Float: deserialize_f32() deserialize_f64();
        Boolean: deserialize_bool();
        Text: deserialize_char() deserialize_str() deserialize_string() deserialize_identifier()
            deserialize_bytes() deserialize_byte_buf();
        Unused: deserialize_ignored_any();
        Open: deserialize_any();
    }

    serde::forward_to_deserialize_any!(seq tuple tuple_struct map struct unit_struct unit);

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Offered<V::Value> {
        self.note(|column| column.is_optional = true);
        match self {
            Self::Nothing => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Offered<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Offered<V::Value> {
        match self {
            Self::Value(_, text) => visitor.visit_enum(StrDeserializer::new(text)),
            _ => self.give(CellType::Text, visitor),
        }
    }
}

/// The offers that have not been taken yet. It gives them as `RowDeserializer` gives cells.
struct OfferedRow<'o> {
    offers: &'o [(&'o str, Offer<'o>)],
    is_by_name: bool,
}

impl<'o> OfferedRow<'o> {
    fn take(&mut self) -> Offered<Offer<'o>> {
        Ok(self.offers.split_off_first().ok_or(ProbeFault::Other)?.1)
    }
}

macro_rules! from_next_offer {
    ($($method:ident($($argument:ident: $type:ty),*))*) => {$(
        fn $method<V: Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> Offered<V::Value> {
            self.take()?.$method($($argument,)* visitor)
        }
    )*};
}

macro_rules! as_group {
    ($($method:ident($($ignored:ty),*))*) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $ignored,)* visitor: V) -> Offered<V::Value> {
            match self.is_by_name {
                true => visitor.visit_map(self),
                false => visitor.visit_seq(self),
            }
        }
    )*};
}

impl<'de> Deserializer<'de> for &mut OfferedRow<'_> {
    type Error = ProbeFault;

    from_next_offer! {
        deserialize_bool() deserialize_char() deserialize_f32() deserialize_f64()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_str() deserialize_string() deserialize_bytes() deserialize_byte_buf()
        deserialize_unit() deserialize_identifier() deserialize_ignored_any()
        deserialize_unit_struct(name: &'static str)
        deserialize_enum(name: &'static str, variants: &'static [&'static str])
    }

    as_group! {
        deserialize_seq() deserialize_tuple(usize) deserialize_tuple_struct(&str, usize)
        deserialize_map() deserialize_struct(&str, &[&str])
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Offered<V::Value> {
        match self.is_by_name {
            true => visitor.visit_map(self),
            false => self.take()?.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Offered<V::Value> {
        match self.is_by_name {
            true => visitor.visit_some(self),
            false => self.take()?.deserialize_option(visitor),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Offered<V::Value> {
        visitor.visit_newtype_struct(self)
    }
}

impl<'de> de::SeqAccess<'de> for OfferedRow<'_> {
    type Error = ProbeFault;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Offered<Option<S::Value>> {
        seed.deserialize(self).map(Some)
    }
}

impl<'de> de::MapAccess<'de> for OfferedRow<'_> {
    type Error = ProbeFault;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Offered<Option<S::Value>> {
        let key = self
            .offers
            .first()
            .map(|(key, _)| StrDeserializer::new(key));
        key.map(|key| seed.deserialize(key)).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Offered<S::Value> {
        seed.deserialize(self.take()?)
    }
}
