//! A keyed operator reads its input in place if that is partitioned by key already. The runtime
//! decides, because only it sees through `Rdd` values. This rule lets it, and says what is known.

use crate::operators::Kind;
use crate::plan::{Argument, Call, Input, Loop, Node, Plan, Shuffle, Value};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Partitioned {
    No,
    Perhaps,
    Yes,
}

pub fn apply(plan: &mut Plan) -> Vec<String> {
    let mut notes = Vec::new();
    let mut known: Vec<Partitioned> = Vec::new();
    for node in &mut plan.nodes {
        known.push(match node {
            Node::Loop(fused) => after_loop(fused, &known),
            Node::Call(call) => {
                notes.extend(decide(call, &known));
                match call.kind {
                    Kind::KeyedShuffle
                    | Kind::Shuffle {
                        partitions_by_key: true,
                    } => Partitioned::Yes,
                    Kind::Narrow { keeps_keys: true } => known[call.input],
                    Kind::Narrow { .. } if call.function == "union" => {
                        known[call.input].min(Partitioned::Perhaps)
                    }
                    _ => Partitioned::No,
                }
            }
        });
    }
    notes
}

fn after_loop(fused: &Loop, known: &[Partitioned]) -> Partitioned {
    let input = match &fused.input {
        Input::Source(source) if source.kind.is_some() => Partitioned::No,
        Input::Source(_) => Partitioned::Perhaps,
        Input::Records(node)
        | Input::Buffered(node)
        | Input::Partitions(node)
        | Input::ZippedPartitions(node, _) => known[*node],
    };
    let is_promised = |step: &crate::plan::LoopStep| {
        step.step.reads_whole_partitions() && matches!(step.values[..], [Value::Optional(Some(_))])
    };
    match fused.keeps_keys() {
        true => input,
        false
            if fused
                .steps
                .iter()
                .all(|step| step.step.keeps_keys() || is_promised(step)) =>
        {
            input.min(Partitioned::Perhaps)
        }
        false => Partitioned::No,
    }
}

fn decide(call: &mut Call, known: &[Partitioned]) -> Option<String> {
    let best = known[call.input].max(
        call.operand()
            .map_or(Partitioned::No, |operand| known[operand]),
    );
    if call.kind != Kind::KeyedShuffle || best == Partitioned::No {
        return None;
    }
    let has_count = (call.arguments.iter())
        .any(|argument| matches!(argument, Argument::Value(Value::Optional(Some(_)))));
    Some(
        if best == Partitioned::Yes && call.operand().is_none() && !has_count {
            call.shuffle = Shuffle::Never;
            format!(
                "{} needs no shuffle, because its input is partitioned by key already",
                call.label
            )
        } else {
            call.shuffle = Shuffle::UnlessPartitioned;
            format!(
                "{} leaves in place an input that is partitioned by key already",
                call.label
            )
        },
    )
}
