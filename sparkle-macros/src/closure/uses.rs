//! Finds what a closure takes from its surroundings. A macro cannot tell variables from items, so
//! every lower-case name that the closure does not bind counts as a capture.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Expr, ExprClosure, ExprLit, Item, Lit, Macro, Pat, Stmt, Token, UnOp};

use super::format::{format_position, formatted_names};
use super::{is_among, ungrouped};

// These start the names of the compiler's own variables that a closure mentions, and that are no
// captures of its loop.
pub(super) const VERDICT: &str = "__verdict";
pub const LENT: &str = "__lent";

pub enum Use<'e> {
    /// A captured name, with the fields that are taken of it.
    Place(Ident, &'e mut Expr),
    /// A name that is a whole argument: a function, or a variable that is copied.
    Passed(Ident, &'e mut Expr),
    /// A name that is called: a function or a captured closure.
    Callee(Ident, &'e mut Expr),
    /// A word among the tokens of an unknown macro, which may or may not be a capture.
    InMacro(Ident),
    /// Precedes a `Place` that is indexed, dereferenced or borrowed, or whose method is called.
    Read(Ident, &'e Expr, Option<&'e Ident>),
    /// A captured name that is assigned to or borrowed mutably.
    Mutated(Ident),
    /// The name of a nested `pipeline!`.
    Pipeline(Ident),
}

impl Use<'_> {
    /// The name and the expression that starts with it, if that can be replaced.
    pub fn place(&self) -> Option<(&Ident, &Expr)> {
        match self {
            Use::Place(name, place) | Use::Passed(name, place) | Use::Callee(name, place) => {
                Some((name, place))
            }
            _ => None,
        }
    }
}

pub fn visit_uses(closure: &mut ExprClosure, found: &mut dyn FnMut(Use<'_>)) {
    Walker {
        bound: Vec::new(),
        found,
    }
    .visit_expr_closure_mut(closure);
}

/// Every name that the closure may take from its surroundings.
pub fn mentioned_names(closure: &mut ExprClosure) -> Vec<Ident> {
    let mut names = Vec::new();
    visit_uses(closure, &mut |used| {
        names.extend(used.place().map(|(name, _)| name.clone()));
    });
    names.extend(names_in_macros(closure));
    names
}

pub fn names_in_macros(closure: &mut ExprClosure) -> Vec<Ident> {
    let mut names = Vec::new();
    visit_uses(closure, &mut |used| {
        if let Use::InMacro(name) = used {
            names.push(name);
        }
    });
    names
}

pub fn bound_names(pattern: &Pat) -> Vec<Ident> {
    struct Binders(Vec<Ident>);
    impl VisitMut for Binders {
        fn visit_pat_ident_mut(&mut self, binder: &mut syn::PatIdent) {
            if is_variable(&binder.ident) {
                self.0.push(binder.ident.clone());
            }
            visit_mut::visit_pat_ident_mut(self, binder);
        }

        fn visit_expr_mut(&mut self, _guard: &mut Expr) {}
    }
    let mut binders = Binders(Vec::new());
    binders.visit_pat_mut(&mut pattern.clone());
    binders.0
}

fn is_variable(name: &Ident) -> bool {
    let name = name.to_string();
    !name.starts_with(char::is_uppercase) && !name.starts_with(VERDICT) && !name.starts_with(LENT)
}

/// The name that a chain of fields starts from; with `through_pointers`, also one with `*` and `[]`.
pub(super) fn root_of(place: &Expr, through_pointers: bool) -> Option<&Ident> {
    match place {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        Expr::Field(field) => root_of(&field.base, through_pointers),
        Expr::Group(group) => root_of(&group.expr, through_pointers),
        Expr::Paren(paren) => root_of(&paren.expr, through_pointers),
        Expr::Index(index) if through_pointers => root_of(&index.expr, true),
        Expr::Unary(unary) if through_pointers && matches!(unary.op, UnOp::Deref(_)) => {
            root_of(&unary.expr, true)
        }
        _ => None,
    }
}

struct Walker<'f> {
    bound: Vec<Ident>,
    found: &'f mut dyn FnMut(Use<'_>),
}

impl Walker<'_> {
    fn captured(&self, name: Option<&Ident>) -> Option<Ident> {
        name.filter(|name| is_variable(name) && !is_among(name, &self.bound))
            .cloned()
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = self.bound.len();
        visit(self);
        self.bound.truncate(outer);
    }

    fn bind(&mut self, pattern: &mut Pat) {
        self.bound.extend(bound_names(pattern));
        if let Pat::Guard(guarded) = pattern {
            self.visit_expr_mut(&mut guarded.guard);
        }
    }

    fn note_mutation(&mut self, expr: &Expr) {
        use BinOp::{
            AddAssign, BitAndAssign, BitOrAssign, BitXorAssign, DivAssign, MulAssign, RemAssign,
            ShlAssign, ShrAssign, SubAssign,
        };
        let target = match expr {
            Expr::Assign(assign) => &assign.left,
            Expr::Reference(reference) if reference.mutability.is_some() => &reference.expr,
            Expr::Binary(binary) => match binary.op {
                AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_)
                | BitXorAssign(_) | BitAndAssign(_) | BitOrAssign(_) | ShlAssign(_)
                | ShrAssign(_) => &binary.left,
                _ => return,
            },
            _ => return,
        };
        if let Some(name) = self.captured(root_of(target, true)) {
            (self.found)(Use::Mutated(name));
        }
    }

    fn note_read(&mut self, expr: &Expr) {
        let (place, method) = match expr {
            Expr::MethodCall(call) => (&call.receiver, Some(&call.method)),
            Expr::Index(index) => (&index.expr, None),
            Expr::Reference(reference) => (&reference.expr, None),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => (&unary.expr, None),
            _ => return,
        };
        if let Some(name) = self.captured(root_of(place, false)) {
            (self.found)(Use::Read(name, ungrouped(place), method));
        }
    }

    fn visit_call_arguments(&mut self, arguments: &mut Punctuated<Expr, Token![,]>) {
        for argument in arguments {
            match self.captured(root_of(argument, false)) {
                Some(name) if matches!(ungrouped(argument), Expr::Path(_)) => {
                    (self.found)(Use::Passed(name, argument));
                }
                _ => self.visit_expr_mut(argument),
            }
        }
    }

    /// A name in the format string that is to point elsewhere becomes a named argument.
    fn visit_macro_arguments(
        &mut self,
        tokens: TokenStream,
        format_at: usize,
    ) -> syn::Result<TokenStream> {
        let mut arguments = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(tokens)?;
        let mut named = Vec::new();
        for (position, argument) in arguments.iter_mut().enumerate() {
            match argument {
                Expr::Assign(assign) if position > format_at => {
                    named.extend(root_of(&assign.left, false).cloned());
                    self.visit_expr_mut(&mut assign.right);
                }
                other => self.visit_expr_mut(other),
            }
        }
        let formatted = match arguments.get(format_at).map(ungrouped) {
            Some(Expr::Lit(ExprLit {
                lit: Lit::Str(text),
                ..
            })) => formatted_names(text),
            _ => Vec::new(),
        };
        for name in formatted {
            if named.contains(&name) || self.captured(Some(&name)).is_none() {
                continue;
            }
            named.push(name.clone());
            // A keyword, such as `self`, cannot name an argument.
            let Ok(plain) = syn::parse2::<Ident>(name.to_token_stream()) else {
                (self.found)(Use::InMacro(name));
                continue;
            };
            let mut place: Expr = syn::parse_quote!(#plain);
            (self.found)(Use::Place(name, &mut place));
            if plain != place.to_token_stream().to_string() {
                arguments.push(Expr::Verbatim(quote!(#plain = #place)));
            }
        }
        Ok(arguments.into_token_stream())
    }

    fn visit_repeat(&mut self, input: ParseStream<'_>) -> syn::Result<TokenStream> {
        let (mut item, semicolon, mut count): (Expr, Token![;], Expr) =
            (input.parse()?, input.parse()?, input.parse()?);
        self.visit_expr_mut(&mut item);
        self.visit_expr_mut(&mut count);
        Ok(quote!(#item #semicolon #count))
    }

    fn visit_matches(&mut self, input: ParseStream<'_>) -> syn::Result<TokenStream> {
        let (mut tested, comma): (Expr, Token![,]) = (input.parse()?, input.parse()?);
        let mut pattern = Pat::parse_multi_with_leading_vert(input)?;
        let keyword: Option<Token![if]> = input.parse()?;
        let mut guard: Option<Expr> = keyword.map(|_| input.parse()).transpose()?;
        input.parse::<Option<Token![,]>>()?;
        self.visit_expr_mut(&mut tested);
        self.scoped(|walker| {
            walker.bind(&mut pattern);
            guard
                .iter_mut()
                .for_each(|guard| walker.visit_expr_mut(guard));
        });
        Ok(quote!(#tested #comma #pattern #keyword #guard))
    }

    fn visit_unknown_tokens(&mut self, tokens: TokenStream) {
        for word in words(tokens) {
            if let Some(name) = self.captured(Some(&word)) {
                (self.found)(Use::InMacro(name));
            }
        }
    }
}

impl VisitMut for Walker<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.note_mutation(expr);
        self.note_read(expr);
        if let Some(root) = root_of(expr, false) {
            if let Some(name) = self.captured(Some(root)) {
                (self.found)(Use::Place(name, expr));
            }
            return;
        }
        match expr {
            Expr::Call(call) if matches!(ungrouped(&call.func), Expr::Path(_)) => {
                if let Some(name) = self.captured(root_of(&call.func, false)) {
                    (self.found)(Use::Callee(name, &mut call.func));
                }
                self.visit_call_arguments(&mut call.args);
            }
            Expr::MethodCall(call) => {
                self.visit_expr_mut(&mut call.receiver);
                self.visit_call_arguments(&mut call.args);
            }
            Expr::Let(test) => {
                self.visit_expr_mut(&mut test.expr);
                self.bind(&mut test.pat);
            }
            Expr::If(branch) => {
                self.scoped(|walker| {
                    walker.visit_expr_mut(&mut branch.cond);
                    walker.visit_block_mut(&mut branch.then_branch);
                });
                branch
                    .else_branch
                    .iter_mut()
                    .for_each(|(_, other)| self.visit_expr_mut(other));
            }
            Expr::While(repeat) => {
                self.scoped(|walker| visit_mut::visit_expr_while_mut(walker, repeat))
            }
            Expr::ForLoop(each) => self.scoped(|walker| {
                walker.visit_expr_mut(&mut each.expr);
                walker.bind(&mut each.pat);
                walker.visit_block_mut(&mut each.body);
            }),
            Expr::Verbatim(tokens) => self.visit_unknown_tokens(tokens.clone()),
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_expr_closure_mut(&mut self, closure: &mut ExprClosure) {
        self.scoped(|walker| {
            closure
                .inputs
                .iter_mut()
                .for_each(|pattern| walker.bind(pattern));
            walker.visit_expr_mut(&mut closure.body);
        });
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        self.scoped(|walker| {
            walker.bind(&mut arm.pat);
            walker.visit_expr_mut(&mut arm.body);
        });
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.scoped(|walker| {
            for statement in &block.stmts {
                if let Stmt::Item(item) = statement {
                    walker.bound.extend(declared_by(item));
                }
            }
            visit_mut::visit_block_mut(walker, block);
        });
    }

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        local
            .init
            .iter_mut()
            .for_each(|init| self.visit_local_init_mut(init));
        self.bind(&mut local.pat);
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        let before = field.expr.to_token_stream().to_string();
        self.visit_expr_mut(&mut field.expr);
        if field.colon_token.is_none() && field.expr.to_token_stream().to_string() != before {
            field.colon_token = Some(<Token![:]>::default());
        }
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        let Some(name) = call
            .path
            .segments
            .last()
            .map(|segment| segment.ident.clone())
        else {
            return;
        };
        let tokens = call.tokens.clone();
        let visited = match name.to_string().as_str() {
            "pipeline" => return (self.found)(Use::Pipeline(name)),
            "matches" => (|input: ParseStream<'_>| self.visit_matches(input))
                .parse2(tokens)
                .ok(),
            name => format_position(name).and_then(|format_at| {
                (self.visit_macro_arguments(tokens.clone(), format_at))
                    .or_else(|_| (|input: ParseStream<'_>| self.visit_repeat(input)).parse2(tokens))
                    .ok()
            }),
        };
        match visited {
            Some(tokens) => call.tokens = tokens,
            None => self.visit_unknown_tokens(call.tokens.clone()),
        }
    }

    // Items capture nothing, and types hold no variables.
    fn visit_item_mut(&mut self, _: &mut Item) {}
    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
}

fn declared_by(item: &Item) -> Vec<Ident> {
    match item {
        Item::Fn(function) => vec![function.sig.ident.clone()],
        Item::Use(import) => words(import.to_token_stream()),
        _ => Vec::new(),
    }
}

/// The names among `tokens`, with those in what may be format strings.
fn words(tokens: TokenStream) -> Vec<Ident> {
    let words_of = |token| match token {
        TokenTree::Group(group) => words(group.stream()),
        TokenTree::Ident(word) => vec![word],
        TokenTree::Literal(literal) => match Lit::new(literal) {
            Lit::Str(text) => formatted_names(&text),
            _ => Vec::new(),
        },
        TokenTree::Punct(_) => Vec::new(),
    };
    tokens.into_iter().flat_map(words_of).collect()
}
