//! The plan: loops, and the runtime calls between them, each after those that it reads.

mod arguments;
mod lower;

use proc_macro2::{Ident, Span, TokenStream};
use syn::ExprClosure;

use crate::operators::{Kind, Operator, Sink, Step};
use crate::parse::Mode;

pub use lower::plan;

/// A position in [`Plan::nodes`].
pub type NodeId = usize;

pub struct Plan {
    pub mode: Mode,
    /// Each operator that the user wrote, whatever becomes of it.
    pub written: Vec<Place>,
    /// Sources and argument expressions, in the order in which the user wrote them.
    pub hoisted: Vec<Hoisted>,
    /// Statements by which rustc checks zeros, and what the closures capture.
    pub checks: Vec<TokenStream>,
    /// The last one is the macro's value.
    pub nodes: Vec<Node>,
    /// What the optimiser did and advises, for `explain!`.
    pub notes: Vec<Note>,
}

pub struct Hoisted {
    pub pattern: TokenStream,
    pub value: TokenStream,
}

pub enum Node {
    Loop(Loop),
    Call(Call),
}

pub struct Loop {
    pub input: Input,
    pub steps: Vec<LoopStep>,
    pub sink: Sink,
    /// The operator that the sink belongs to.
    pub end: Option<Place>,
    /// The zero and the closure of a `Sink::Fold`.
    pub fold: Option<(Ident, Box<ExprClosure>)>,
    pub reading: Reading,
}

/// How a loop reads its input. The default is each record, whole.
#[derive(Default)]
pub struct Reading {
    /// How many of the first steps the source applies before it copies a record.
    pub tests: usize,
    /// The fields that the leading filters use, if not the whole record.
    pub tested: Option<Vec<String>>,
    /// Likewise for the rest of the loop.
    pub built: Option<Vec<String>>,
    /// The fields that are used after the join that the loop feeds, if not the whole record.
    pub joined: Option<Vec<String>>,
    /// The fields whose text the key borrows.
    pub lent: Vec<String>,
    /// The fields that make up a combiner's key, if it has no other parts. It may then be known by its note.
    pub noted: Box<[String]>,
    /// Whether one of those closures, or a key's, names a field. That settles the record's type.
    pub names_fields: bool,
}

impl Reading {
    pub fn notes_keys(&self) -> bool {
        !self.noted.is_empty()
    }
}

#[derive(Clone, Copy)]
pub struct Place {
    pub operator: &'static Operator,
    pub span: Span,
}

pub enum Input {
    Source(Source),
    Records(NodeId),
    /// The records of a `Sink::Buffer`.
    Buffered(NodeId),
    Partitions(NodeId),
    ZippedPartitions(NodeId, NodeId),
}

pub struct Source {
    pub name: Ident,
    /// As the user wrote it.
    pub text: String,
    /// The context's method that makes it, if that is known. It then has no partitioning.
    pub kind: Option<String>,
}

pub struct LoopStep {
    pub step: Step,
    pub place: Place,
    pub closure: Option<ExprClosure>,
    pub values: Vec<Value>,
}

pub struct Call {
    pub place: Place,
    pub kind: Kind,
    pub function: &'static str,
    pub input: NodeId,
    pub arguments: Vec<Argument>,
    pub shuffle: Shuffle,
    /// How `explain!` names it.
    pub label: String,
}

/// Whether a keyed operator shuffles.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shuffle {
    Always,
    UnlessPartitioned,
    Never,
}

pub enum Argument {
    Value(Value),
    Key(Value),
    Function(Box<ExprClosure>),
    SortKey(Box<ExprClosure>),
    Operand(NodeId),
}

pub enum Value {
    Given(Ident),
    Optional(Option<Ident>),
    /// An item of the runtime.
    Default(&'static str),
}

pub struct Note {
    pub rule: &'static str,
    pub text: String,
}

impl Plan {
    /// Whether the macro's value holds on to the loops.
    pub fn is_kept(&self) -> bool {
        !matches!(self.nodes.last(), Some(Node::Call(call)) if call.kind == Kind::Action
            && !["to_local_iterator", "random_split"].contains(&call.function))
    }
}

impl Loop {
    pub fn keeps_keys(&self) -> bool {
        self.steps.iter().all(|step| step.step.keeps_keys())
    }

    /// The steps that the user wrote as operators of their own.
    pub fn step_names(&self) -> Vec<&'static str> {
        let operators = self.steps.iter().map(|step| step.place.operator);
        operators
            .filter(|operator| operator.boundary.is_none())
            .map(|operator| operator.name)
            .collect()
    }
}

impl Call {
    pub fn operand(&self) -> Option<NodeId> {
        self.arguments.iter().find_map(|argument| match argument {
            Argument::Operand(node) => Some(*node),
            _ => None,
        })
    }
}
