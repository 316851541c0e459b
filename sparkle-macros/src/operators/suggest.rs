//! Finds what the user meant by a name that is no operator.

use super::frozen::nearest;
use super::{SOURCE_ENDS, SOURCE_OPTIONS, all, find};

/// Names from `Iterator`, rayon and Spark's other APIs.
const SYNONYMS: &[(&str, &str)] = &[
    ("for_each", "foreach"),
    ("try_for_each", "try_foreach"),
    ("flat_map_iter", "flat_map"),
    ("enumerate", "zip_with_index"),
    ("chain", "union"),
    ("len", "count"),
    ("limit", "take"),
    ("head", "first"),
    ("sort", "sort_by"),
    ("sorted", "sort_by"),
    ("order_by", "sort_by"),
    ("unique", "distinct"),
    ("dedup", "distinct"),
    ("average", "mean"),
    ("avg", "mean"),
    ("min_by_key", "min_by"),
    ("max_by_key", "max_by"),
    ("left_join", "left_outer_join"),
    ("right_join", "right_outer_join"),
    ("group_with", "cogroup"),
    ("combine_by_key_with_class_tag", "combine_by_key"),
    ("pop_stdev", "stdev"),
    ("pop_variance", "variance"),
];

const PARENTHESES: &str = "If it is part of the source, put the source in parentheses";

pub fn advice_for_unknown(name: &str) -> String {
    if SOURCE_OPTIONS.contains(&name) && name != "clone" {
        return format!("`{name}` is an option of a source: write it directly after the source");
    }
    if ["unpersist", "num_partitions", "to_debug_string"].contains(&name) {
        return format!(
            "`{name}` is a method of `Rdd`: call it after the macro, as `pipeline!(..).{name}()`"
        );
    }
    let known = (all().map(|operator| operator.name))
        .chain(SOURCE_ENDS.iter().copied())
        .chain(SOURCE_OPTIONS.iter().copied());
    let meant = nearest(name, known.filter(|&known| known != "clone"));
    let synonym = |name| SYNONYMS.iter().find(|(other, _)| *other == name);
    let synonym = synonym(name).or_else(|| synonym(meant?));
    match synonym.map(|(_, ours)| *ours).or(meant) {
        Some(meant) if SOURCE_OPTIONS.contains(&meant) => {
            format!("unknown operator `{name}`: did you mean the source's option `{meant}`?")
        }
        Some(meant) if find(meant).is_none() => format!(
            "Sparkle has no `{meant}`, and reserves the name: see docs/from-spark.md for what to \
             use instead. {PARENTHESES}"
        ),
        Some(meant) if name.contains(char::is_uppercase) => {
            format!("unknown operator `{name}`: operators are in snake_case, so write `{meant}`")
        }
        Some(meant) => format!("unknown operator `{name}`: did you mean `{meant}`?"),
        None => {
            format!(
                "unknown operator `{name}`: see docs/operators.md for all of them. {PARENTHESES}"
            )
        }
    }
}
