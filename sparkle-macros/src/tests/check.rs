use expect_test::expect;
use quote::ToTokens;

use super::tokens;
use crate::check::{Checked, Given, check};
use crate::diagnostics::Diagnostics;
use crate::operators::{self, OPERATORS};
use crate::parse::parse_chain;

fn checked(chain: &str) -> (Checked, String) {
    let mut diagnostics = Diagnostics::default();
    let chain = parse_chain(tokens(chain), &mut diagnostics);
    (check(chain, &mut diagnostics), diagnostics.messages())
}

#[test]
fn each_mistake_is_reported_and_the_chain_is_kept_up_to_the_first() {
    let (chain, messages) = checked("rdd.keys().fliter(p).take().count()");
    assert_eq!(chain.calls.len(), 1);
    expect![[r#"
        unknown operator `fliter`: did you mean `filter`?
        `take` takes 1 argument, but 0 were given: write `.take(n)`
        `take` is an action and ends the pipeline: call `.count()` after the macro
    "#]]
    .assert_eq(&messages);
}

#[test]
fn an_optional_argument_may_stand_before_the_closures_or_last() {
    for (call, expected) in [
        ("fold_by_key(0, f)", "0 - f"),
        ("fold_by_key(0, 8, f)", "0 8 f"),
        ("fold_by_key(0, f, 8)", "0 8 f"),
        ("fold_by_key(0, |a, b| a, n)", "0 n | a , b | a"),
    ] {
        let (chain, _) = checked(&format!("rdd.{call}"));
        let arguments = chain.calls[0].arguments.iter().map(|given| match given {
            Given::Expression(expr) => expr.to_token_stream().to_string(),
            _ => "-".to_owned(),
        });
        assert_eq!(arguments.collect::<Vec<_>>().join(" "), expected);
    }
}

#[test]
fn only_changes_to_captures_are_refused() {
    for (closure, is_refused) in [
        ("|n| total += n", true),
        ("|n| self.seen[n] = true", true),
        ("|n| fill(&mut buffer)", true),
        ("|mut n| n += 1", false),
        ("|n| { let mut total = 0; total += n }", false),
        ("|n| *total.lock().unwrap() += n", false),
        (r#"|n| println!("{total}", total = n)"#, false),
    ] {
        let (_, messages) = checked(&format!("rdd.foreach({closure})"));
        assert_eq!(messages.contains("accumulator"), is_refused, "{closure}");
    }
}

#[test]
fn every_operator_is_suggested_for_its_name_in_another_case() {
    for operator in OPERATORS {
        let shouted = operator.name.replace('_', "").to_uppercase();
        let found = operators::resembling(&shouted).unwrap();
        assert!(std::ptr::eq(found, operator), "{}", operator.name);
    }
}
