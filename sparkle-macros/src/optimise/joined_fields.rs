//! Finds the fields that are used after a join, so that the loops before it need build no others.

use syn::{Expr, ExprClosure, Pat, parse_quote};

use super::borrowed_keys::result_of;
use super::needed_fields::leading_tests;
use crate::closure::{is_same, parameter, ungrouped, used_fields, used_fields_at};
use crate::operators::{Sink, Step};
use crate::plan::{Input, Loop, Node, NodeId, Plan};

/// Those that give `(key, (left, right))`.
const JOINS: [&str; 5] = [
    "join",
    "left_outer_join",
    "right_outer_join",
    "full_outer_join",
    "broadcast_join",
];

/// Sets `Reading::joined` for each loop that feeds a join.
pub fn mark(plan: &mut Plan) {
    let mut found: Vec<(NodeId, Option<Vec<String>>)> = Vec::new();
    for node in &plan.nodes {
        if let Node::Loop(after) = node
            && let Input::Records(input) = after.input
            && let Node::Call(join) = &plan.nodes[input]
            && let Some(right) = join.operand().filter(|_| JOINS.contains(&join.function))
        {
            found.push((join.input, used_by(after, &[1, 0])));
            found.push((right, used_by(after, &[1, 1])));
        }
    }
    for (node, fields) in found {
        if let Node::Loop(before) = &mut plan.nodes[node] {
            before.reading.joined = fields;
        }
    }
}

/// What a loop uses of the part of its tuples at `path`. `None` if that may be all of it.
fn used_by(fused: &Loop, mut path: &[usize]) -> Option<Vec<String>> {
    let mut fields = Vec::new();
    for step in &fused.steps {
        let used = |path| used_fields_at(step.closure.as_ref()?, path);
        let in_value = path.strip_prefix(&[1]);
        let last = match step.step {
            Step::RequirePair => continue,
            Step::Filter | Step::Inspect => {
                fields.extend(used(path)?);
                continue;
            }
            Step::Values => {
                path = in_value?;
                continue;
            }
            Step::Keys => in_value.map(|_| Vec::new()),
            Step::MapValues | Step::FlatMapValues => used(in_value?),
            other if other.consumes() => used(path),
            _ => None,
        };
        return Some([fields, last?].concat());
    }
    match (&fused.fold, fused.sink) {
        (Some((_, closure)), _) => Some([fields, used_fields_at(closure, path)?].concat()),
        (None, Sink::Ticks(_)) => Some(fields),
        _ => None,
    }
}

/// All that is used of the records that pass a loop's tests, if it only gives them a key for a join.
pub fn used_through_join(fused: &Loop) -> Option<Vec<String>> {
    let (step, rest) = fused.steps[leading_tests(fused).len()..].split_first()?;
    let joined = fused.reading.joined.clone()?;
    let for_key = match step.step {
        _ if rest.iter().any(|step| step.step != Step::RequirePair) => None,
        Step::KeyBy => used_fields(step.closure.as_ref()?),
        Step::Map => used_fields(&without_value(step.closure.clone()?)?),
        _ => None,
    };
    Some([for_key?, joined].concat())
}

/// `|o| (key, ())` for `|o| (key, o)`.
fn without_value(mut closure: ExprClosure) -> Option<ExprClosure> {
    let Pat::Ident(record) = parameter(&closure)?.clone() else {
        return None;
    };
    let Expr::Tuple(pair) = result_of(&mut closure.body)? else {
        return None;
    };
    let is_record = matches!(ungrouped(pair.elems.last()?), Expr::Path(path)
        if path.path.get_ident().is_some_and(|name| is_same(name, &record.ident)));
    if pair.elems.len() != 2 || !is_record {
        return None;
    }
    pair.elems[1] = parse_quote!(());
    Some(closure)
}
