//! The plan as a graph: stages that hold operators, and the shuffles between them.

use std::collections::HashMap;

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};

use crate::compact::compact;
use crate::operators::Kind;
use crate::plan::{Call, Input, Loop, Node, NodeId, Place, Plan, Shuffle};

const MOST_CHARACTERS: usize = 56;

#[derive(Default)]
pub struct Graph {
    /// Each stage's operators, as positions in `operators`.
    pub stages: Vec<Vec<usize>>,
    pub operators: Vec<Operator>,
    pub edges: Vec<Edge>,
}

pub struct Operator {
    /// The user's own text, so a writer must escape it.
    pub code: String,
    pub place: String,
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    /// `None` within a stage.
    pub shuffle: Option<String>,
}

/// A stage so far. Records leave it through its last operator.
type Open = Vec<usize>;

struct Builder<'q> {
    graph: Graph,
    quotes: &'q Quotes,
    /// For each node of the plan.
    open: Vec<Open>,
}

impl Graph {
    pub fn of(plan: &Plan, quotes: &Quotes) -> Self {
        let mut builder = Builder {
            graph: Self::default(),
            quotes,
            open: Vec::new(),
        };
        for node in &plan.nodes {
            let stage = match node {
                Node::Loop(fused) => builder.after_loop(fused),
                Node::Call(call) => builder.after_call(call),
            };
            builder.open.push(stage);
        }
        builder.graph.stages.extend(builder.open.pop());
        builder.graph
    }
}

impl Builder<'_> {
    fn take(&mut self, node: NodeId) -> Open {
        std::mem::take(&mut self.open[node])
    }

    fn after_loop(&mut self, fused: &Loop) -> Open {
        let mut inputs = match &fused.input {
            Input::Source(source) => vec![vec![self.add(&source.text, source.name.span())]],
            Input::Records(node) | Input::Buffered(node) | Input::Partitions(node) => {
                vec![self.take(*node)]
            }
            Input::ZippedPartitions(left, right) => vec![self.take(*left), self.take(*right)],
        };
        let places = fused.steps.iter().map(|step| step.place);
        for place in places.filter(|place| place.operator.boundary.is_none()) {
            let operator = self.add(&self.quotes.call_at(place), place.span);
            inputs = vec![self.fuse(inputs, operator)];
        }
        inputs.concat()
    }

    fn after_call(&mut self, call: &Call) -> Open {
        let nodes = [call.input].into_iter().chain(call.operand());
        let inputs: Vec<Open> = nodes.map(|node| self.take(node)).collect();
        let code = match call.label == call.place.operator.name {
            true => self.quotes.call_at(call.place),
            false => call.label.clone(),
        };
        let operator = self.add(&code, call.place.span);
        if matches!(call.kind, Kind::Action | Kind::Narrow { .. }) || call.shuffle == Shuffle::Never
        {
            return self.fuse(inputs, operator);
        }
        let shuffle = match call.shuffle {
            Shuffle::UnlessPartitioned => "shuffle unless partitioned",
            Shuffle::Always | Shuffle::Never => "shuffle",
        };
        for input in inputs {
            let label = format!("{shuffle}, line {}", position(call.place.span).0);
            self.connect(&input, operator, Some(label));
            self.graph.stages.push(input);
        }
        vec![operator]
    }

    fn add(&mut self, code: &str, span: Span) -> usize {
        let mut code = code.split_whitespace().collect::<Vec<_>>().join(" ");
        if let Some((cut, _)) = code.char_indices().nth(MOST_CHARACTERS) {
            code.replace_range(cut.., "...");
        }
        let place = format!("{}:{}", span.unwrap().file(), position(span).0);
        self.graph.operators.push(Operator { code, place });
        self.graph.operators.len() - 1
    }

    fn fuse(&mut self, inputs: Vec<Open>, operator: usize) -> Open {
        for input in &inputs {
            self.connect(input, operator, None);
        }
        inputs.into_iter().flatten().chain([operator]).collect()
    }

    fn connect(&mut self, input: &Open, to: usize, shuffle: Option<String>) {
        let edge = input.last().map(|&from| Edge { from, to, shuffle });
        self.graph.edges.extend(edge);
    }
}

fn position(span: Span) -> (usize, usize) {
    (span.unwrap().line(), span.unwrap().column())
}

/// Each call's arguments as the user wrote them, by the name and position of its method. The plan
/// has only their rewritten form.
#[derive(Default)]
pub struct Quotes(HashMap<(String, (usize, usize)), String>);

impl Quotes {
    pub fn of(chain: TokenStream) -> Self {
        let mut quotes = Self::default();
        let mut to_read = vec![chain];
        while let Some(tokens) = to_read.pop() {
            let mut name = None;
            for token in tokens {
                match token {
                    TokenTree::Ident(ident) => name = Some(ident),
                    TokenTree::Group(group) => {
                        if let (Some(name), Delimiter::Parenthesis) =
                            (name.take(), group.delimiter())
                        {
                            let text = (group.span().source_text())
                                .unwrap_or_else(|| format!("({})", compact(&group.stream())));
                            quotes
                                .0
                                .insert((name.to_string(), position(name.span())), text);
                        }
                        to_read.push(group.stream());
                    }
                    _ => name = None,
                }
            }
        }
        quotes
    }

    fn call_at(&self, place: Place) -> String {
        let name = place.operator.name;
        let arguments = self.0.get(&(name.to_owned(), position(place.span)));
        format!("{name}{}", arguments.map_or("", String::as_str))
    }
}
