use proc_macro2::{Delimiter, Group, TokenStream};
use quote::{ToTokens, quote};

use super::tokens;
use crate::compact::compact;
use crate::diagnostics::Diagnostics;
use crate::parse::parse;

/// The source, and each call with its number of arguments.
fn outline(chain: TokenStream) -> String {
    let mut diagnostics = Diagnostics::default();
    let (_, chain) = parse(chain, &mut diagnostics);
    assert_eq!(diagnostics.messages(), "");
    let calls =
        (chain.calls.iter()).map(|call| format!(" | {}/{}", call.name, call.arguments.len()));
    compact(&chain.source) + &calls.collect::<String>()
}

#[test]
fn the_source_ends_at_the_first_operator() {
    for (chain, expected) in [
        ("rdd", "rdd"),
        (
            "sc.text_file(p).partitions(2).count(),",
            "sc.text_file(p).partitions(2) | count/0",
        ),
        (
            "self.all[0].clone().fold(0, |a, b| a)",
            "self.all[0].clone() | fold/2",
        ),
        ("load()?.map(f::<A, B>).take(2)", "load()? | map/1 | take/1"),
        (
            "(all.first().unwrap()).first()",
            "(all.first().unwrap()) | first/0",
        ),
        (
            "match v.first() { _ => r }.sum()",
            "match v.first() { _=>r }  | sum/0",
        ),
    ] {
        assert_eq!(outline(tokens(chain)), expected);
    }
}

#[test]
fn a_misspelt_operator_is_not_taken_for_part_of_the_source() {
    assert_eq!(
        outline(tokens("rdd.mpa(|n| n).count()")),
        "rdd | mpa/1 | count/0"
    );
    assert_eq!(outline(tokens("rdd.groupByKey()")), "rdd | groupByKey/0");
    assert_eq!(
        outline(tokens("store.means().count()")),
        "store.means() | count/0"
    );
}

#[test]
fn other_names_are_operators_only_after_an_operator_or_a_known_source() {
    for (chain, expected) in [
        (
            "tables.get(k).unwrap().count()",
            "tables.get(k).unwrap() | count/0",
        ),
        (
            "tables.novel(|t| t).count()",
            "tables.novel(|t|t) | count/0",
        ),
        (
            "app.spark_context().name().id()",
            "app.spark_context().name().id()",
        ),
        ("rdd.keys().novel()", "rdd | keys/0 | novel/0"),
        (
            "sc.read_csv::<T>(p).header(h).novel().count()",
            "sc.read_csv::<T>(p).header(h) | novel/0 | count/0",
        ),
        (
            "own.read_csv(p)?.novel().count()",
            "own.read_csv(p)?.novel() | count/0",
        ),
        (
            "own.read_csv(p).unwrap().novel().count()",
            "own.read_csv(p).unwrap().novel() | count/0",
        ),
    ] {
        assert_eq!(outline(tokens(chain)), expected);
    }
}

#[test]
fn later_operators_end_a_source_only_where_they_can_be_nothing_else() {
    for (chain, expected) in [
        (
            "rdd.try_map_partitions(|r| r)",
            "rdd | try_map_partitions/1",
        ),
        ("rdd.try_foreach(|n| f(n))", "rdd | try_foreach/1"),
        (
            "load()?.try_foreach_partition(f)",
            "load()? | try_foreach_partition/1",
        ),
        (
            "own.try_map_partitions(n).count()",
            "own.try_map_partitions(n) | count/0",
        ),
        (
            "own.try_foreach(|n| n).count()",
            "own.try_foreach(|n|n) | count/0",
        ),
        ("own.try_foreach(f)?", "own.try_foreach(f)?"),
        ("own.try_foreach(3)", "own.try_foreach(3)"),
        ("own.try_foreach(a, b)", "own.try_foreach(a, b)"),
    ] {
        assert_eq!(outline(tokens(chain)), expected);
    }
}

#[test]
fn a_half_typed_argument_does_not_hide_the_next() {
    assert_eq!(
        outline(tokens("rdd.aggregate(0, |a, b| a., |a, b| a + b)")),
        "rdd | aggregate/3"
    );
}

#[test]
fn attributes_set_the_mode() {
    let (mode, _) = parse(tokens("#[unfused] rdd"), &mut Diagnostics::default());
    assert_eq!((mode.is_unfused, mode.is_unoptimized), (true, false));
}

#[test]
fn a_macros_fragment_keeps_its_precedence_and_may_hold_a_chain() {
    let fragment = |code| Group::new(Delimiter::None, tokens(code));
    let (start, sum) = (fragment("rdd.keys()"), fragment("n + 1"));
    assert_eq!(outline(quote!(#start.count())), "rdd | keys/0 | count/0");
    let (_, chain) = parse(quote!(rdd.map(|n| #sum * 2)), &mut Diagnostics::default());
    assert_eq!(
        compact(&chain.calls[0].arguments[0].to_token_stream()),
        "|n|(n+1)*2"
    );
}
