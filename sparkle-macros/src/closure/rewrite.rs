//! The few changes that the compiler makes inside a user's closure.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::spanned::Spanned;
use syn::{Block, Expr, ExprBlock, ExprClosure, Lit, Pat, ReturnType, Stmt, token};

use super::format::formatted_names;
use super::uses::{bound_names, root_of};
use super::{Use, is_among, visit_uses};
use crate::spans::generated_at;

/// Puts `statements` at the top of the body, which may be half-typed and so is not parsed again.
pub fn prepend(closure: &mut ExprClosure, mut statements: Vec<Stmt>) {
    match &mut *closure.body {
        _ if statements.is_empty() => {}
        Expr::Block(body) if body.label.is_none() => {
            let is_item = |statement: &&Stmt| matches!(statement, Stmt::Item(_));
            let items = body.block.stmts.iter().take_while(is_item).count();
            body.block.stmts.splice(items..items, statements);
        }
        body => {
            statements.push(Stmt::Expr(body.clone(), None));
            let span = generated_at(body.span());
            *body = Expr::Block(ExprBlock {
                attrs: Vec::new(),
                label: None,
                block: Block {
                    brace_token: token::Brace(span),
                    stmts: statements,
                },
            });
        }
    }
}

/// Points a closure's captures elsewhere. `target` gets each use, and may give another place for it.
/// A name inside an unknown macro cannot be replaced, and is bound anew at the top of the body.
pub fn redirect(closure: &mut ExprClosure, target: &mut dyn FnMut(&Use<'_>) -> Option<Expr>) {
    let (mut rebound, mut bindings) = (Vec::new(), Vec::new());
    visit_uses(closure, &mut |used| match (target(&used), used) {
        (Some(place), Use::Place(_, expr) | Use::Passed(_, expr) | Use::Callee(_, expr)) => {
            *expr = place;
        }
        (Some(place), Use::InMacro(name)) if !is_among(&name, &rebound) => {
            let binding = quote_spanned!(Span::mixed_site()=> #[allow(unused_variables)] let #name = &#place;);
            bindings.extend(syn::parse2::<Stmt>(binding));
            rebound.push(name);
        }
        _ => {}
    });
    prepend(closure, bindings);
}

/// `place`, which is a name and its fields, with `root` for the name.
pub fn replace_root(place: &Expr, root: Expr) -> Expr {
    match place {
        Expr::Field(field) => {
            let mut field = field.clone();
            *field.base = replace_root(&field.base, root);
            Expr::Field(field)
        }
        Expr::Group(group) => replace_root(&group.expr, root),
        Expr::Paren(paren) => replace_root(&paren.expr, root),
        _ => root,
    }
}

/// Gives `names` the macro's hygiene throughout a closure, so that binding them in the loop hides
/// nothing from later closures. That fails for a format string that also holds other names.
pub fn hide_parameters(closure: &ExprClosure, names: &[Ident]) -> Option<ExprClosure> {
    fn hide(tokens: TokenStream, names: &[Ident]) -> Option<TokenStream> {
        let hide_in = |mut token: TokenTree| {
            let held = match &token {
                TokenTree::Group(group) => {
                    let mut hidden = Group::new(group.delimiter(), hide(group.stream(), names)?);
                    hidden.set_span(group.span());
                    return Some(hidden.into());
                }
                TokenTree::Ident(name) => vec![name.clone()],
                TokenTree::Literal(literal) => match Lit::new(literal.clone()) {
                    Lit::Str(text) => formatted_names(&text),
                    _ => Vec::new(),
                },
                TokenTree::Punct(_) => Vec::new(),
            };
            match held.iter().filter(|name| is_among(name, names)).count() {
                0 => {}
                count if count == held.len() => token.set_span(generated_at(token.span())),
                _ => return None,
            }
            Some(token)
        };
        tokens.into_iter().map(hide_in).collect()
    }
    syn::parse2(hide(closure.to_token_stream(), names)?).ok()
}

/// Borrows the parts of a sort key that are fields of the record. The record is owned by then, so
/// `|pair| pair.0` would otherwise fail for a key that the user knows as a `&str`.
pub fn borrow_sort_key(closure: &mut ExprClosure) {
    fn borrow(key: &mut Expr, params: &[Ident]) {
        match key {
            Expr::Tuple(tuple) => tuple.elems.iter_mut().for_each(|part| borrow(part, params)),
            Expr::Group(group) => borrow(&mut group.expr, params),
            Expr::Paren(paren) => borrow(&mut paren.expr, params),
            Expr::Block(body) => {
                if let [before @ .., Stmt::Expr(tail, None)] = &mut body.block.stmts[..]
                    && before.iter().all(binds_nothing)
                {
                    borrow(tail, params);
                }
            }
            Expr::Call(call) if call.func.to_token_stream().to_string().ends_with("Reverse") => {
                call.args.iter_mut().for_each(|part| borrow(part, params));
            }
            Expr::Field(_) | Expr::Index(_) | Expr::Unary(_)
                if root_of(key, true).is_some_and(|root| params.contains(root)) =>
            {
                *key = Expr::Verbatim(quote_spanned!(generated_at(key.span())=> &#key));
            }
            _ => {}
        }
    }
    fn binds_nothing(statement: &Stmt) -> bool {
        !matches!(statement, Stmt::Local(local) if !bound_names(&local.pat).is_empty())
    }
    fn copies_out(pattern: &Pat) -> bool {
        match pattern {
            Pat::Type(typed) => copies_out(&typed.pat),
            other => other.to_token_stream().to_string().contains('&'),
        }
    }
    if matches!(closure.output, ReturnType::Default) && !closure.inputs.iter().any(copies_out) {
        let params: Vec<Ident> = closure.inputs.iter().flat_map(bound_names).collect();
        borrow(&mut closure.body, &params);
    }
}
