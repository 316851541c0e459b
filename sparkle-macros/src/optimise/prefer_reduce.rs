//! Advises against building groups that are only summed or counted. It changes nothing, because the
//! closure is opaque.

use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprClosure, Pat};

use crate::operators::Step;
use crate::plan::{Input, LoopStep, Node, Plan};

pub fn apply(plan: &mut Plan) -> Vec<String> {
    let advice = |node: &Node| {
        let Node::Loop(fused) = node else { return None };
        let Input::Records(input) = fused.input else {
            return None;
        };
        let Node::Call(call) = &plan.nodes[input] else {
            return None;
        };
        let (closure, group) =
            group_in(&fused.steps).filter(|_| call.function == "group_by_key")?;
        is_only_totalled(closure, group).then(|| {
            format!(
                "each group of {} is only summed or counted. reduce_by_key or aggregate_by_key \
                 would combine before the shuffle, and hold no groups",
                call.label
            )
        })
    };
    plan.nodes.iter().filter_map(advice).collect()
}

/// The first closure that sees the groups, and how it spells one.
fn group_in(steps: &[LoopStep]) -> Option<(&ExprClosure, String)> {
    let (takes_group, step) = match steps {
        [first, second, ..] if first.step == Step::Values && second.step == Step::Map => {
            (true, second)
        }
        [first, ..] if matches!(first.step, Step::Map | Step::MapValues) => {
            (first.step == Step::MapValues, first)
        }
        _ => return None,
    };
    let closure = step.closure.as_ref()?;
    let pattern = match closure.inputs.first()? {
        Pat::Type(typed) => &*typed.pat,
        other => other,
    };
    let group = match pattern {
        Pat::Ident(group) if takes_group => group.ident.to_string(),
        Pat::Ident(pair) => format!("{} . 1", pair.ident),
        Pat::Tuple(pair) if !takes_group => pair.elems.iter().nth(1)?.to_token_stream().to_string(),
        _ => return None,
    };
    Some((closure, group))
}

fn is_only_totalled(closure: &ExprClosure, group: String) -> bool {
    let mut uses = Uses {
        group: group.replace(' ', ""),
        totals: 0,
        others: 0,
    };
    uses.visit_expr_mut(&mut closure.body.clone());
    uses.totals > 0 && uses.others == 0
}

struct Uses {
    group: String,
    totals: usize,
    others: usize,
}

impl Uses {
    fn is_group(&self, expr: &Expr) -> bool {
        expr.to_token_stream().to_string().replace(' ', "") == self.group
    }

    fn iterates_group(&self, expr: &Expr) -> bool {
        const ADAPTORS: [&str; 5] = ["iter", "into_iter", "copied", "cloned", "map"];
        match expr {
            Expr::MethodCall(call) if ADAPTORS.iter().any(|name| call.method == name) => {
                self.iterates_group(&call.receiver)
            }
            other => self.is_group(other),
        }
    }
}

impl VisitMut for Uses {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::MethodCall(call)
                if ["len", "count", "sum"]
                    .iter()
                    .any(|name| call.method == name)
                    && self.iterates_group(&call.receiver) =>
            {
                self.totals += 1;
            }
            _ if self.is_group(expr) => self.others += 1,
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        self.others += usize::from(
            call.tokens
                .to_string()
                .replace(' ', "")
                .contains(&self.group),
        );
    }
}
