//! What a loop needs of its source's records, so that the source can leave the rest unbuilt.

/// Fields by their Rust names. `None` stands for the whole record.
pub type FieldNames = Option<&'static [&'static str]>;

/// What the macro has seen of a loop's first closures.
pub struct Needs {
    /// What its leading filters look at.
    pub tested: FieldNames,
    /// What the rest of it uses of a record that passes them.
    pub built: FieldNames,
    /// What it only passes on to a key. A field's position here is its slot in [`Lending::lent`].
    pub lent: &'static [&'static str],
}

impl Needs {
    pub const WHOLE: Self = Self {
        tested: None,
        built: None,
        lent: &[],
    };
}

/// A batch of a source's records. The defaults suit one that builds each record whole.
pub trait Lending: Iterator {
    /// Goes on to the next record, and gives it if it passes `test`. One that is stored is tested
    /// where it lies.
    #[inline(always)]
    fn next_tested(
        &mut self,
        test: impl FnOnce(&Self::Item) -> bool,
    ) -> Option<Option<Self::Item>> {
        self.next().map(|record| test(&record).then_some(record))
    }

    /// The text of a field that was left blank in the latest record, to be borrowed from here.
    #[inline(always)]
    fn lent(&self, _slot: usize) -> Option<&str> {
        None
    }
}

impl<T> Lending for std::iter::Once<T> {}
impl<T> Lending for std::slice::Iter<'_, T> {}
