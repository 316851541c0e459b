use expect_test::expect;
use quote::ToTokens;

use super::tokens;
use crate::check::{Checked, Given, check};
use crate::diagnostics::Diagnostics;
use crate::operators::{self, SOURCE_ENDS};
use crate::parse::parse_operand;

fn checked(chain: &str) -> (Checked, String) {
    let mut diagnostics = Diagnostics::default();
    let chain = parse_operand(tokens(chain), &mut diagnostics);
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
        ("fold_by_key(0, n, |a, b| a)", "0 n | a , b | a"),
        ("aggregate_by_key(0, |a, b| a, g, n)", "0 n | a , b | a g"),
        ("aggregate_by_key(0, f, g, 8)", "0 8 f g"),
        ("zip_partitions(other, f, true)", "- true f"),
        // Nothing in these tokens shows that the last is the optional one.
        ("fold_by_key(0, f, n)", "0 f n"),
        ("aggregate_by_key(0, f, |a, b| a, n)", "0 f | a , b | a n"),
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
    for operator in operators::all() {
        let shouted = operator.name.replace('_', "").to_uppercase();
        let advice = operators::advice_for_unknown(&shouted);
        assert!(
            advice.ends_with(&format!("write `{}`", operator.name)),
            "{advice}"
        );
    }
}

#[test]
fn a_reserved_name_is_refused_in_sources_and_in_operands() {
    for name in SOURCE_ENDS
        .iter()
        .filter(|name| operators::find(name).is_none())
    {
        for chain in [format!("rdd.{name}()"), format!("a.union(b.{name}())")] {
            let (_, messages) = checked(&chain);
            assert!(
                messages.contains(&format!("no `{name}`, and reserves the name"))
                    || messages.contains("did you mean"),
                "{chain}: {messages}"
            );
        }
        assert_eq!(checked(&format!("(own.{name}()).count()")).1, "");
    }
}
