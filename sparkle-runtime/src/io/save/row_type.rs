//! Tells a sink the fields of its record type, so that a result without records has a header too.
//!
//! Records need only be `Serialize`, which shows nothing without a value. Whether they are also
//! `Deserialize` is asked through integer literals, as `record/flat/mention.rs` explains.

use std::marker::PhantomData;

use serde::{Deserialize, Serialize};

use crate::record::table::{Event, Group, Listener, Outcome, Refusal, Type, walk};
use crate::record::type_tracer::with_made_up;

/// Covariant, so that `Found` can outlive a record that borrows from its batch.
pub struct RowType<Found>(pub(super) PhantomData<fn() -> Found>);

impl<Found> RowType<Found> {
    /// `choices` is `(0, 0)`: one literal for the type, and one for what it may refer to.
    #[inline(always)]
    pub fn infer_from<T, A, B>(self, _choices: (A, B), _record: &T)
    where
        T: AsksBoth<A, B, Found = Found>,
    {
    }
}

pub trait AsksBoth<A, B> {
    type Found;
}

impl<T: Asks<Itself, A> + Asks<Referent, B>, A, B> AsksBoth<A, B> for T {
    type Found = (
        <T as Asks<Itself, A>>::Found,
        <T as Asks<Referent, B>>::Found,
    );
}

pub struct Itself;
pub struct Referent;

pub trait Asks<Whom, Choice> {
    type Found;
}

impl<T, Whom> Asks<Whom, u8> for T {
    type Found = ();
}

impl<'de, T: Serialize + Deserialize<'de>> Asks<Itself, i32> for T {
    type Found = RowType<T>;
}

impl<'de, T: Serialize + Deserialize<'de>> Asks<Referent, i32> for &T {
    type Found = RowType<T>;
}

pub trait NamesOfFields {
    /// `None` unless the type is known to be a struct.
    fn field_names() -> Option<Vec<String>>;
}

impl NamesOfFields for () {
    fn field_names() -> Option<Vec<String>> {
        None
    }
}

impl<A: NamesOfFields, B: NamesOfFields> NamesOfFields for (A, B) {
    fn field_names() -> Option<Vec<String>> {
        A::field_names().or_else(B::field_names)
    }
}

impl<'de, T: Serialize + Deserialize<'de>> NamesOfFields for RowType<T> {
    /// A value shows the names that the type writes. Where none can be made up, as with a date,
    /// those that it reads must do.
    fn field_names() -> Option<Vec<String>> {
        let mut names = NameCollector::default();
        match with_made_up(|value: T| walk(&value, &mut names)) {
            Some(outcome) => outcome.ok().map(|()| names.found),
            None => names_read(Type::of::<T>()),
        }
    }
}

fn names_read(kind: Type) -> Option<Vec<String>> {
    let Type::Struct(fields) = kind else {
        return None;
    };
    (fields.iter())
        .map(|field| (field.names.len() == 1).then(|| field.names[0].into()))
        .collect()
}

#[derive(Default)]
struct NameCollector {
    found: Vec<String>,
    depth: usize,
}

impl Listener for NameCollector {
    #[inline(never)]
    fn on(&mut self, event: Event<'_>) -> Outcome {
        match (self.depth, event) {
            (0, Event::Open(Group::Struct)) | (1.., Event::Open(_)) => self.depth += 1,
            (0, _) => return Err(Refusal(String::new())),
            (1, Event::Field(name)) => self.found.push(name.into()),
            (_, Event::Close) => self.depth -= 1,
            _ => {}
        }
        Ok(())
    }
}
