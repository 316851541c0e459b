//! Finds what a closure takes from its surroundings. A macro cannot tell variables from items, so
//! every lower-case name that the closure does not bind counts as a capture.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Expr, ExprClosure, Item, Lit, LitStr, Macro, Pat, Stmt, Token, UnOp};

pub enum Use<'e> {
    /// A captured name, with the fields that are taken of it.
    Place(Ident, &'e mut Expr),
    /// A name that is called: a function or a captured closure.
    Callee(Ident, &'e mut Expr),
    /// A name inside a format string.
    Formatted(Ident),
    /// A word among the tokens of an unknown macro, which may or may not be a capture.
    InMacro(Ident),
    /// A captured name that is assigned to or borrowed mutably.
    Mutated(Ident),
    /// The name of a nested `pipeline!`.
    Pipeline(Ident),
}

/// Macros whose arguments are known to be expressions.
const EXPRESSION_MACROS: &[&str] = &[
    "assert",
    "assert_eq",
    "assert_ne",
    "dbg",
    "debug_assert",
    "debug_assert_eq",
    "debug_assert_ne",
    "eprint",
    "eprintln",
    "format",
    "format_args",
    "panic",
    "print",
    "println",
    "todo",
    "unimplemented",
    "unreachable",
    "vec",
    "write",
    "writeln",
];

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
    visit_uses(closure, &mut |used| match used {
        Use::Place(name, _) | Use::Callee(name, _) | Use::Formatted(name) | Use::InMacro(name) => {
            names.push(name)
        }
        Use::Mutated(_) | Use::Pipeline(_) => {}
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
    !name.to_string().starts_with(char::is_uppercase)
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

/// The names that a format string captures.
pub(super) fn formatted_names(literal: &LitStr) -> Vec<Ident> {
    let text = literal.value().replace("{{", "");
    let placeholders = text
        .split('{')
        .skip(1)
        .filter_map(|rest| Some(rest.split_once('}')?.0));
    let names = placeholders.flat_map(|placeholder| {
        let (name, format) = placeholder.split_once(':').unwrap_or((placeholder, ""));
        let widths = format.split_inclusive('$').filter_map(|part| {
            let word = part
                .strip_suffix('$')?
                .rsplit(|c: char| !c.is_alphanumeric() && c != '_')
                .next()?;
            Some(word.trim_start_matches('0'))
        });
        widths.chain([name.trim()])
    });
    let idents = names.filter_map(|name| syn::parse_str::<Ident>(name).ok());
    idents
        .map(|name| Ident::new(&name.to_string().replace("r#", ""), literal.span()))
        .collect()
}

struct Walker<'f> {
    bound: Vec<Ident>,
    found: &'f mut dyn FnMut(Use<'_>),
}

impl Walker<'_> {
    fn captured(&self, name: Option<&Ident>) -> Option<Ident> {
        name.filter(|name| is_variable(name) && !self.bound.contains(name))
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

    fn visit_format_arguments(
        &mut self,
        tokens: TokenStream,
        is_format: bool,
    ) -> syn::Result<TokenStream> {
        let mut arguments = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(tokens)?;
        let mut named = Vec::new();
        for argument in &mut arguments {
            match argument {
                Expr::Assign(assign) if is_format => {
                    named.extend(root_of(&assign.left, false).cloned());
                    self.visit_expr_mut(&mut assign.right);
                }
                other => self.visit_expr_mut(other),
            }
        }
        for argument in &arguments {
            if let Expr::Lit(syn::ExprLit {
                lit: Lit::Str(literal),
                ..
            }) = super::ungrouped(argument)
            {
                self.note_format_string(literal, &named, is_format);
            }
        }
        Ok(arguments.into_token_stream())
    }

    fn note_format_string(&mut self, literal: &LitStr, named: &[Ident], is_certain: bool) {
        for name in formatted_names(literal) {
            if let Some(name) = self
                .captured(Some(&name))
                .filter(|name| !named.contains(name))
            {
                (self.found)(if is_certain {
                    Use::Formatted(name)
                } else {
                    Use::InMacro(name)
                });
            }
        }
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
        for token in tokens {
            match token {
                TokenTree::Group(group) => self.visit_unknown_tokens(group.stream()),
                TokenTree::Ident(name) => self
                    .captured(Some(&name))
                    .into_iter()
                    .for_each(|name| (self.found)(Use::InMacro(name))),
                TokenTree::Literal(literal) => {
                    if let Lit::Str(literal) = Lit::new(literal) {
                        self.note_format_string(&literal, &[], false);
                    }
                }
                TokenTree::Punct(_) => {}
            }
        }
    }
}

impl VisitMut for Walker<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.note_mutation(expr);
        if let Some(root) = root_of(expr, false) {
            if let Some(name) = self.captured(Some(root)) {
                (self.found)(Use::Place(name, expr));
            }
            return;
        }
        match expr {
            Expr::Call(call) if matches!(super::ungrouped(&call.func), Expr::Path(_)) => {
                if let Some(name) = self.captured(root_of(&call.func, false)) {
                    (self.found)(Use::Callee(name, &mut call.func));
                }
                call.args
                    .iter_mut()
                    .for_each(|argument| self.visit_expr_mut(argument));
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
                match statement {
                    Stmt::Item(Item::Fn(function)) => walker.bound.push(function.sig.ident.clone()),
                    Stmt::Item(Item::Use(import)) => {
                        walker.bound.extend(words(import.to_token_stream()))
                    }
                    _ => {}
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
            name if EXPRESSION_MACROS.contains(&name) => {
                let is_format = ![
                    "vec",
                    "dbg",
                    "assert_eq",
                    "assert_ne",
                    "debug_assert_eq",
                    "debug_assert_ne",
                ]
                .contains(&name);
                (self.visit_format_arguments(tokens.clone(), is_format))
                    .or_else(|_| (|input: ParseStream<'_>| self.visit_repeat(input)).parse2(tokens))
                    .ok()
            }
            _ => None,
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

fn words(tokens: TokenStream) -> Vec<Ident> {
    let words_of = |token| match token {
        TokenTree::Group(group) => words(group.stream()),
        TokenTree::Ident(word) => vec![word],
        _ => Vec::new(),
    };
    tokens.into_iter().flat_map(words_of).collect()
}
