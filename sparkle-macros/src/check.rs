//! The language's rules. Each call is matched to its operator, and each argument to its parameter.

use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::Expr;

use crate::closure::{self, Use, ungrouped};
use crate::diagnostics::Diagnostics;
use crate::operators::{self, Operator, Param, Presence, Role};
use crate::parse::{self, Call, Chain};

/// A chain as far as it is right.
pub struct Checked {
    pub source: TokenStream,
    pub source_kind: Option<String>,
    pub calls: Vec<CheckedCall>,
}

pub struct CheckedCall {
    pub operator: &'static Operator,
    pub span: Span,
    /// One for each of the operator's parameters.
    pub arguments: Vec<Given>,
}

pub enum Given {
    Nothing,
    Expression(Box<Expr>),
    Operand(Checked),
}

pub fn check(chain: Chain, diagnostics: &mut Diagnostics) -> Checked {
    let mut checked = Checked {
        source: chain.source,
        source_kind: chain.source_kind,
        calls: Vec::new(),
    };
    let mut action: Option<Ident> = None;
    let mut is_right_so_far = true;
    let mut calls = chain.calls.into_iter();
    for (position, call) in calls.by_ref().enumerate() {
        if let Some(action) = &action {
            let may_be_source = checked.source_kind.is_none() && position == 1;
            refuse_after_action(action, &call, may_be_source, diagnostics);
            diagnostics.stranded.extend(call.arguments);
            break;
        }
        if operators::find(&call.name.to_string()).is_some_and(Operator::is_action) {
            action = Some(call.name.clone());
        }
        let arguments = call.arguments.clone();
        let mistakes = diagnostics.count();
        match check_call(call, diagnostics) {
            Some(call) if is_right_so_far && diagnostics.count() == mistakes => {
                checked.calls.push(call)
            }
            _ => {
                is_right_so_far = false;
                diagnostics.stranded.extend(arguments);
            }
        }
    }
    diagnostics
        .stranded
        .extend(calls.flat_map(|call| call.arguments));
    checked
}

fn refuse_after_action(
    action: &Ident,
    call: &Call,
    may_be_source: bool,
    diagnostics: &mut Diagnostics,
) {
    let name = &call.name;
    let advice = match operators::find(&name.to_string()) {
        Some(operator) if !operator.is_action() => format!("move `.{name}(..)` before it"),
        _ if call.arguments.is_empty() => format!("call `.{name}()` after the macro"),
        _ => format!("call `.{name}(..)` after the macro"),
    };
    let mut message = format!("`{action}` is an action and ends the pipeline: {advice}");
    if may_be_source {
        message += &format!(". If `{action}` is part of the source, put the source in parentheses");
    }
    diagnostics.error(name, message);
}

fn check_call(call: Call, diagnostics: &mut Diagnostics) -> Option<CheckedCall> {
    let name = call.name.to_string();
    let Some(operator) = operators::find(&name) else {
        diagnostics.error(&call.name, operators::advice_for_unknown(&name));
        return None;
    };
    if !call.turbofish.is_empty() {
        let message = format!(
            "`{name}` takes no type arguments: its result's type follows from the records, so remove these"
        );
        diagnostics.error(&call.turbofish, message);
    }
    let span = call.name.span();
    let arguments = (operator
        .params
        .iter()
        .zip(match_arguments(operator, call, diagnostics)?))
    .map(|(param, argument)| match argument {
        None => Given::Nothing,
        Some(operand) if param.role == Role::Operand => {
            Given::Operand(check_operand(operand, diagnostics))
        }
        Some(mut argument) => {
            check_closure(operator, param, &mut argument, diagnostics);
            Given::Expression(Box::new(argument))
        }
    })
    .collect();
    Some(CheckedCall {
        operator,
        span,
        arguments,
    })
}

fn match_arguments(
    operator: &Operator,
    call: Call,
    diagnostics: &mut Diagnostics,
) -> Option<Vec<Option<Expr>>> {
    let most = operator.written_params().count();
    let least = operator
        .written_params()
        .filter(|param| param.presence == Presence::Required)
        .count();
    let mut arguments = call.arguments;
    let given = arguments.len();
    if !(least..=most).contains(&given) {
        let expected = match (least, most) {
            (0, 0) => "no arguments".to_owned(),
            (1, 1) => "1 argument".to_owned(),
            _ if least == most => format!("{least} arguments"),
            _ => format!("{least} to {most} arguments"),
        };
        let were = if given == 1 { "was" } else { "were" };
        let message = format!(
            "`{}` takes {expected}, but {given} {were} given: write `.{}`",
            operator.name,
            operator.signature()
        );
        let mut tokens = call.name.to_token_stream();
        call.parentheses.to_tokens(&mut tokens);
        diagnostics.error(tokens, message);
        return None;
    }
    // Spark has an optional argument before the closures of some operators. It may also come last.
    // docs/operators.md promises this exact rule.
    let optional = operator
        .written_params()
        .position(|param| param.presence != Presence::Required);
    let is_closure = |argument: &Expr| matches!(ungrouped(argument), Expr::Closure(_));
    if let Some(optional) = optional
        && given == most
        && let [first, .., last] = &arguments[optional..]
        && (is_closure(first) && !is_closure(last) || matches!(ungrouped(last), Expr::Lit(_)))
        && operator
            .params
            .last()
            .is_some_and(|param| param.presence == Presence::Required)
    {
        arguments[optional..].rotate_right(1);
    }
    let (mut arguments, mut spare) = (arguments.into_iter(), given - least);
    let matched = operator.params.iter().map(|param| match param.presence {
        Presence::Required => arguments.next(),
        Presence::Implied(code) => syn::parse_str(code).ok(),
        _ if spare == 0 => None,
        _ => {
            spare -= 1;
            arguments.next()
        }
    });
    Some(matched.collect())
}

fn check_operand(operand: Expr, diagnostics: &mut Diagnostics) -> Checked {
    let operand = match ungrouped(&operand) {
        Expr::Reference(reference) => &*reference.expr,
        _ => &operand,
    };
    let mut checked = check(
        parse::parse_operand(operand.to_token_stream(), diagnostics),
        diagnostics,
    );
    if let Some(action) = checked.calls.pop_if(|call| call.operator.is_action()) {
        let name = action.operator.name;
        let message = format!(
            "an operand must be a dataset, but `{name}` is an action: remove it. If it is part of \
             the operand's source, put that source in parentheses"
        );
        diagnostics.error(Ident::new(name, action.span), message);
    }
    checked
}

fn check_closure(
    operator: &Operator,
    param: &Param,
    argument: &mut Expr,
    diagnostics: &mut Diagnostics,
) {
    let arity = match param.role {
        Role::Step(arity) | Role::Function(arity) => arity,
        Role::SortKey => 1,
        Role::Operand | Role::Key | Role::Value => return,
    };
    let Some(closure) = closure::tail_closure(argument) else {
        return;
    };
    if closure.inputs.len() != arity {
        let advice = match (arity, closure.inputs.len()) {
            (1, 2) if param.role == Role::SortKey => {
                "one record and gives its key, such as `|pair| pair.1`"
            }
            (1, 2..) => "one parameter: take a pair apart with `|(key, value)|`",
            (1, _) => "one parameter, the record: write `|_|` to ignore it",
            _ => "two parameters, such as `|a, b|`",
        };
        let (begin, inputs, end) = (&closure.inputs_begin, &closure.inputs, &closure.inputs_end);
        diagnostics.error(
            quote::quote!(#begin #inputs #end),
            format!("this closure of `{}` takes {advice}", operator.name),
        );
    }
    if let Some(keyword) = &closure.asyncness {
        diagnostics.error(
            keyword,
            "a pipeline's closures cannot be `async`: block on the future inside the closure",
        );
    }
    let mut mutated = Vec::new();
    closure::visit_uses(closure, &mut |used| match used {
        Use::Mutated(name) if !mutated.contains(&name) => {
            let message = format!(
                "a task cannot change `{name}`, because tasks run in parallel and may run again: \
                 use an accumulator, as in `let {name} = sc.accumulator(0);` and `{name}.add(1)`"
            );
            diagnostics.error(&name, message);
            mutated.push(name);
        }
        Use::Pipeline(name) => diagnostics.error(
            name,
            "a pipeline cannot run inside a task of another: run it first and capture its result \
             (`sc.broadcast` shares it), or use a join",
        ),
        _ => {}
    });
}
