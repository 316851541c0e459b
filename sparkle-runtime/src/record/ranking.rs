//! How sorts get at a user's key.
//!
//! The key may borrow from its record, so its type cannot be named here. Emitted code wraps the
//! user's closure in one that answers questions about records, and whose result's type says which
//! questions it can answer.

use std::cmp::Ordering;
use std::marker::PhantomData;

use super::dispatch::First;
use super::order::{SortKey, reverse_order};
use super::{Rank, compare_partial};

/// What stands for a key while records are sorted.
#[derive(Clone, Copy)]
pub enum KeyForm {
    /// Its prefix.
    Number,
    /// What its `write_order` writes.
    Bytes,
    /// Nothing can: only its `PartialOrd` is known.
    Opaque,
}

pub trait HasForm: 'static {
    const FORM: KeyForm;
}

macro_rules! forms {
    ($($marker:ident $form:ident),*) => {$(
        pub struct $marker;

        impl HasForm for $marker {
            const FORM: KeyForm = KeyForm::$form;
        }
    )*};
}

forms!(ByNumber Number, ByBytes Bytes, ByComparison Opaque);

/// Whether the key only reads fields. Taking it again then costs nothing, and cannot be noticed.
pub struct ReadsFields<const YES: bool>;

/// Compares the keys at two positions.
pub type KeyOrder<'k> = dyn Fn(usize, usize) -> Ordering + 'k;

pub enum KeyQuestion<'r, T> {
    Rank(&'r T, &'r T),
    Prefix(&'r T),
    Bytes(&'r T, &'r mut Vec<u8>),
    Keys(&'r [&'r T], &'r mut dyn FnMut(&KeyOrder<'_>)),
}

pub struct KeyAnswer<Form, const READS_FIELDS: bool>(Rank, PhantomData<Form>);

const NO_RANK: Rank = Rank {
    order: Ordering::Equal,
    prefix: 0,
    prefix_is_whole: false,
};

/// Gives the user's closure its parameter's type, and dispatch its result's.
#[inline(always)]
pub fn sort_key<'r, T, K, F: Fn(&'r T) -> K>(_: &KeyQuestion<'r, T>, key: F) -> (First<K>, F) {
    (First::NEW, key)
}

impl<'r, T> KeyQuestion<'r, T> {
    #[inline(always)]
    pub(crate) fn by_known_key<K: SortKey, const READS_FIELDS: bool>(
        self,
        _: ReadsFields<READS_FIELDS>,
        key: impl Fn(&'r T) -> K,
    ) -> KeyAnswer<K::Form, READS_FIELDS> {
        let mut rank = NO_RANK;
        match self {
            Self::Rank(a, b) => rank = Rank::of(&key(a), &key(b)),
            Self::Prefix(record) => rank.prefix = key(record).prefix(),
            Self::Bytes(record, out) => key(record).write_order(out),
            Self::Keys(..) => unreachable!("a known key is sorted by its prefix or its bytes"),
        }
        KeyAnswer(rank, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn by_opaque_key<K: PartialOrd, const READS_FIELDS: bool>(
        self,
        _: ReadsFields<READS_FIELDS>,
        key: impl Fn(&'r T) -> K,
    ) -> KeyAnswer<ByComparison, READS_FIELDS> {
        let mut rank = NO_RANK;
        match self {
            Self::Rank(a, b) => rank.order = compare_partial(&key(a), &key(b)),
            Self::Keys(records, visit) => lend_keys(records, &key, visit),
            Self::Prefix(_) | Self::Bytes(..) => unreachable!("an opaque key is only compared"),
        }
        KeyAnswer(rank, PhantomData)
    }
}

#[inline(never)]
fn lend_keys<'r, T, K: PartialOrd>(
    records: &[&'r T],
    key: &dyn Fn(&'r T) -> K,
    visit: &mut dyn FnMut(&KeyOrder<'_>),
) {
    let mut keys = Vec::with_capacity(records.len());
    for record in records {
        keys.push(key(record));
    }
    visit(&|a, b| compare_partial(&keys[a], &keys[b]));
}

/// An order of records, in its direction.
pub trait Ranking<T>: Send + Sync {
    const FORM: KeyForm;
    const READS_FIELDS: bool;
    /// Whether comparing two records calls code that may be costly or random.
    const COMPUTES_OPAQUE_KEYS: bool = matches!(Self::FORM, KeyForm::Opaque) && !Self::READS_FIELDS;

    /// It takes both keys.
    fn rank(&self, a: &T, b: &T) -> Rank;
    /// Not for an opaque key.
    fn prefix(&self, record: &T) -> u64;
    /// Not for an opaque key.
    fn write_order(&self, record: &T, out: &mut Vec<u8>);
    /// Takes each record's opaque key once, and lets `visit` compare them.
    fn with_keys(&self, records: &[&T], visit: &mut dyn FnMut(&KeyOrder<'_>));
}

pub struct ByKey<F> {
    answer: F,
    ascending: bool,
}

impl<F> ByKey<F> {
    pub fn new<T, A>(answer: F, ascending: bool) -> Self
    where
        F: Fn(KeyQuestion<'_, T>) -> A,
    {
        Self { answer, ascending }
    }
}

/// A `KeyAnswer` of any form.
pub trait Answer: 'static {
    const FORM: KeyForm;
    const READS_FIELDS: bool;

    fn rank(self) -> Rank;
}

impl<Form: HasForm, const READS_FIELDS: bool> Answer for KeyAnswer<Form, READS_FIELDS> {
    const FORM: KeyForm = Form::FORM;
    const READS_FIELDS: bool = READS_FIELDS;

    #[inline(always)]
    fn rank(self) -> Rank {
        self.0
    }
}

impl<T, A: Answer, F: Fn(KeyQuestion<'_, T>) -> A + Send + Sync> Ranking<T> for ByKey<F> {
    const FORM: KeyForm = A::FORM;
    const READS_FIELDS: bool = A::READS_FIELDS;

    #[inline(always)]
    fn rank(&self, a: &T, b: &T) -> Rank {
        ((self.answer)(KeyQuestion::Rank(a, b)).rank()).reversed_unless(self.ascending)
    }

    #[inline(always)]
    fn prefix(&self, record: &T) -> u64 {
        let rank = (self.answer)(KeyQuestion::Prefix(record)).rank();
        rank.reversed_unless(self.ascending).prefix
    }

    #[inline]
    fn write_order(&self, record: &T, out: &mut Vec<u8>) {
        let start = out.len();
        (self.answer)(KeyQuestion::Bytes(record, out));
        if !self.ascending {
            reverse_order(&mut out[start..]);
        }
    }

    fn with_keys(&self, records: &[&T], visit: &mut dyn FnMut(&KeyOrder<'_>)) {
        let directed = &mut |order: &KeyOrder<'_>| match self.ascending {
            true => visit(order),
            false => visit(&|a, b| order(a, b).reverse()),
        };
        (self.answer)(KeyQuestion::Keys(records, directed));
    }
}

/// The order of records that have their keys beside them.
pub fn by_stored_key<K: SortKey, T>() -> impl Ranking<(K, T)> {
    ByKey::new(
        #[inline(always)]
        |question: KeyQuestion<'_, (K, T)>| {
            question.by_known_key(ReadsFields::<true>, |pair| &pair.0)
        },
        true,
    )
}
