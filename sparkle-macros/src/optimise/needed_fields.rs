//! A reader or a cache builds only the fields that its loop uses. The macro names them, and the
//! runtime acts on that if the records derive `Record`.

use syn::ExprClosure;

use super::joined_fields::{self, used_through_join};
use crate::closure::used_fields;
use crate::operators::{Sink, Step};
use crate::plan::{Input, Loop, LoopStep, Node, Plan};

/// What a loop reads, as far as the macro can tell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Collection,
    Rows,
    Cache,
    /// A variable or another expression.
    Unknown,
}

pub fn apply(plan: &mut Plan) -> Vec<String> {
    joined_fields::mark(plan);
    for_each_reading_loop(plan, &mut |fused, origin, name| {
        if origin == Origin::Collection {
            return None;
        }
        let tests = leading_tests(fused).iter();
        let tested = tests.map(|test| used_fields(test.closure.as_ref()?));
        let tested = (tested.collect::<Option<Vec<_>>>()).map(|fields| fields.concat());
        let built = match &fused.steps[leading_tests(fused).len()..] {
            [] if matches!(fused.sink, Sink::Ticks(_)) => Some(Vec::new()),
            _ => used_through_join(fused).or_else(|| used_fields(consumer(fused)?)),
        };
        (fused.reading.tested, fused.reading.built) = (tested.clone(), built.clone());
        let next = fused.steps.get(leading_tests(fused).len());
        let keyed = next.filter(|next| matches!(next.step, Step::KeyBy | Step::KeyByCopy));
        let of_key = keyed.and_then(|step| used_fields(step.closure.as_ref()?));
        fused.reading.names_fields = tested.is_some()
            && ([&tested, &built, &of_key].into_iter().flatten()).any(|names| !names.is_empty());
        let mut all = [tested?, built?].concat();
        all.sort();
        all.dedup();
        (!all.is_empty()).then(|| {
            let all = all.join(", ");
            format!("{name} builds only {all}, if its records derive sparkle::Record")
        })
    })
}

/// Calls `rule` for each loop that may read a collection, rows from files or a cache, with a name
/// for what it reads. Gives what the rule says.
pub fn for_each_reading_loop(
    plan: &mut Plan,
    rule: &mut dyn FnMut(&mut Loop, Origin, &str) -> Option<String>,
) -> Vec<String> {
    let mut notes = Vec::new();
    for position in 0..plan.nodes.len() {
        let (before, [Node::Loop(fused), ..]) = plan.nodes.split_at_mut(position) else {
            continue;
        };
        let (origin, name) = match &fused.input {
            Input::Source(source) => match source.kind.as_deref() {
                Some("parallelize") => (Origin::Collection, source.text.clone()),
                Some("read_csv" | "read_json") => (Origin::Rows, source.text.clone()),
                Some(_) => continue,
                None => (Origin::Unknown, source.text.clone()),
            },
            Input::Records(input) => match &before[*input] {
                Node::Call(call) if matches!(call.function, "cache" | "persist") => {
                    (Origin::Cache, "the cache".to_owned())
                }
                _ => continue,
            },
            _ => continue,
        };
        notes.extend(rule(fused, origin, &name));
    }
    notes
}

/// The first steps, for as long as they only look at the record.
pub fn leading_tests(fused: &Loop) -> &[LoopStep] {
    let looking =
        (fused.steps.iter()).take_while(|step| matches!(step.step, Step::Filter | Step::Inspect));
    &fused.steps[..looking.count()]
}

/// The closure after the leading tests, if the record goes no further than that.
fn consumer(fused: &Loop) -> Option<&ExprClosure> {
    match fused.steps.get(leading_tests(fused).len()) {
        Some(next) => next.closure.as_ref().filter(|_| next.step.consumes()),
        None => fused.fold.as_ref().map(|(_, closure)| &**closure),
    }
}
