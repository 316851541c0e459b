use expect_test::expect;

use super::planned;
use crate::compact::compact;
use crate::explain::describe;

#[test]
fn narrow_operators_share_a_loop_and_a_keyed_one_cuts_the_stage() {
    let plan =
        planned("sc.text_file(path).flat_map(words).map(one).reduce_by_key(add).values().sum()");
    expect![[r#"
        stage 1
          read: sc.text_file(path)
          loop: flat_map -> map
          shuffle: reduce_by_key, combining first
        stage 2
          read: stage 1
          loop: values
          action: sum
    "#]]
    .assert_eq(&describe(&plan));
}

#[test]
fn unfused_operators_each_get_a_pass() {
    expect![[r#"
        stage 1
          read: rdd
          pass: map
          pass: filter
          action: count
    "#]]
    .assert_eq(&describe(&planned(
        "#[unfused] rdd.map(f).filter(p).count()",
    )));
}

#[test]
fn an_operands_chain_is_planned_too() {
    let plan = planned("a.map(f).join(b.filter(p).union(&c).distinct()).cache()");
    expect![[r#"
        stage 1
          read: b
          loop: filter
          | read: c
          in place: union
          shuffle: distinct, combining first
        stage 2
          read: a
          loop: map
          shuffle: join
        stage 3
          read: stage 1
          shuffle: join
        stage 4
          read: stage 2 and stage 3
          in place: cache
          lazy: gives an Rdd
    "#]]
    .assert_eq(&describe(&plan));
}

#[test]
fn an_operator_on_whole_partitions_starts_a_new_loop_in_the_same_stage() {
    expect![[r#"
        stage 1
          read: rdd
          loop: map
          loop: map_partitions -> map
          action: collect
    "#]]
    .assert_eq(&describe(&planned(
        "rdd.map(f).map_partitions(g).map(h).collect()",
    )));
}

#[test]
fn expressions_are_taken_out_in_order_but_closures_and_paths_stay() {
    let plan = planned("a.map(make(1)).map(f).join(b.sample(true, p), 8).map(|x| x).take(n)");
    let hoisted = (plan.hoisted.iter())
        .map(|hoisted| format!("{} = {}\n", hoisted.pattern, compact(&hoisted.value)));
    expect![[r#"
        __source1 = __rt::input(&(a), __rt::site!("source")).compared()
        __function2 = make(1)
        __source3 = __rt::input(&(b), __rt::site!("source")).compared()
        __with_replacement4 = true
        __fraction5 = p
        __partitions6 = 8
        __n7 = n
    "#]]
    .assert_eq(&hoisted.collect::<String>());
}
