//! Small named rules. None changes an answer, and none skips or reorders a user's closure.

mod build_smaller_side;
mod prefer_reduce;
mod reuse_partitioning;
mod top_k;

use crate::plan::{Note, Plan};

/// Changes the plan if it applies, and says what it did.
type Rule = fn(&mut Plan) -> Vec<String>;

pub const RULES: &[(&str, Rule)] = &[
    ("top-k", top_k::apply),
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
