//! The ways to write a pipeline.

use sparkle::prelude::*;

use crate::support::context;

#[test]
fn braces_and_trailing_commas_work() {
    let sc = context();
    let count = pipeline! {
        sc.parallelize(0..5).filter(|n| n % 2 == 0,).count(),
    };
    assert_eq!(count.unwrap(), 3);
}

#[test]
fn the_source_is_all_before_the_first_operator() -> sparkle::Result<()> {
    fn load() -> sparkle::Result<Rdd<'static, u32>> {
        Ok(pipeline!(context().parallelize(1..4)))
    }
    let several = [load()?];
    assert_eq!(pipeline!(load()?.sum())?, 6);
    assert_eq!(pipeline!(several.last().unwrap().sum())?, 6);
    assert_eq!(pipeline!((several.first().unwrap()).first())?, Some(1));
    let tables = std::collections::HashMap::from([("a", load()?)]);
    let both = pipeline!(
        tables
            .get("a")
            .unwrap()
            .union(tables.get("a").unwrap())
            .count()
    );
    assert_eq!(both?, 6);
    Ok(())
}

#[test]
fn a_users_macro_may_supply_any_part() {
    macro_rules! whole {
        ($chain:expr) => {
            pipeline!($chain)
        };
    }
    macro_rules! parts {
        ([$($mode:meta)?] $start:expr, $operator:ident, |$record:pat_param| $body:expr, $($rest:tt)*) => {
            pipeline!($(#[$mode])? $start.$operator(|$record| $body * 2) $($rest)*)
        };
    }
    macro_rules! united {
        ($first:expr $(, $other:expr)*) => {
            pipeline!($first $(.union($other))*.collect())
        };
    }
    let sc = context();
    let one = whole!(sc.parallelize([1]).map(|n| n + 1));
    assert_eq!(parts!([] &one, map, |n| n + 1, .sum()).unwrap(), 6);
    assert_eq!(
        parts!([unfused] one.map(|n| n * 5), map, |n| n + 1, .sum()).unwrap(),
        22
    );
    assert_eq!(united!(one, &one, one.map(|n| -n)).unwrap(), [2, 2, -2]);
}

/// Gives the answer that all modes agree on.
macro_rules! in_every_mode {
    ($($chain:tt)*) => {{
        let fused = pipeline!($($chain)*).unwrap();
        assert_eq!(pipeline!(#[unfused] $($chain)*).unwrap(), fused);
        assert_eq!(pipeline!(#[unoptimized] $($chain)*).unwrap(), fused);
        fused
    }};
}

#[test]
fn closures_see_the_same_types_in_every_mode() {
    let sc = context();
    let firsts = in_every_mode!(
        sc.parallelize(["B,1", "A,2", "C"])
            .map(|line| line.to_lowercase())
            .map(|line| line.split(',').collect::<Vec<_>>())
            .map(|fields| (fields[0], fields.get(1).copied(), [fields[0]]))
            .map(|(name, number, [again]): (&str, Option<&str>, [&str; 1])| {
                (
                    String::from_utf8_lossy(name.as_bytes()),
                    number.unwrap_or(again),
                )
            })
            .map(|(name, number)| (name.into_owned(), number))
            .sort_by_key()
            .take(2)
    );
    assert_eq!(firsts, [("a".into(), "2".into()), ("b".into(), "1".into())]);
}

#[test]
fn unfused_operators_each_make_their_own_pass() {
    let sc = context();
    let (fused, unfused) = (sc.accumulator(Vec::new()), sc.accumulator(Vec::new()));
    let numbers = sc.parallelize([1, 2]).partitions(1);
    pipeline!(
        numbers
            .inspect(|n| fused.add(*n))
            .foreach(|n| fused.add(-n))
    )
    .unwrap();
    pipeline!(
        #[unfused]
        numbers
            .inspect(|n| unfused.add(*n))
            .foreach(|n| unfused.add(-n))
    )
    .unwrap();
    assert_eq!(fused.value(), [1, -1, 2, -2]);
    assert_eq!(unfused.value(), [1, 2, -1, -2]);
}

#[test]
fn explain_evaluates_nothing_and_shows_the_mode() {
    const OPTIMIZED: &str = explain!(undefined.sort_by_key().take(1));
    const PLAIN: &str = explain!(
        #[unoptimized]
        undefined.sort_by_key().take(1)
    );
    assert_eq!(
        (OPTIMIZED.contains("top-k"), PLAIN.contains("top-k")),
        (true, false)
    );
}
