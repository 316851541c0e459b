//! The operators, one row each.

use super::KeyedBy::{KeyAlone, KeyCounted, Pair, RecordAlone, RecordCounted};
use super::Sink::{Borrows, Dataset, Fold, Keyed, Records, Ticks};
use super::{Boundary, Gives, Kind, Operator, Param, Presence, Role, Sink, Step};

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
    "decimal",
    "trim",
    "skip_empty_rows",
    "keep_quoted_empty",
    "formula_guard",
    "layout",
    "skip_bad_records",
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
const MOMENTS: Sink = Records("Moments");

const fn step(name: &'static str, params: &'static [Param], step: Step) -> Operator {
    Operator {
        name,
        params,
        step: Some(step),
        boundary: None,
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

#[rustfmt::skip]
pub static OPERATORS: &[Operator] = &[
    step("map", &[F], Step::Map),
    step("filter", &[PREDICATE], Step::Filter),
    step("filter_map", &[F], Step::FilterMap),
    step("flat_map", &[F], Step::FlatMap),
    step("try_map", &[F], Step::TryMap),
    step("try_flat_map", &[F], Step::TryFlatMap),
    step("map_values", &[F], Step::MapValues),
    step("flat_map_values", &[F], Step::FlatMapValues),
    step("keys", &[], Step::Keys),
    step("values", &[], Step::Values),
    step("key_by", &[KEY_OF], Step::KeyBy),
    step("inspect", &[F], Step::Inspect),
    step("sample", &[value("with_replacement"), value("fraction"), SEED], Step::Sample),
    step("zip_with_unique_id", &[], Step::UniqueId),
    step("map_partitions", &[F, PRESERVES], Step::MapPartitions(Gives::Records)),
    step("try_map_partitions", &[F, PRESERVES], Step::MapPartitions(Gives::RecordsOrError)),
    step("map_partitions_with_index", &[F2, PRESERVES], Step::MapPartitionsWithIndex(Gives::Records)),
    step("try_map_partitions_with_index", &[F2, PRESERVES], Step::MapPartitionsWithIndex(Gives::RecordsOrError)),
    step("zip_partitions", &[OTHER, PRESERVES, F2], Step::ZipPartitions(Gives::Records)),
    step("try_zip_partitions", &[OTHER, PRESERVES, F2], Step::ZipPartitions(Gives::RecordsOrError)),
    step("glom", &[], Step::Glom),

    narrow("cache", &[], true),
    narrow("persist", &[optional("level")], true),
    narrow("union", &[OTHER], false),
    narrow("zip", &[OTHER], false),
    narrow("cartesian", &[OTHER], false),
    narrow("coalesce", &[value("partitions"), optional("shuffle")], false),
    narrow("pipe", &[value("command"), VARIABLES], false),
    narrow("broadcast_join", &[OTHER], true).after(Step::RequirePair),

    keyed("reduce_by_key", &[MERGE, PARTITIONS], COMBINED),
    keyed("fold_by_key", &[ZERO, PARTITIONS, MERGE], COMBINED),
    keyed("aggregate_by_key", &[ZERO, PARTITIONS, ADD, MERGE], COMBINED),
    keyed("combine_by_key", &[CREATE, ADD, MERGE, PARTITIONS], COMBINED),
    keyed("group_by_key", &[PARTITIONS], ROUTED),
    keyed("group_by", &[KEY_OF, PARTITIONS], ROUTED).after(Step::KeyByCopy).calling("group_by_key"),
    keyed("cogroup", &[OTHER, PARTITIONS], ROUTED),
    keyed("join", &[OTHER, PARTITIONS], ROUTED),
    keyed("left_outer_join", &[OTHER, PARTITIONS], ROUTED),
    keyed("right_outer_join", &[OTHER, PARTITIONS], ROUTED),
    keyed("full_outer_join", &[OTHER, PARTITIONS], ROUTED),
    keyed("subtract_by_key", &[OTHER, PARTITIONS], ROUTED).with_operand_in(Keyed("Router", KeyAlone)),
    placing("partition_by", &[value("partitioner")]),
    placing("repartition_and_sort_within_partitions", &[BY_KEY, value("partitioner")]),
    shuffle("distinct", &[PARTITIONS], Keyed("Combiner", RecordAlone)),
    shuffle("intersection", &[OTHER, PARTITIONS], Keyed("Router", RecordAlone)),
    shuffle("subtract", &[OTHER, PARTITIONS], Keyed("Router", RecordAlone)),
    shuffle("repartition", &[value("partitions")], Records("Dealer")),
    shuffle("zip_with_index", &[], Records("Buffer")),
    shuffle("sort_by", &[SORT_KEY, ASCENDING, PARTITIONS], Records("Buffer")),
    shuffle("sort_by_key", &[BY_KEY, ASCENDING, PARTITIONS], Records("Buffer")).after(Step::RequirePair).calling("sort_by"),

    action("collect", &[], Records("Collect")),
    action("to_local_iterator", &[], Records("Collect")),
    action("count", &[], Ticks("Count")),
    action("is_empty", &[], Ticks("Take")),
    action("first", &[], Records("Take")),
    action("take", &[COUNT], Records("Take")),
    action("take_sample", &[value("with_replacement"), COUNT, SEED], Records("Reservoir")),
    action("foreach", &[F], Ticks("Count")).after(Step::Foreach),
    action("foreach_partition", &[F], Ticks("Count")).after(Step::ForeachPartition).calling("foreach"),
    action("try_foreach", &[F], Ticks("Count")).after(Step::TryForeach).calling("foreach"),
    action("try_foreach_partition", &[F], Ticks("Count")).after(Step::TryForeachPartition).calling("foreach"),
    action("reduce", &[MERGE], Records("Reduce")),
    action("tree_reduce", &[MERGE, optional("depth")], Records("Reduce")),
    action("fold", &[ZERO, MERGE], Records("Reduce")),
    action("aggregate", &[ZERO, FOLD_IN, MERGE], Fold),
    action("tree_aggregate", &[ZERO, FOLD_IN, MERGE, optional("depth")], Fold),
    action("min", &[BY_RECORD], TOP),
    action("max", &[BY_RECORD], TOP),
    action("min_by", &[SORT_KEY], TOP).calling("min"),
    action("max_by", &[SORT_KEY], TOP).calling("max"),
    action("top", &[COUNT, BY_RECORD], TOP),
    action("top_by", &[COUNT, SORT_KEY], TOP).calling("top"),
    action("take_ordered", &[COUNT, BY_RECORD], TOP),
    action("take_ordered_by", &[COUNT, SORT_KEY], TOP).calling("take_ordered"),
    action("sum", &[], Records("Sum")),
    action("mean", &[], MOMENTS),
    action("variance", &[], MOMENTS),
    action("stdev", &[], MOMENTS),
    action("sample_variance", &[], MOMENTS),
    action("sample_stdev", &[], MOMENTS),
    action("stats", &[], MOMENTS),
    action("histogram", &[value("buckets")], Dataset),
    action("count_by_key", &[], Keyed("Combiner", KeyCounted)),
    action("count_by_value", &[], Keyed("Combiner", RecordCounted)).calling("count_by_key"),
    action("count_approx_distinct", &[optional("relative_sd")], Keyed("Sketch", RecordAlone)),
    action("collect_as_map", &[], Dataset).after(Step::RequirePair),
    action("lookup", &[required("key", Role::Key)], Keyed("Lookup", Pair)),
    action("save_as_text_file", SAVE, Borrows("SaveText")),
    action("save_as_csv", SAVE, Borrows("SaveCsv")),
    action("save_as_json", SAVE, Borrows("SaveJson")),
    action("show", &[with_default("n", "SHOWN_ROWS"), with_default("truncate", "TRUNCATE")], Records("Take")),
    action("print_schema", &[], Records("Take")),
    action("checkpoint", &[value("dir")], Dataset),
    action("random_split", &[value("weights"), SEED], Dataset),
];
