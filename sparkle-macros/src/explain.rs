//! The plan as text: stages, with their loops and what ends them.

mod dot;
mod graph;
mod mermaid;
mod request;

use std::fmt::Write;

use crate::operators::{Kind, Sink};
use crate::plan::{Call, Input, Node, NodeId, Plan, Shuffle};

pub use request::Request;

pub fn describe(plan: &Plan) -> String {
    let mut stages = Stages {
        finished: Vec::new(),
        open: Vec::new(),
    };
    for node in &plan.nodes {
        let lines = match node {
            Node::Loop(fused) => {
                let mut lines = stages.lines_for(&fused.input);
                if !fused.step_names().is_empty() {
                    let kind = if fused.sink == Sink::Buffer {
                        "pass"
                    } else {
                        "loop"
                    };
                    lines.push(format!("{kind}: {}", fused.step_names().join(" -> ")));
                }
                lines
            }
            Node::Call(call) => stages.lines_after(call, plan),
        };
        stages.open.push(lines);
    }
    if let Some(mut last) = stages.open.pop().filter(|lines| !lines.is_empty()) {
        last.push("lazy: gives an Rdd".to_owned());
        stages.finish(last);
    }
    let mut text = String::new();
    for (index, lines) in stages.finished.iter().enumerate() {
        let _ = writeln!(text, "stage {}", index + 1);
        lines.iter().for_each(|line| _ = writeln!(text, "  {line}"));
    }
    for note in &plan.notes {
        let kind = if note.rule == "prefer-reduce" {
            "advice"
        } else {
            "rule"
        };
        let _ = writeln!(text, "{kind} {}: {}", note.rule, note.text);
    }
    text
}

struct Stages {
    finished: Vec<Vec<String>>,
    /// For each node, its stage so far.
    open: Vec<Vec<String>>,
}

impl Stages {
    fn take(&mut self, node: NodeId) -> Vec<String> {
        std::mem::take(&mut self.open[node])
    }

    fn finish(&mut self, lines: Vec<String>) -> String {
        self.finished.push(lines);
        format!("stage {}", self.finished.len())
    }

    fn side_by_side(&mut self, left: NodeId, right: NodeId) -> Vec<String> {
        let right = self.take(right).into_iter().map(|line| format!("| {line}"));
        self.take(left).into_iter().chain(right).collect()
    }

    fn lines_for(&mut self, input: &Input) -> Vec<String> {
        match input {
            Input::Source(source) => vec![format!("read: {}", source.text)],
            Input::Records(node) | Input::Buffered(node) | Input::Partitions(node) => {
                self.take(*node)
            }
            Input::ZippedPartitions(left, right) => self.side_by_side(*left, *right),
        }
    }

    fn lines_after(&mut self, call: &Call, plan: &Plan) -> Vec<String> {
        let label = &call.label;
        if call.kind == Kind::Action {
            let mut lines = self.take(call.input);
            lines.push(format!("action: {label}"));
            self.finish(lines);
            return Vec::new();
        }
        if matches!(call.kind, Kind::Narrow { .. }) || call.shuffle == Shuffle::Never {
            let mut lines = match call.operand() {
                Some(operand) => self.side_by_side(call.input, operand),
                None => self.take(call.input),
            };
            lines.push(format!("in place: {label}"));
            return lines;
        }
        let combines = matches!(&plan.nodes[call.input], Node::Loop(fused) if matches!(fused.sink, Sink::Keyed("Combiner", _)));
        let combining = if combines { ", combining first" } else { "" };
        let condition = if call.shuffle == Shuffle::UnlessPartitioned {
            ", unless partitioned already"
        } else {
            ""
        };
        let mut finish_side = |side| {
            let mut lines = self.take(side);
            lines.push(format!("shuffle: {label}{combining}{condition}"));
            self.finish(lines)
        };
        let sides: Vec<String> = [call.input]
            .into_iter()
            .chain(call.operand())
            .map(&mut finish_side)
            .collect();
        vec![format!("read: {}", sides.join(" and "))]
    }
}
