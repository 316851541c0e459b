//! The names that decide where a source ends. Nothing here may ever change, not even by growing: a
//! user's source may call a method of any other name, and would then be read differently.

/// A call of one of these ends any source. Those that the operator table lacks are reserved.
#[rustfmt::skip]
pub const SOURCE_ENDS: &[&str] = &[
    // The operators of the first release.
    "aggregate", "aggregate_by_key", "broadcast_join", "cache", "cartesian", "checkpoint",
    "coalesce", "cogroup", "collect", "collect_as_map", "combine_by_key", "count",
    "count_approx_distinct", "count_by_key", "count_by_value", "distinct", "filter", "filter_map",
    "first", "flat_map", "flat_map_values", "fold", "fold_by_key", "foreach", "foreach_partition",
    "full_outer_join", "glom", "group_by", "group_by_key", "histogram", "inspect", "intersection",
    "is_empty", "join", "key_by", "keys", "left_outer_join", "lookup", "map", "map_partitions",
    "map_partitions_with_index", "map_values", "max", "max_by", "mean", "min", "min_by",
    "partition_by", "persist", "pipe", "print_schema", "random_split", "reduce", "reduce_by_key",
    "repartition", "repartition_and_sort_within_partitions", "right_outer_join", "sample",
    "sample_stdev", "sample_variance", "save_as_csv", "save_as_json", "save_as_text_file", "show",
    "sort_by", "sort_by_key", "stats", "stdev", "subtract", "subtract_by_key", "sum", "take",
    "take_ordered", "take_ordered_by", "take_sample", "to_local_iterator", "top", "top_by",
    "tree_aggregate", "tree_reduce", "try_flat_map", "try_map", "union", "values", "variance",
    "zip", "zip_partitions", "zip_with_index", "zip_with_unique_id",
    // `Iterator`'s spelling.
    "for_each",
    // Spark's other methods, but for those whose names users may well give to their own.
    "clean_shuffle_dependencies", "collect_async", "combine_by_key_with_class_tag", "count_approx",
    "count_approx_distinct_by_key", "count_async", "count_by_key_approx", "count_by_value_approx",
    "filter_by_range", "foreach_async", "foreach_partition_async", "get_checkpoint_file",
    "get_num_partitions", "get_resource_profile", "get_storage_level", "group_with",
    "is_checkpointed", "local_checkpoint", "map_partitions_with_evaluator", "mean_approx",
    "pop_stdev", "pop_variance", "preferred_locations", "reduce_by_key_locally", "sample_by_key",
    "sample_by_key_exact", "save_as_hadoop_dataset", "save_as_hadoop_file",
    "save_as_new_api_hadoop_dataset", "save_as_new_api_hadoop_file", "save_as_object_file",
    "save_as_sequence_file", "sum_approx", "take_async", "to_java_rdd",
    "zip_partitions_with_evaluator",
];

/// These end a source only as the last call of a whole pipeline that has no other operator. A user's
/// method there would have to give a dataset, which is not what its name says.
pub const LATER_ACTIONS: &[&str] = &["try_foreach", "try_foreach_partition"];

/// Methods of the context that make a source. To the macro, a later one is an expression like any other.
pub const SOURCES: &[&str] = &[
    "parallelize",
    "parallelize_ref",
    "checkpoint_file",
    "text_file",
    "whole_text_files",
    "read_csv",
    "read_json",
];

/// No source has these methods, so before them a name from [`SOURCES`] is a method of the user's.
pub const UNWRAPPERS: &[&str] = &["unwrap", "expect"];

/// Whether `name` is one of [`SOURCE_ENDS`], but for its case or a slip of the finger.
pub fn nearly_ends_source(name: &str) -> bool {
    nearest(name, SOURCE_ENDS.iter().copied()).is_some()
}

/// The closest of `names`, if it differs from `name` only by case or a slip of the finger.
pub fn nearest<'n>(name: &str, names: impl Iterator<Item = &'n str>) -> Option<&'n str> {
    let bare = |name: &str| name.replace('_', "").to_lowercase();
    let name = bare(name);
    let distance = |other: &str| strsim::osa_distance(&name, &bare(other));
    let nearest = names.min_by_key(|other| distance(other))?;
    (distance(nearest) <= (name.len() / 4).clamp(1, 3)).then_some(nearest)
}
