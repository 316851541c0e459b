//! A text field that a `map` or a `key_by` only passes on to a key is borrowed from the file or the cache, until a
//! table first keeps it. A combiner may know a key of nothing but fields by its note.

use proc_macro2::{Ident, Span};
use quote::{ToTokens, format_ident};
use syn::spanned::Spanned;
use syn::{Expr, ExprClosure, Pat, ReturnType, Stmt, parse_quote_spanned};

use super::needed_fields::{for_each_reading_loop, leading_tests};
use crate::closure::{LENT, is_same, name_of, parameter, ungrouped, visit_mentions};
use crate::operators::{KeyedBy, Sink, Step};
use crate::plan::Plan;
use crate::spans::generated_at;

/// The runtime lends no more texts, and finds borrowed parts in no longer tuples of any types.
const MOST_PARTS: usize = 8;

pub fn apply(plan: &mut Plan) -> Vec<String> {
    for_each_reading_loop(plan, &mut |fused, _, name| {
        let Sink::Keyed(sink, keyed_by) = fused.sink else {
            return None;
        };
        let (tested, built) = (fused.reading.tested.clone()?, fused.reading.built.clone()?);
        let steps = Vec::from_iter(fused.steps.iter().map(|step| step.step));
        let tests = leading_tests(fused).len();
        let keyed_by = match steps[tests..] {
            [Step::Map] | [Step::Map, Step::RequirePair] => keyed_by,
            // Its closure gives the key alone.
            [Step::KeyBy, Step::RequirePair] => KeyedBy::RecordAlone,
            _ => return None,
        };
        let has_one_use = |field: &String| built.iter().filter(|used| *used == field).count() == 1;
        let mut parts = key_parts(fused.steps[tests].closure.as_mut()?, keyed_by)?;
        for (_, field) in &mut parts {
            field.take_if(|field| !has_one_use(field));
        }
        if sink == "Combiner" {
            let fields = parts.iter().map(|(_, field)| field.clone());
            fused.reading.noted = fields.collect::<Option<_>>().unwrap_or_default();
        }
        let mut lent = Vec::new();
        for (part, field) in parts {
            if let Some(field) = field.filter(|field| !tested.contains(field)) {
                let text = lent_name(lent.len());
                *part = parse_quote_spanned! {generated_at(part.span())=> {
                    let __own = #part;
                    __rt::on(&__own).or_lent(__own, #text)
                }};
                lent.push(field);
            }
        }
        fused
            .reading
            .built
            .as_mut()?
            .retain(|field| !lent.contains(field));
        fused.reading.lent.clone_from(&lent);
        (!lent.is_empty()).then(|| {
            let lent = lent.join(", ");
            format!("the key borrows any text in {lent} from {name}, if its records derive sparkle::Record")
        })
    })
}

/// The variable that holds what the source lends in a slot.
pub fn lent_name(slot: usize) -> Ident {
    format_ident!("{LENT}{}", slot + 1, span = Span::mixed_site())
}

/// The parts of the key, each with the field that it moves or copies, if that is all it does.
fn key_parts(
    closure: &mut ExprClosure,
    keyed_by: KeyedBy,
) -> Option<Vec<(&mut Expr, Option<String>)>> {
    let (record, body) = (parameter(closure)?.clone(), closure.body.to_token_stream());
    let mentions = |name: &Ident| {
        let mut count = 0;
        visit_mentions(body.clone(), name, &mut |_| count += 1);
        count
    };
    // Either would hold the result to its type as written. So might a macro that returns.
    let may_return = mentions(&Ident::new("return", Span::call_site())) > 0 || has_macro(closure);
    if may_return || !matches!(closure.output, ReturnType::Default) {
        return None;
    }
    let key = match (keyed_by, result_of(&mut closure.body)?) {
        (KeyedBy::RecordAlone | KeyedBy::RecordCounted, whole) => whole,
        (_, Expr::Tuple(pair)) if pair.elems.len() == 2 => &mut pair.elems[0],
        _ => return None,
    };
    let parts = match key {
        Expr::Tuple(tuple) => Vec::from_iter(&mut tuple.elems),
        single => vec![single],
    };
    if parts.len() > MOST_PARTS {
        return None;
    }
    let fields = Vec::from_iter(parts.iter().map(|part| field_in(part, &record, &mentions)));
    Some(parts.into_iter().zip(fields).collect())
}

fn has_macro(closure: &mut ExprClosure) -> bool {
    struct Unknown(bool);
    impl syn::visit_mut::VisitMut for Unknown {
        fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
            let is_plain = |name: &&str| call.path.is_ident(name);
            self.0 |= !["format", "matches", "vec"].iter().any(is_plain);
        }
    }
    let mut unknown = Unknown(false);
    syn::visit_mut::VisitMut::visit_expr_mut(&mut unknown, &mut closure.body);
    unknown.0
}

/// The expression that gives a body's value. Statements before it cannot bind the record's name
/// anew, or add a mention of a field's variable, without that counting as another use.
pub fn result_of(body: &mut Expr) -> Option<&mut Expr> {
    match body {
        Expr::Group(group) => result_of(&mut group.expr),
        Expr::Block(syn::ExprBlock {
            label: None, block, ..
        }) => match block.stmts.last_mut()? {
            Stmt::Expr(last, None) => result_of(last),
            _ => None,
        },
        other => Some(other),
    }
}

/// The field of the record that `part` moves or copies.
fn field_in(part: &Expr, record: &Pat, mentions: &dyn Fn(&Ident) -> usize) -> Option<String> {
    let name_in = |expr: &Expr| match ungrouped(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident().cloned(),
        _ => None,
    };
    let place = copied_by(part).unwrap_or_else(|| ungrouped(part));
    match (place, record) {
        (Expr::Field(field), Pat::Ident(record))
            if is_same(&name_in(&field.base)?, &record.ident) =>
        {
            name_of(&field.member)
        }
        (_, Pat::Struct(pattern)) => {
            let name = name_in(place).filter(|name| mentions(name) == 1)?;
            let binds_it = |pattern: &Pat| {
                matches!(pattern, Pat::Ident(binder)
                    if is_same(&binder.ident, &name) && binder.by_ref.is_none() && binder.subpat.is_none())
            };
            let field = pattern.fields.iter().find(|field| binds_it(&field.pat))?;
            name_of(&field.member)
        }
        _ => None,
    }
}

/// `place` in `place.clone()` and its like.
pub fn copied_by(copy: &Expr) -> Option<&Expr> {
    let Expr::MethodCall(call) = ungrouped(copy) else {
        return None;
    };
    let is_copy = ["clone", "to_owned", "to_string"]
        .iter()
        .any(|name| call.method == name);
    (is_copy && call.args.is_empty()).then(|| ungrouped(&call.receiver))
}
