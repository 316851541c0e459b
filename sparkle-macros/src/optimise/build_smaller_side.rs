//! Reports how joins run. The runtime picks the side for each bucket, once the sizes are known.

use crate::operators::Kind;
use crate::plan::{Node, Plan};

pub fn apply(plan: &mut Plan) -> Vec<String> {
    let note = |node: &Node| match node {
        Node::Call(call) if call.kind == Kind::KeyedShuffle && call.function.ends_with("join") => {
            Some(format!(
                "{} builds its table from the smaller side, and streams the other",
                call.label
            ))
        }
        _ => None,
    };
    plan.nodes.iter().filter_map(note).collect()
}
