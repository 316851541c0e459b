//! A loop is one closure, so it captures in one way, while each of the user's closures has its own.
//! Where they differ, one side's captures are taken beforehand. That can be done only for names that
//! are surely variables: one that is called may be a generic function, which a variable would tie
//! to one lifetime.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Expr, ExprClosure, Token, parse_quote_spanned};

use crate::closure::{
    Use, is_among, is_same, mentioned_names, names_in_macros, redirect, replace_root, ungrouped,
    visit_uses,
};
use crate::spans::generated_at;

#[derive(Default)]
pub struct Captures {
    pub keyword: Option<Token![move]>,
    /// The bars of the first closure that borrows a variable, where rustc should suggest `move`.
    pub bars: Option<[Span; 2]>,
    /// Statements to put before the loop's closure.
    pub borrows: TokenStream,
    /// Variables that the loop gets as part of its state, and its names for references to them.
    pub moved: Vec<(Ident, Ident)>,
}

/// `is_kept` says whether the loop outlives the macro, as part of an `Rdd`.
pub fn unify(closures: Vec<&mut ExprClosure>, is_kept: bool) -> Captures {
    let (mut keyword, mut moving, mut borrowing) = (None, Vec::new(), Vec::new());
    for closure in closures {
        match closure.capture.take() {
            Some(moves) if !mentioned_names(closure).is_empty() => {
                keyword.get_or_insert(moves);
                moving.push(closure);
            }
            _ => borrowing.push(closure),
        }
    }
    let is_unsure = |used: &Use<'_>| matches!(used, Use::Callee(..) | Use::InMacro(_));
    // Only rustc knows whether `move` takes a field or the reference that leads to it.
    let is_hard_to_move = |used: &Use<'_>| match used {
        Use::Place(_, place) => !is_whole(place),
        Use::Callee(name, _) => !name.to_string().starts_with("__"),
        other => is_unsure(other),
    };
    if keyword.is_none() {
        let is_variable = |used: &Use<'_>| matches!(used, Use::Place(..));
        let bars = borrowing.into_iter().find_map(|closure| {
            let bars = [closure.inputs_begin.span, closure.inputs_end.span];
            any_use(&mut [closure], is_variable).then(|| bars.map(generated_at))
        });
        Captures {
            bars,
            ..Captures::default()
        }
    } else if any_use(&mut borrowing, is_unsure)
        && !(is_kept && any_use(&mut moving, is_hard_to_move))
    {
        move_beforehand(moving, is_kept)
    } else {
        Captures {
            keyword,
            borrows: borrow_beforehand(borrowing),
            ..Captures::default()
        }
    }
}

fn is_whole(place: &Expr) -> bool {
    matches!(ungrouped(place), Expr::Path(_))
}

fn any_use(closures: &mut [&mut ExprClosure], test: impl Fn(&Use<'_>) -> bool) -> bool {
    let mut is_found = false;
    for closure in closures {
        visit_uses(closure, &mut |used| is_found |= test(&used));
    }
    is_found
}

/// A name that is passed as it is needs no borrowing, because it must be `Copy`.
fn borrow_beforehand(closures: Vec<&mut ExprClosure>) -> TokenStream {
    let (mut borrows, mut count) = (TokenStream::new(), 0_usize);
    for closure in closures {
        let unsure = names_in_macros(closure);
        redirect(closure, &mut |used| {
            let Use::Place(name, place) = used else {
                return None;
            };
            if is_among(name, &unsure) {
                return None;
            }
            let (place, span) = (place.to_token_stream(), generated_at(name.span()));
            count += 1;
            let borrowed = format_ident!("__borrowed{count}", span = span);
            borrows.extend(
                quote_spanned!(span=> let #borrowed = __rt::on(&#place).borrowed(&#place);),
            );
            Some(parse_quote_spanned!(span=> (*#borrowed)))
        });
    }
    borrows
}

/// A loop that ends with the macro may borrow whatever is not surely a whole variable.
fn move_beforehand(mut closures: Vec<&mut ExprClosure>, is_kept: bool) -> Captures {
    let unsure: Vec<Ident> = (closures.iter_mut())
        .flat_map(|closure| names_in_macros(closure))
        .collect();
    let mut moved: Vec<(Ident, Ident)> = Vec::new();
    for closure in &mut closures {
        visit_uses(closure, &mut |used| {
            let name = match used {
                Use::Place(name, place) if is_whole(place) => name,
                Use::Place(name, _) | Use::Passed(name, _) | Use::Callee(name, _) if is_kept => {
                    name
                }
                _ => return,
            };
            if !is_among(&name, &unsure) && !moved.iter().any(|(known, _)| is_same(known, &name)) {
                let span = generated_at(name.span());
                moved.push((
                    name,
                    format_ident!("__moved{}", moved.len() + 1, span = span),
                ));
            }
        });
    }
    for closure in closures {
        redirect(closure, &mut |used| {
            let (name, place) = used.place()?;
            let (_, reference) = moved.iter().find(|(known, _)| is_same(known, name))?;
            let root = parse_quote_spanned!(generated_at(name.span())=> (*#reference));
            Some(replace_root(place, root))
        });
    }
    Captures {
        moved,
        ..Captures::default()
    }
}

impl Captures {
    /// Adds the moved variables to the arguments of the loop's state and to its pattern, and gives
    /// the statement that opens them inside the loop.
    pub fn add_to_state(&self, state: &mut (TokenStream, TokenStream), span: Span) -> TokenStream {
        if self.moved.is_empty() {
            return TokenStream::new();
        }
        let (variables, references): (Vec<_>, Vec<_>) = self.moved.iter().cloned().unzip();
        let (arguments, pattern) = &*state;
        let variables = quote!(#(#variables,)*);
        *state = (
            quote_spanned!(span=> (__rt::Moved::new((#variables)), #arguments)),
            quote_spanned!(span=> (__moved, #pattern)),
        );
        quote_spanned!(span=> let (#(#references,)*) = &**__moved;)
    }
}
