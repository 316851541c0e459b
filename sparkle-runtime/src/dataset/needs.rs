//! What a loop needs of its source's records, so that the source can leave the rest unbuilt.

use std::cell::Cell;

use crate::record::fields::{FieldKind, Inlines, RecordField, UsedFields, field_list_of};

/// How many texts a source lends of one record, at most.
pub const MOST_LENT: usize = 8;

/// Fields by their Rust names. `None` stands for the whole record.
pub type FieldNames = Option<&'static [&'static str]>;

/// What the macro has seen of a loop's first closures.
pub struct Needs {
    /// Whether it tests each record before it takes it.
    pub is_filtered: bool,
    /// What its leading filters look at.
    pub tested: FieldNames,
    /// What the rest of it uses of a record that passes them.
    pub built: FieldNames,
    /// What it only passes on to a key. A field's position here is its slot in [`Lending::lent`].
    pub lent: &'static [&'static str],
    /// The fields that make up its key, if it asks for [`Lending::key_note`].
    pub noted: &'static [&'static str],
}

impl Needs {
    pub const WHOLE: Self = Self {
        is_filtered: false,
        tested: None,
        built: None,
        lent: &[],
        noted: &[],
    };
}

/// [`Needs`] for one derived struct. Bit `n` of a mask stands for its field `n`.
#[derive(Clone, Copy)]
pub struct Projection {
    fields: &'static [RecordField],
    pub tested: u64,
    /// With those that are tested.
    pub built: u64,
    /// For each slot, the field that is lent in it.
    pub slots: [Option<u8>; MOST_LENT],
    /// How many `String`s only go into a key, with a slot or without.
    pub keyed_texts: usize,
    /// The fields of a key that may have notes: equal cells in them make equal keys. Otherwise none.
    noted: u64,
}

/// What a reader does with a column. It must check the cell in any case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Treatment {
    Build,
    /// Gives serde empty text: the field is a `String` or an `Option` of one that nothing reads.
    Blank,
    /// Likewise, and lends the text in this slot. A reader that cannot do so builds the field.
    Lend(usize),
}

impl Projection {
    /// `None` if each record must be built whole.
    pub fn of<T>(needs: &Needs) -> Option<Self> {
        needs.tested?;
        Self::among(field_list_of::<T>()?, needs)
    }

    /// A name that is no field's is reached through `Deref`, which may read any of them.
    fn among(fields: &'static [RecordField], needs: &Needs) -> Option<Self> {
        let position = |name: &str| fields.iter().position(|field| field.name == name);
        let bit = |position: usize| 1_u64.unbounded_shl(position as u32);
        let mask = |names: FieldNames| match names {
            Some(names) => {
                (names.iter()).try_fold(0, |mask, name| Some(mask | bit(position(name)?)))
            }
            None => Some(u64::MAX),
        };
        let tested = mask(needs.tested)?;
        let mut built = tested | mask(needs.built)?;
        let (mut slots, mut keyed_texts) = ([None; MOST_LENT], 0);
        for (slot, name) in needs.lent.iter().enumerate() {
            let field = position(name)?;
            keyed_texts += usize::from(fields[field].kind == FieldKind::Text);
            if slot < MOST_LENT && field < 64 && fields[field].kind == FieldKind::Text {
                slots[slot] = Some(field as u8);
            } else {
                built |= bit(field);
            }
        }
        let is_common =
            |name: &&str| position(name).is_some_and(|it| it < 64 && fields[it].is_common);
        let noted = match needs.noted.iter().all(is_common) {
            true => mask(Some(needs.noted))?,
            false => 0,
        };
        Some(Self {
            fields,
            noted,
            tested,
            built,
            slots,
            keyed_texts,
        })
    }

    /// `column` is one of the names that the struct's `Deserialize` knows.
    pub fn treatment(&self, column: &str) -> Treatment {
        let Some(field) = self.field_for(column) else {
            return Treatment::Build;
        };
        if self.fields[field].kind == FieldKind::Other || self.built >> field & 1 == 1 {
            return Treatment::Build;
        }
        let slot = (self.slots.iter()).position(|&lent| lent == Some(field as u8));
        slot.map_or(Treatment::Blank, Treatment::Lend)
    }

    /// Whether nothing uses the field that reads `column`, whatever its type.
    pub fn is_unused(&self, column: &str) -> bool {
        self.field_for(column).is_some_and(|field| {
            self.built >> field & 1 == 0 && !self.slots.contains(&Some(field as u8))
        })
    }

    /// Whether `column` is a part of a key that may have notes.
    pub fn is_noted(&self, column: &str) -> bool {
        (self.field_for(column)).is_some_and(|field| self.noted >> field & 1 == 1)
    }

    /// How many such parts there are.
    pub fn noted_parts(&self) -> usize {
        self.noted.count_ones() as usize
    }

    fn field_for(&self, column: &str) -> Option<usize> {
        let reads_it = |field: &RecordField| field.columns.is_some_and(|all| all.contains(&column));
        self.fields.iter().take(64).position(reads_it)
    }

    /// Whether some text is needed only of the records that pass the tests.
    pub fn builds_text_late(&self) -> bool {
        (self.fields.iter().take(64).enumerate()).any(|(position, field)| {
            field.kind != FieldKind::Other && (self.built & !self.tested) >> position & 1 == 1
        })
    }
}

/// A batch of a source's records. The defaults suit one that builds each record whole.
pub trait Lending: Iterator {
    /// Runs the loop. A batch may call `body` in two places, to have it compiled for two cases.
    #[inline(always)]
    fn give_to<R>(self, mut body: impl FnMut(Self) -> R) -> R
    where
        Self: Sized,
    {
        body(self)
    }

    /// Goes on to the next record, and gives it if it passes `test`. One that is stored is tested
    /// where it lies. The hints are the literal for [`Inlines`], and the fields that the loop uses.
    #[inline(always)]
    fn next_tested<C>(
        &mut self,
        _hints: (C, UsedFields),
        test: impl FnOnce(&Self::Item) -> bool,
    ) -> Option<Option<Self::Item>>
    where
        Self::Item: Inlines<C>,
    {
        self.next().map(|record| test(&record).then_some(record))
    }

    /// The text of a field that was left blank in the latest record, to be borrowed from here.
    #[inline(always)]
    fn lent(&self, _slot: usize) -> Option<&str> {
        None
    }

    /// A place in which the sink may note where it keeps the key of the record that comes `ahead`
    /// after the latest. Only records with equal keys share one. A source has such places if it can
    /// tell that without looking at the keys.
    #[inline(always)]
    fn key_note(&self, _ahead: usize) -> Option<&KeyNote> {
        None
    }
}

/// It starts as 0.
pub type KeyNote = Cell<u32>;

/// How many records before its use an entry is fetched.
pub const NOTES_AHEAD: usize = 12;

impl<T> Lending for std::iter::Once<T> {}
impl<T> Lending for std::slice::Iter<'_, T> {}
