//! A key that copies a text field for a shuffle is packed straight from that field, if it is short.

use syn::spanned::Spanned;
use syn::{Expr, ExprClosure, Pat, ReturnType, parse_quote_spanned};

use super::borrowed_keys::copied_by;
use crate::closure::{is_same, parameter, ungrouped};
use crate::compact::compact;
use crate::operators::{KeyedBy, Sink, Step};
use crate::plan::{Loop, Node, Plan};
use crate::spans::generated_at;

pub fn apply(plan: &mut Plan) -> Vec<String> {
    let loops = plan.nodes.iter_mut().filter_map(|node| match node {
        Node::Loop(fused) => Some(fused),
        Node::Call(_) => None,
    });
    loops.filter_map(|fused| pack(last_key(fused)?)).collect()
}

/// The closure of a `key_by` or a `group_by` whose key goes straight to a table.
fn last_key(fused: &mut Loop) -> Option<&mut ExprClosure> {
    let mut steps = fused.steps.iter_mut();
    let last = steps.rfind(|step| step.step != Step::RequirePair)?;
    let is_for_table = matches!(fused.sink, Sink::Keyed(_, KeyedBy::Pair));
    (last.closure.as_mut())
        .filter(|_| is_for_table && matches!(last.step, Step::KeyBy | Step::KeyByCopy))
}

fn pack(closure: &mut ExprClosure) -> Option<String> {
    let (copy, field) = (&closure.body, copied_by(&closure.body)?);
    if !matches!(closure.output, ReturnType::Default) || !is_field(field, parameter(closure)?) {
        return None;
    }
    let text = compact(&quote::quote!(#field));
    *closure.body = parse_quote_spanned! {generated_at(copy.span())=>
        __rt::on(&#field).copied_key(&#field, || #copy)
    };
    Some(format!(
        "the key is packed straight from {text}, if that is a short String"
    ))
}

/// Of the record, or of a field of it.
fn is_field(place: &Expr, record: &Pat) -> bool {
    let (Expr::Field(field), Pat::Ident(binder)) = (place, record) else {
        return false;
    };
    match ungrouped(&field.base) {
        Expr::Path(path) => {
            (path.path.get_ident()).is_some_and(|name| is_same(name, &binder.ident))
        }
        base => is_field(base, record),
    }
}
