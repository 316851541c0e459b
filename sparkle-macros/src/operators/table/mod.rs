//! The operators, one row each, and the words that rows are written in.
//!
//! A row is all that is written about its operator: rustdoc's item and the manual's tables are made
//! from it. Its comment has a summary, any details, and an example in which `sc` is a context.

macro_rules! rows {
    ($($(#[doc = $line:literal])* $kind:ident $arguments:tt $(.$method:ident $values:tt)*;)*) => {
        pub static ROWS: &[Operator] = &[
            $($kind $arguments $(.$method $values)*.described(concat!($($line, "\n"),*))),*
        ];
    };
}

mod actions;
mod keyed;
mod numbers;
mod output;
mod partitions;
mod placement;
mod steps;

use super::KeyedBy::{KeyAlone, KeyCounted, Pair, RecordAlone, RecordCounted};
use super::Sink::{Borrows, Dataset, Fold, Keyed, Numbers, Records, Ticks, Titled};
use super::{About, Boundary, Kind, Operator, Param, Presence, Role, Sink};

pub use steps::{Gives, Step};

/// Each group is one table of docs/operators.md.
pub static GROUPS: &[(&str, &[Operator])] = &[
    ("steps", steps::ROWS),
    ("partitions", partitions::ROWS),
    ("keyed", keyed::ROWS),
    ("placement", placement::ROWS),
    ("actions", actions::ROWS),
    ("numbers", numbers::ROWS),
    ("output", output::ROWS),
];

/// Methods that may stand between one of the context's sources and the first operator. Any other
/// call there is taken for an operator.
pub const SOURCE_OPTIONS: &[&str] = &[
    "partitions",
    "encoding",
    "max_record_bytes",
    "delimiter",
    "quoting",
    "header",
    "skip_lines",
    "skip_footer",
    "comment",
    "short_rows",
    "decimal",
    "trim",
    "skip_empty_rows",
    "keep_quoted_empty",
    "formula_guard",
    "layout",
    "skip_bad_records",
    "skip_bad_records_into",
    "with_file_name",
    "clone",
];

const fn required(name: &'static str, role: Role) -> Param {
    Param {
        name,
        role,
        presence: Presence::Required,
    }
}

const fn value(name: &'static str) -> Param {
    required(name, Role::Value)
}

const fn optional(name: &'static str) -> Param {
    Param {
        presence: Presence::Optional,
        ..value(name)
    }
}

const fn with_default(name: &'static str, item: &'static str) -> Param {
    Param {
        presence: Presence::Default(item),
        ..value(name)
    }
}

const fn implied_order(key: &'static str) -> Param {
    Param {
        presence: Presence::Implied(key),
        ..required("key", Role::SortKey)
    }
}

const F: Param = required("f", Role::Step(1));
const F2: Param = required("f", Role::Step(2));
const PREDICATE: Param = required("predicate", Role::Step(1));
const KEY_OF: Param = required("key", Role::Step(1));
const FOLD_IN: Param = required("add", Role::Step(2));
const CREATE: Param = required("create", Role::Function(1));
const ADD: Param = required("add", Role::Function(2));
const MERGE: Param = required("merge", Role::Function(2));
const SORT_KEY: Param = required("key", Role::SortKey);
const BY_RECORD: Param = implied_order("|__record| __record");
const BY_KEY: Param = implied_order("|__pair| &__pair.0");
const OTHER: Param = required("other", Role::Operand);
const ZERO: Param = value("zero");
const COUNT: Param = value("n");
const PARTITIONS: Param = optional("partitions");
const ASCENDING: Param = optional("ascending");
const PRESERVES: Param = optional("preserves_partitioning");
const SEED: Param = optional("seed");
const VARIABLES: Param = Param {
    presence: Presence::Default("NO_VARIABLES"),
    ..value("env")
};
const SAVE: &[Param] = &[value("path"), with_default("options", "DEFAULT_SAVE_MODE")];

const COMBINED: Sink = Keyed("Combiner", Pair);
const ROUTED: Sink = Keyed("Router", Pair);
const TOP: Sink = Records("Top");
const MOMENTS: Sink = Numbers("Moments");

// Orders.
const KEPT: &str = "The input's";
const UNSPECIFIED: &str = "Unspecified";
const MERGED: &str = "Partitions merge in their order";
const ONE_VALUE: &str = "None: the answer is one value";
const EARLIEST: &str = "Of equal records, the earliest comes first";

const fn step(name: &'static str, params: &'static [Param], step: Step) -> Operator {
    Operator {
        name,
        params,
        step: Some(step),
        boundary: None,
        about: About::NOTHING,
    }
}

const fn boundary(
    name: &'static str,
    params: &'static [Param],
    kind: Kind,
    sink: Sink,
) -> Operator {
    let boundary = Boundary {
        kind,
        sink,
        operand_sink: None,
        function: None,
    };
    Operator {
        name,
        params,
        step: None,
        boundary: Some(boundary),
        about: About::NOTHING,
    }
}

const fn narrow(name: &'static str, params: &'static [Param], keeps_keys: bool) -> Operator {
    boundary(name, params, Kind::Narrow { keeps_keys }, Dataset)
}

const fn shuffle(name: &'static str, params: &'static [Param], sink: Sink) -> Operator {
    boundary(
        name,
        params,
        Kind::Shuffle {
            partitions_by_key: false,
        },
        sink,
    )
}

const fn placing(name: &'static str, params: &'static [Param]) -> Operator {
    boundary(
        name,
        params,
        Kind::Shuffle {
            partitions_by_key: true,
        },
        Dataset,
    )
    .after(Step::RequirePair)
}

const fn keyed(name: &'static str, params: &'static [Param], sink: Sink) -> Operator {
    boundary(name, params, Kind::KeyedShuffle, sink)
}

const fn action(name: &'static str, params: &'static [Param], sink: Sink) -> Operator {
    boundary(name, params, Kind::Action, sink)
}

impl Operator {
    const fn after(mut self, step: Step) -> Self {
        self.step = Some(step);
        self
    }

    const fn calling(mut self, function: &'static str) -> Self {
        if let Some(boundary) = &mut self.boundary {
            boundary.function = Some(function);
        }
        self
    }

    const fn with_operand_in(mut self, sink: Sink) -> Self {
        if let Some(boundary) = &mut self.boundary {
            boundary.operand_sink = Some(sink);
        }
        self
    }
}
