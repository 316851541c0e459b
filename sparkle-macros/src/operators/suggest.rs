//! Finds what the user meant by a name that is no operator.

use super::{OPERATORS, Operator, SOURCE_OPTIONS, find};

/// Names from `Iterator`, rayon and Spark's other APIs.
const SYNONYMS: &[(&str, &str)] = &[
    ("for_each", "foreach"),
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
];

/// The operator that `name` is, but for its case or a slip of the finger.
pub fn resembling(name: &str) -> Option<&'static Operator> {
    let bare = |name: &str| name.replace('_', "").to_lowercase();
    let name = bare(name);
    let distance = |operator: &Operator| strsim::osa_distance(&name, &bare(operator.name));
    let nearest = OPERATORS.iter().min_by_key(|operator| distance(operator))?;
    (distance(nearest) <= (name.len() / 4).clamp(1, 3)).then_some(nearest)
}

pub fn advice_for_unknown(name: &str) -> String {
    let synonym = SYNONYMS.iter().find(|(other, _)| *other == name);
    if SOURCE_OPTIONS.contains(&name) && name != "clone" {
        return format!("`{name}` is an option of a source: write it directly after the source");
    }
    if ["unpersist", "num_partitions", "to_debug_string"].contains(&name) {
        return format!(
            "`{name}` is a method of `Rdd`: call it after the macro, as `pipeline!(..).{name}()`"
        );
    }
    match synonym
        .and_then(|(_, ours)| find(ours))
        .or_else(|| resembling(name))
    {
        Some(operator) if name.contains(char::is_uppercase) => {
            format!(
                "unknown operator `{name}`: operators are in snake_case, so write `{}`",
                operator.name
            )
        }
        Some(operator) => format!(
            "unknown operator `{name}`: did you mean `{}`?",
            operator.name
        ),
        None => format!(
            "unknown operator `{name}`: see docs/operators.md for all of them. If it is part of the \
             source, put the source in parentheses"
        ),
    }
}
