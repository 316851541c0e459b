//! A sort of which only the first records are taken keeps just those, and shuffles nothing.

use crate::operators::{Kind, Sink};
use crate::plan::{Node, Plan};

pub fn apply(plan: &mut Plan) -> Vec<String> {
    let [
        before @ ..,
        Node::Call(sort),
        Node::Loop(between),
        Node::Call(action),
    ] = plan.nodes.as_mut_slice()
    else {
        return Vec::new();
    };
    let function = match action.function {
        "take" => "sorted_take",
        "first" => "sorted_first",
        _ => return Vec::new(),
    };
    if sort.function != "sort_by" || !between.steps.is_empty() {
        return Vec::new();
    }
    if let Node::Loop(feeding) = &mut before[sort.input] {
        feeding.sink = Sink::Records("Top");
    }
    let note = format!(
        "{} and {} keep only the first records, and nothing is fully sorted",
        sort.label, action.label
    );
    sort.label = format!("top-k ({}, {})", sort.label, action.label);
    (sort.kind, sort.function) = (Kind::Action, function);
    sort.arguments.append(&mut action.arguments);
    plan.nodes.truncate(plan.nodes.len() - 2);
    vec![note]
}
