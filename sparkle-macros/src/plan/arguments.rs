//! Takes out of the chain what must be evaluated once and in order, and turns every function
//! argument into a closure literal.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprClosure, Stmt, parse_quote_spanned};

use super::Hoisted;
use crate::closure::{self, Use, is_same, ungrouped};
use crate::spans::generated_at;

#[derive(Default)]
pub struct Hoister {
    pub hoisted: Vec<Hoisted>,
    pub checks: Vec<TokenStream>,
    names: usize,
}

impl Hoister {
    fn fresh(&mut self, stem: &str, span: Span) -> Ident {
        self.names += 1;
        format_ident!("__{stem}{}", self.names, span = generated_at(span))
    }

    pub fn value(&mut self, stem: &str, value: TokenStream, span: Span) -> Ident {
        let name = self.fresh(stem, span);
        self.hoisted.push(Hoisted {
            pattern: name.to_token_stream(),
            value,
        });
        name
    }

    pub fn closure(&mut self, argument: &Expr, arity: usize) -> ExprClosure {
        let mut closure = match closure::split_setup(argument) {
            Some((setup, closure)) => self.after_setup(&setup, closure),
            None => return self.calling(argument, arity),
        };
        closure::guard_captures(&mut closure, &mut self.checks);
        closure
    }

    /// A path stays where it is, because a generic function may be needed at many lifetimes. A
    /// single name may be a variable, which Rust would move.
    fn calling(&mut self, function: &Expr, arity: usize) -> ExprClosure {
        let span = generated_at(function.span());
        let (function, is_moved) = match ungrouped(function) {
            Expr::Path(path) => {
                let is_variable = |name: &Ident| !name.to_string().starts_with(char::is_uppercase);
                (
                    path.to_token_stream(),
                    path.qself.is_none() && path.path.get_ident().is_some_and(is_variable),
                )
            }
            other => (
                self.value("function", other.to_token_stream(), span)
                    .into_token_stream(),
                true,
            ),
        };
        let capture = is_moved.then(|| quote_spanned!(span=> move));
        let params: Vec<_> = ["__first", "__second"][..arity]
            .iter()
            .map(|name| Ident::new(name, span))
            .collect();
        parse_quote_spanned!(span=> #capture |#(#params),*| #function(#(#params),*))
    }

    /// For `{ let table = table.clone(); move |record| .. }`: the statements run with the other
    /// arguments, and the closure goes where its parameter's type is known.
    fn after_setup(&mut self, setup: &[Stmt], mut closure: ExprClosure) -> ExprClosure {
        if setup.is_empty() {
            return closure;
        }
        let declared: Vec<Ident> = (setup.iter())
            .flat_map(|statement| match statement {
                Stmt::Local(local) => closure::bound_names(&local.pat),
                _ => Vec::new(),
            })
            .collect();
        let mut carried: Vec<(Ident, Ident)> = Vec::new();
        closure::redirect(&mut closure, &mut |used| {
            let (name, place) = match used {
                Use::InMacro(name) => (name, None),
                other => other.place().map(|(name, place)| (name, Some(place)))?,
            };
            let name = declared.iter().rfind(|declared| is_same(declared, name))?;
            if !carried.iter().any(|(known, _)| is_same(known, name)) {
                carried.push((name.clone(), self.fresh("setup", name.span())));
            }
            let (_, renamed) = carried.iter().find(|(known, _)| is_same(known, name))?;
            let root: Expr = syn::parse_quote!(#renamed);
            Some(match place {
                Some(place) => closure::replace_root(place, root),
                None => root,
            })
        });
        if !carried.is_empty() {
            closure.capture.get_or_insert_default();
        }
        // Items are needed on both sides, and each side may leave some unused.
        let mut setup = setup.to_vec();
        let mut items = Vec::new();
        for statement in &mut setup {
            if let Stmt::Item(item) = statement {
                *item = parse_quote_spanned!(Span::mixed_site()=> #[allow(unused)] #item);
                items.push(statement.clone());
            }
        }
        closure::prepend(&mut closure, items);
        let (names, renamed): (Vec<_>, Vec<_>) = carried.into_iter().unzip();
        self.hoisted.push(Hoisted {
            pattern: quote_spanned!(Span::mixed_site()=> (#(#renamed,)*)),
            value: quote_spanned!(Span::mixed_site()=> { #(#setup)* (#(#names,)*) }),
        });
        closure
    }
}
