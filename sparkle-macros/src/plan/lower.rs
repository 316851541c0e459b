//! Gathers runs of narrow operators into loops, and cuts at everything else.

use quote::{ToTokens, quote_spanned};
use syn::spanned::Spanned;

use super::arguments::Hoister;
use super::{
    Argument, Call, Input, Loop, LoopStep, Node, NodeId, Place, Plan, Reading, Shuffle, Source,
    Value,
};
use crate::check::{Checked, CheckedCall, Given};
use crate::compact::compact;
use crate::operators::{Boundary, Presence, Role, Sink, Step};
use crate::parse::Mode;
use crate::spans::generated_at;

pub fn plan(chain: Checked, mode: Mode) -> Plan {
    let mut planner = Planner {
        mode,
        hoister: Hoister::default(),
        written: Vec::new(),
        nodes: Vec::new(),
    };
    if !chain.source.is_empty() {
        let is_lazy = !chain
            .calls
            .last()
            .is_some_and(|call| call.operator.is_action());
        let open = planner.chain(chain);
        if is_lazy {
            planner.close(open, Sink::Dataset, None);
        }
    }
    Plan {
        mode,
        written: planner.written,
        hoisted: planner.hoister.hoisted,
        checks: planner.hoister.checks,
        nodes: planner.nodes,
        notes: Vec::new(),
    }
}

struct Planner {
    mode: Mode,
    hoister: Hoister,
    written: Vec<Place>,
    nodes: Vec<Node>,
}

/// A loop that further steps may join.
struct Open {
    input: Input,
    steps: Vec<LoopStep>,
}

impl Open {
    fn reading(input: Input) -> Self {
        Self {
            input,
            steps: Vec::new(),
        }
    }
}

/// A call's arguments, apart from its operand.
#[derive(Default)]
struct Arguments {
    step_closure: Option<syn::ExprClosure>,
    others: Vec<Argument>,
}

impl Planner {
    fn chain(&mut self, chain: Checked) -> Open {
        let (source, span) = (&chain.source, chain.source.span());
        let label = chain.source_kind.as_deref().unwrap_or("source");
        let input = quote_spanned!(generated_at(span)=> __rt::input(&(#source), __rt::site!(#label)).compared());
        let source = Source {
            name: self.hoister.value("source", input, span),
            text: compact(source),
            kind: chain.source_kind.clone(),
        };
        chain
            .calls
            .into_iter()
            .fold(Open::reading(Input::Source(source)), |open, call| {
                self.call(open, call)
            })
    }

    fn call(&mut self, mut open: Open, mut call: CheckedCall) -> Open {
        let place = Place {
            operator: call.operator,
            span: call.span,
        };
        self.written.push(place);
        // An operand is always the first argument, so this keeps the order of evaluation.
        let mut operand = match call
            .arguments
            .first_mut()
            .map(|first| std::mem::replace(first, Given::Nothing))
        {
            Some(Given::Operand(chain)) => Some(self.chain(chain)),
            Some(first) => {
                call.arguments[0] = first;
                None
            }
            None => None,
        };
        let mut arguments = self.arguments(call);
        if let Some(step) = place.operator.step {
            if step.reads_whole_partitions() {
                let left = self.close(open, Sink::Dataset, None);
                open = Open::reading(match operand.take() {
                    Some(right) => {
                        Input::ZippedPartitions(left, self.close(right, Sink::Dataset, None))
                    }
                    None => Input::Partitions(left),
                });
            }
            let values = match place.operator.boundary {
                Some(_) => Vec::new(),
                None => arguments.others.drain(..).filter_map(into_value).collect(),
            };
            open.steps.push(LoopStep {
                step,
                place,
                closure: arguments.step_closure.take(),
                values,
            });
            if let (Step::RequirePair, Some(operand)) = (step, &mut operand) {
                operand.steps.push(LoopStep {
                    step,
                    place,
                    closure: None,
                    values: Vec::new(),
                });
            }
        }
        match place.operator.boundary {
            Some(boundary) => self.cut(open, operand, place, boundary, arguments),
            None if self.mode.is_unfused => {
                Open::reading(Input::Buffered(self.close(open, Sink::Buffer, None)))
            }
            None => open,
        }
    }

    fn cut(
        &mut self,
        open: Open,
        operand: Option<Open>,
        place: Place,
        boundary: Boundary,
        arguments: Arguments,
    ) -> Open {
        let Arguments {
            step_closure,
            others: mut arguments,
        } = arguments;
        let input = self.close(open, boundary.sink, Some(place));
        if let (Node::Loop(fused), Some(closure), Some(Argument::Value(Value::Given(zero)))) =
            (&mut self.nodes[input], step_closure, arguments.first())
        {
            fused.fold = Some((zero.clone(), Box::new(closure)));
        }
        if let Some(operand) = operand {
            let sink = boundary.operand_sink.unwrap_or(boundary.sink);
            arguments.insert(0, Argument::Operand(self.close(operand, sink, Some(place))));
        }
        self.nodes.push(Node::Call(Call {
            place,
            kind: boundary.kind,
            function: boundary.function.unwrap_or(place.operator.name),
            input,
            arguments,
            shuffle: Shuffle::Always,
            label: place.operator.name.to_owned(),
        }));
        Open::reading(Input::Records(self.nodes.len() - 1))
    }

    fn close(&mut self, open: Open, sink: Sink, end: Option<Place>) -> NodeId {
        if let (Input::Records(node), [], Sink::Dataset) =
            (&open.input, open.steps.as_slice(), sink)
        {
            return *node;
        }
        self.nodes.push(Node::Loop(Loop {
            input: open.input,
            steps: open.steps,
            sink,
            end,
            fold: None,
            reading: Reading::default(),
        }));
        self.nodes.len() - 1
    }

    fn arguments(&mut self, call: CheckedCall) -> Arguments {
        let mut arguments = Arguments::default();
        for (param, given) in call.operator.params.iter().zip(call.arguments) {
            let argument = match (param.role, given) {
                (Role::Operand, _) => continue,
                (Role::Step(arity), Given::Expression(function)) => {
                    arguments.step_closure = Some(self.hoister.closure(&function, arity));
                    continue;
                }
                (Role::Function(arity), Given::Expression(function)) => {
                    Argument::Function(Box::new(self.hoister.closure(&function, arity)))
                }
                (Role::SortKey, Given::Expression(key)) => {
                    Argument::SortKey(Box::new(self.hoister.closure(&key, 1)))
                }
                (role, Given::Expression(value)) => {
                    let name =
                        self.hoister
                            .value(param.name, value.to_token_stream(), value.span());
                    if param.name == "zero" {
                        let check =
                            quote_spanned!(name.span()=> let #name = __rt::on(&#name).zero(#name););
                        self.hoister.checks.push(check);
                    }
                    match (role, param.presence) {
                        (Role::Key, _) => Argument::Key(Value::Given(name)),
                        (_, Presence::Optional) => Argument::Value(Value::Optional(Some(name))),
                        _ => Argument::Value(Value::Given(name)),
                    }
                }
                (_, _) => Argument::Value(match param.presence {
                    Presence::Default(item) => Value::Default(item),
                    _ => Value::Optional(None),
                }),
            };
            arguments.others.push(argument);
        }
        arguments
    }
}

fn into_value(argument: Argument) -> Option<Value> {
    match argument {
        Argument::Value(value) => Some(value),
        _ => None,
    }
}
