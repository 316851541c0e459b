//! Small named rules. None changes an answer, and none skips or reorders a user's closure.

mod borrowed_keys;
mod build_smaller_side;
mod filter_first;
mod joined_fields;
mod needed_fields;
mod packed_keys;
mod prefer_reduce;
mod reuse_partitioning;
mod top_k;

use crate::plan::{Note, Plan};
pub use borrowed_keys::lent_name;

/// Changes the plan if it applies, and says what it did.
type Rule = fn(&mut Plan) -> Vec<String>;

pub const RULES: &[(&str, Rule)] = &[
    ("top-k", top_k::apply),
    ("filter-first", filter_first::apply),
    ("needed-fields", needed_fields::apply),
    ("borrowed-keys", borrowed_keys::apply),
    ("packed-keys", packed_keys::apply),
    ("reuse-partitioning", reuse_partitioning::apply),
    ("build-smaller-side", build_smaller_side::apply),
    ("prefer-reduce", prefer_reduce::apply),
];

pub fn optimise(plan: &mut Plan) {
    if plan.mode.is_unoptimized {
        return;
    }
    for (rule, apply) in RULES {
        let notes = apply(plan);
        plan.notes
            .extend(notes.into_iter().map(|text| Note { rule, text }));
    }
}
