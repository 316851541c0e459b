use expect_test::expect_file;
use quote::quote;

use super::tokens;

fn assert_emits(snapshot: &str, chain: &str) {
    let code = crate::expand_pipeline(&quote!(sparkle), tokens(chain));
    let file = prettyplease::unparse(&syn::parse_quote!(fn emitted() #code));
    let path = format!("snapshots/{snapshot}.txt");
    expect_file![path].assert_eq(&format!("// {chain}\n{file}"));
}

#[test]
fn narrow_operators_are_one_loop() {
    assert_emits(
        "narrow",
        "sc.parallelize(0..n).map(|x| x * 3).filter(|x| x % 2 == 0).sum()",
    );
}

#[test]
fn word_count_is_two_loops() {
    assert_emits(
        "word_count",
        "sc.text_file(path).flat_map(|line| line.split(' ')).map(|word| (word, 1))\
         .reduce_by_key(|a, b| a + b).sort_by(|pair| pair.1, false).take(10)",
    );
}

#[test]
fn a_loop_that_moves_borrows_beforehand() {
    assert_emits(
        "borrow_beforehand",
        r#"rdd.map(move |n| n + step).map(|n| format!("{n}{unit}"))"#,
    );
}

#[test]
fn a_loop_that_borrows_moves_beforehand() {
    assert_emits(
        "move_beforehand",
        "rdd.map(|n| f(n)).map(move |n| n + table[0])",
    );
}

#[test]
fn unfused_operators_pass_through_buffers() {
    assert_emits("unfused", "#[unfused] rdd.map(|n| n + 1).count()");
}

#[test]
fn a_rejected_chain_keeps_its_closures() {
    assert_emits(
        "rejected",
        "rdd.map(|n| n + 1).fliter(|n| *n > least).count()",
    );
}
