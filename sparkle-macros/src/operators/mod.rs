//! What the compiler knows of each operator. Checks, stage cuts and suggestions all read this.

mod about;
mod frozen;
mod suggest;
mod table;

pub use about::About;
pub use frozen::{LATER_ACTIONS, SOURCE_ENDS, SOURCES, UNWRAPPERS, nearly_ends_source};
pub use suggest::advice_for_unknown;
pub use table::{GROUPS, Gives, SOURCE_OPTIONS, Step};

pub struct Operator {
    pub name: &'static str,
    pub params: &'static [Param],
    /// What it adds to the loop.
    pub step: Option<Step>,
    /// What ends the loop, if the operator does.
    pub boundary: Option<Boundary>,
    pub about: About,
}

#[derive(Clone, Copy)]
pub struct Param {
    pub name: &'static str,
    pub role: Role,
    pub presence: Presence,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A closure with this many parameters, which becomes part of the loop.
    Step(usize),
    /// A closure with this many parameters, which the runtime calls.
    Function(usize),
    /// A closure from a reference to a record to its sort key.
    SortKey,
    /// Another dataset.
    Operand,
    /// A value that is compared with the records' keys.
    Key,
    Value,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    Required,
    /// The runtime takes an `Option`.
    Optional,
    /// This item of the runtime stands in if it is left out.
    Default(&'static str),
    /// Users do not write it: it is always this expression.
    Implied(&'static str),
}

#[derive(Clone, Copy)]
pub struct Boundary {
    pub kind: Kind,
    pub sink: Sink,
    /// The sink of the operand's loop, where it differs.
    pub operand_sink: Option<Sink>,
    /// The runtime's function, where it is not named after the operator. It takes the filled sink,
    /// the site, a `Reuse` if it is a `KeyedShuffle`, and the arguments that are not steps.
    pub function: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Gives a dataset, within the same stage.
    Narrow { keeps_keys: bool },
    /// Ends the stage. Its result is partitioned by key or not.
    Shuffle { partitions_by_key: bool },
    /// Ends the stage, unless the records are partitioned by key already.
    KeyedShuffle,
    /// Nothing can follow it.
    Action,
}

/// Where a loop puts its records. The names are types of the runtime, each with a `push`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Sink {
    /// Nowhere yet: the loop is a lazy dataset.
    Dataset,
    /// A lazy dataset that is the buffer between two passes of an unfused plan.
    Buffer,
    /// Takes the record, and makes it owned if it keeps it. So it must be a `Record`.
    Records(&'static str),
    /// Takes a number, and keeps only figures of it.
    Numbers(&'static str),
    /// Takes the record as it is, and never keeps it.
    Borrows(&'static str),
    /// Likewise, and learns the record's type even if there is no record.
    Titled(&'static str),
    /// Takes `()` for each record.
    Ticks(&'static str),
    Keyed(&'static str, KeyedBy),
    /// Takes the record and the operator's step closure.
    Fold,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum KeyedBy {
    /// A pair's key, with its value.
    Pair,
    /// A pair's key, with `()` or with a count of one.
    KeyAlone,
    KeyCounted,
    /// The whole record, likewise.
    RecordAlone,
    RecordCounted,
}

pub fn all() -> impl Iterator<Item = &'static Operator> {
    GROUPS.iter().flat_map(|(_, rows)| *rows)
}

pub fn find(name: &str) -> Option<&'static Operator> {
    all().find(|operator| operator.name == name)
}

impl Operator {
    pub fn is_action(&self) -> bool {
        self.boundary
            .is_some_and(|boundary| boundary.kind == Kind::Action)
    }

    pub fn written_params(&self) -> impl Iterator<Item = &'static Param> {
        self.params
            .iter()
            .filter(|param| !matches!(param.presence, Presence::Implied(_)))
    }

    /// Such as `sort_by(key, [ascending], [partitions])`.
    pub fn signature(&self) -> String {
        let params = self.written_params().map(|param| match param.presence {
            Presence::Required => param.name.to_owned(),
            _ => format!("[{}]", param.name),
        });
        format!("{}({})", self.name, params.collect::<Vec<_>>().join(", "))
    }
}
