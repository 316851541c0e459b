use expect_test::expect;

use super::planned;
use crate::explain::describe;
use crate::optimise::{RULES, optimise};

/// The plan after one rule, and what the rule says.
fn after(rule: &str, chain: &str) -> String {
    let (_, apply) = RULES.iter().find(|(name, _)| *name == rule).unwrap();
    let mut plan = planned(chain);
    let notes = apply(&mut plan)
        .into_iter()
        .map(|note| format!("=> {note}\n"));
    describe(&plan) + &notes.collect::<String>()
}

fn assert_untouched(rule: &str, chains: &[&str]) {
    for chain in chains {
        assert_eq!(after(rule, chain), describe(&planned(chain)), "{chain}");
    }
}

#[test]
fn top_k_replaces_a_sort_that_is_taken_from() {
    expect![[r#"
        stage 1
          read: rdd
          loop: map
          action: top-k (sort_by, take)
        => sort_by and take keep only the first records, and nothing is fully sorted
    "#]]
    .assert_eq(&after("top-k", "rdd.map(f).sort_by(key, false).take(3)"));
    expect![[r#"
        stage 1
          read: rdd
          action: top-k (sort_by_key, first)
        => sort_by_key and first keep only the first records, and nothing is fully sorted
    "#]]
    .assert_eq(&after("top-k", "rdd.sort_by_key().first()"));
}

#[test]
fn top_k_needs_the_take_directly_after_the_sort() {
    let chains = [
        "rdd.sort_by(key).collect()",
        "rdd.sort_by(key).filter(p).take(3)",
        "rdd.sort_by(key).cache().take(3)",
        "rdd.distinct().take(3)",
    ];
    assert_untouched("top-k", &chains);
}

#[test]
fn reuse_partitioning_drops_a_second_shuffle_by_the_same_keys() {
    let chain = "sc.parallelize(v).reduce_by_key(f).map_values(g).cache().group_by_key().count()";
    expect![[r#"
        stage 1
          read: sc.parallelize(v)
          shuffle: reduce_by_key, combining first
        stage 2
          read: stage 1
          loop: map_values
          in place: cache
          in place: group_by_key
          action: count
        => group_by_key needs no shuffle, because its input is partitioned by key already
    "#]]
    .assert_eq(&after("reuse-partitioning", chain));
}

#[test]
fn reuse_partitioning_leaves_an_rdd_value_to_the_runtime() {
    expect![[r#"
        stage 1
          read: links
          shuffle: join, unless partitioned already
        stage 2
          read: ranks
          loop: map
          shuffle: join, unless partitioned already
        stage 3
          read: stage 1 and stage 2
          lazy: gives an Rdd
        => join leaves in place an input that is partitioned by key already
    "#]]
    .assert_eq(&after("reuse-partitioning", "links.join(ranks.map(f))"));
}

#[test]
fn reuse_partitioning_keeps_a_shuffle_whose_keys_may_have_changed() {
    let chains = [
        "sc.parallelize(v).reduce_by_key(f).map(g).group_by_key()",
        "sc.parallelize(v).reduce_by_key(f).group_by(key)",
        "rdd.map_partitions(f).reduce_by_key(g)",
        "rdd.repartition(2).reduce_by_key(g)",
    ];
    assert_untouched("reuse-partitioning", &chains);
}

#[test]
fn build_smaller_side_reports_shuffled_joins() {
    expect![[r#"
        stage 1
          read: a
          shuffle: left_outer_join
        stage 2
          read: b
          shuffle: left_outer_join
        stage 3
          read: stage 1 and stage 2
          action: count
        => left_outer_join builds its table from the smaller side, and streams the other
    "#]]
    .assert_eq(&after("build-smaller-side", "a.left_outer_join(b).count()"));
    assert_untouched(
        "build-smaller-side",
        &["a.broadcast_join(b)", "a.cogroup(b)"],
    );
}

#[test]
fn prefer_reduce_advises_where_a_group_is_only_totalled() {
    expect![[r#"
        stage 1
          read: rdd
          shuffle: group_by_key
        stage 2
          read: stage 1
          loop: map_values
          lazy: gives an Rdd
        => each group of group_by_key is only summed or counted. reduce_by_key or aggregate_by_key would combine before the shuffle, and hold no groups
    "#]].assert_eq(&after(
        "prefer-reduce",
        "rdd.group_by_key().map_values(|g| g.len())",
    ));
    for step in [
        "map(|(k, g)| (k, g.iter().sum()))",
        "map(|p| p.1.len())",
        "values().map(|g| g.len())",
    ] {
        let plan = after("prefer-reduce", &format!("rdd.group_by(key).{step}"));
        assert!(plan.contains("=> each group"), "{step}");
    }
    let chains = [
        "rdd.group_by_key().map_values(|g| g[g.len() / 2])",
        "rdd.group_by_key().map(|(k, _)| k.len())",
        "rdd.reduce_by_key(f).map_values(|g| g.len())",
    ];
    assert_untouched("prefer-reduce", &chains);
}

#[test]
fn the_rules_together_are_named_in_the_plan_unless_they_are_turned_off() {
    let chain = "rdd.group_by_key().map_values(|g| g.len()).sort_by_key().take(1)";
    let optimised = |chain: &str| {
        let mut plan = planned(chain);
        optimise(&mut plan);
        describe(&plan)
    };
    expect![[r#"
        stage 1
          read: rdd
          shuffle: group_by_key, unless partitioned already
        stage 2
          read: stage 1
          loop: map_values
          action: top-k (sort_by_key, take)
        rule top-k: sort_by_key and take keep only the first records, and nothing is fully sorted
        rule reuse-partitioning: group_by_key leaves in place an input that is partitioned by key already
        advice prefer-reduce: each group of group_by_key is only summed or counted. reduce_by_key or aggregate_by_key would combine before the shuffle, and hold no groups
    "#]].assert_eq(&optimised(chain));
    assert_eq!(
        optimised(&format!("#[unoptimized] {chain}")),
        describe(&planned(chain))
    );
}

/// What the rules on reading say of a chain.
fn reading(chain: &str) -> String {
    let (plan, diagnostics) = crate::compile(chain.parse().unwrap());
    assert!(diagnostics.is_empty(), "{chain}");
    let rules = ["filter-first", "needed-fields", "borrowed-keys"];
    let notes = plan.notes.iter().filter(|note| rules.contains(&note.rule));
    let condition = ", if its records derive sparkle::Record";
    Vec::from_iter(notes.map(|note| note.text.replace(condition, ""))).join("; ")
}

#[test]
fn fields_are_seen_by_name_and_by_pattern() {
    for (steps, fields) in [
        ("map(|o| o.a + o.b.c)", "a, b"),
        ("map(|o: Order| (0..o.a, x.o, o.r#type.len()))", "a, type"),
        ("map(|Order { a, b: (x, _), c: _, .. }| a + x)", "a, b"),
        ("flat_map(|o| format!(\"{}\", o.a).into_bytes())", "a"),
        ("foreach(|o| if !(o.a) { println!(\"o\") })", "a"),
        ("aggregate(0, |sum, o| sum + o.a, |a, b| a + b)", "a"),
    ] {
        let expected = format!("rows builds only {fields}");
        assert_eq!(reading(&format!("rows.{steps}")), expected);
    }
}

#[test]
fn a_join_passes_on_what_the_closures_after_it_use() {
    let joined = "l.key_by(|o| o.k).join(r.map(|c| (c.j, c)))";
    for (steps, left, right) in [
        ("map(|(_, (o, c))| o.a + c.b)", "a, k", "b, j"),
        (
            "values().filter(|(o, _)| o.a).map(|(_, C { b, .. })| b)",
            "a, k",
            "b, j",
        ),
        ("map_values(|(o, c)| (o.a, c))", "a, k", ""),
        ("filter(|(_, (o, c))| o.f() && c.b).count()", "", "b, j"),
        ("keys()", "k", "j"),
        ("map(|(k, _)| k)", "k", "j"),
        ("map(|(_, pair)| pair.0.a)", "", ""),
        ("map(|(_, (.., c))| c.b)", "", ""),
        ("filter(|(_, (o, c))| o.a < c.b)", "", ""),
        ("cache().map(|(_, (o, c))| o.a + c.b)", "", ""),
        ("values().values().map(|c| c.b)", "", "b, j"),
    ] {
        let notes = reading(&format!("{joined}.{steps}"));
        let built = |side: &str| {
            let start = format!("{side} builds only ");
            (notes.split("; ").find_map(|note| note.strip_prefix(&start))).unwrap_or("")
        };
        assert_eq!((built("l"), built("r")), (left, right), "{steps}");
    }
}

#[test]
fn any_other_use_takes_the_record_whole() {
    for steps in [
        "map(|o| o)",
        "map(total)",
        "map(|o| o.total())",
        "map(|o| o.parse::<u8>())",
        "map(|o| (o.a, f(&o)))",
        "map(|o| Order { a: o.b, ..o })",
        "map(|o| format!(\"{o:?} {}\", o.a))",
        "map(|o| log!(o.a))",
        "map(|o| (o.b, interpolate!(\"{o.a}\")))",
        "map(|whole @ Order { a, .. }| a)",
        "map(|pair| pair.0)",
        "key_by(|o| o.a)",
        "sample(false, 0.5).map(|o| o.a)",
    ] {
        assert_eq!(reading(&format!("rows.{steps}")), "", "{steps}");
    }
}

#[test]
fn only_a_combiners_key_of_nothing_but_fields_has_notes() {
    for (steps, fields) in [
        ("map(|o| ((o.a, o.b.clone()), o.c)).reduce_by_key(f)", "a b"),
        ("filter(|o| o.a > x).map(|o| o.a).distinct()", "a"),
        ("map(|o| ((o.a, o.b + 1), 1)).reduce_by_key(f)", ""),
        ("map(|o| ((o.a, x), 1)).reduce_by_key(f)", ""),
        ("map(|mut o| { o.a += x; (o.a, 1) }).reduce_by_key(f)", ""),
        ("map(|o| (o.a, o.c)).group_by_key()", ""),
    ] {
        let mut plan = planned(&format!("orders.{steps}"));
        optimise(&mut plan);
        let crate::plan::Node::Loop(first) = &plan.nodes[0] else {
            panic!("{steps} starts with no loop");
        };
        assert_eq!(first.reading.noted.join(" "), fields, "{steps}");
    }
}

#[test]
fn only_text_that_goes_straight_to_a_key_is_borrowed() {
    let lent = |steps: &str| {
        let notes = reading(&format!("sc.read_csv::<Order>(path).{steps}"));
        let (_, rest) = notes.split_once("any text in ")?;
        Some(rest.split_once(" from")?.0.to_owned())
    };
    for (steps, fields) in [
        (
            "map(|o| ((o.a, o.b.clone()), o.c)).reduce_by_key(f)",
            Some("a, b"),
        ),
        ("map(|Order { a, c, .. }| (a, c)).group_by_key()", Some("a")),
        ("map(|o| o.a).distinct()", Some("a")),
        (
            "map(|o| ((o.a.len(), o.a, o.b), 1)).reduce_by_key(f)",
            Some("b"),
        ),
        (
            "filter(|o| o.a > x).map(|o| (o.a, 1)).reduce_by_key(f)",
            None,
        ),
        ("map(|o| (o.a, 1)).filter(g).reduce_by_key(f)", None),
        (
            "map(|o| -> (String, u8) { (o.a, 1) }).reduce_by_key(f)",
            None,
        ),
        (
            "map(|o| { if x { return y; } (o.a, 1) }).reduce_by_key(f)",
            None,
        ),
        ("map(|o| (o.a, 1)).collect()", None),
        ("map(|o| (o.a, 2, 3, 4, 5, 6, 7, 8, o.b)).distinct()", None),
    ] {
        assert_eq!(lent(steps).as_deref(), fields, "{steps}");
    }
}

#[test]
fn a_cache_is_filtered_before_it_is_copied() {
    assert_eq!(
        reading("sc.text_file(path).cache().filter(f).collect()"),
        "a record of the cache is copied only once it has passed the filters"
    );
    assert_eq!(reading("sc.text_file(path).filter(f).collect()"), "");
    assert_eq!(reading("#[unoptimized] rows.filter(|o| o.a).count()"), "");
}
