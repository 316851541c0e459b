use super::*;

#[test]
fn actions_give_what_iterators_give() -> sparkle::Result<()> {
    let sc = context();
    for (count, partitions) in SHAPES {
        let records: Vec<u64> = (0..count).map(|n| scramble(n) % 50).collect();
        let input = dataset(&sc, &records, partitions);
        let each = || records.iter().copied();
        let total = each().reduce(|a, b| a + b);
        assert_eq!(all(&input), records);
        assert_eq!(pipeline!(input.count())?, count);
        assert_eq!(pipeline!(input.is_empty())?, count == 0);
        assert_eq!(pipeline!(input.first())?, each().next());
        assert_eq!(pipeline!(input.min())?, each().min());
        assert_eq!(pipeline!(input.max())?, each().max());
        assert_eq!(pipeline!(input.sum())?, total.unwrap_or(0));
        assert_eq!(pipeline!(input.reduce(|a, b| a + b))?, total);
        assert_eq!(pipeline!(input.tree_reduce(|a, b| a + b))?, total);
        let streamed: sparkle::Result<Vec<u64>> = pipeline!(input.to_local_iterator())?.collect();
        assert_eq!(streamed?, records);
        let ascending = sorted(each());
        let descending: Vec<u64> = ascending.iter().rev().copied().collect();
        for wanted in [0, 1, 2, 9, usize::MAX] {
            let kept = wanted.min(records.len());
            assert_eq!(pipeline!(input.take(wanted))?, records[..kept]);
            assert_eq!(pipeline!(input.take_ordered(wanted))?, ascending[..kept]);
            assert_eq!(pipeline!(input.top(wanted))?, descending[..kept]);
        }
        let counts = (ascending.chunk_by(u64::eq)).map(|run| (run[0], run.len() as u64));
        assert_eq!(sorted(pipeline!(input.count_by_value())?), sorted(counts));
    }
    Ok(())
}

fn ties(sc: &SparkleContext) -> Rdd<'static, (u64, char)> {
    dataset(sc, &[(1, 'a'), (0, 'b'), (1, 'c'), (0, 'd'), (1, 'e')], 2)
}

#[test]
fn ties_go_to_the_earlier_record() -> sparkle::Result<()> {
    let ties = ties(&context());
    assert_eq!(pipeline!(ties.max_by(|pair| pair.0))?, Some((1, 'a')));
    assert_eq!(pipeline!(ties.min_by(|pair| pair.0))?, Some((0, 'b')));
    assert_eq!(
        pipeline!(ties.top_by(2, |pair| pair.0))?,
        [(1, 'a'), (1, 'c')]
    );
    let lowest = pipeline!(ties.take_ordered_by(3, |pair| pair.0))?;
    assert_eq!(lowest, [(0, 'b'), (0, 'd'), (1, 'a')]);
    let descending = all(&pipeline!(ties.sort_by_key(false).values()));
    assert_eq!(descending, ['a', 'c', 'e', 'b', 'd']);
    Ok(())
}

#[test]
fn actions_on_pairs_keep_the_order_of_values() -> sparkle::Result<()> {
    let ties = ties(&context());
    assert_eq!(
        sorted(pipeline!(ties.collect_as_map())?),
        [(0, 'd'), (1, 'e')]
    );
    assert_eq!(sorted(pipeline!(ties.count_by_key())?), [(0, 2), (1, 3)]);
    assert_eq!(pipeline!(ties.lookup(1))?, ['a', 'c', 'e']);
    assert!(pipeline!(ties.lookup(2))?.is_empty());
    Ok(())
}

#[test]
fn lookup_takes_a_borrowed_key_for_owned_ones() {
    let long = "a key too long to be stored inline";
    let pairs = [("", 0), (long, 1), ("a", 2), (long, 3)].map(|(key, n)| (key.to_owned(), n));
    let pairs = dataset(&context(), &pairs, 3);
    let values = |key: &str| pipeline!(pairs.lookup(key)).unwrap();
    assert_eq!([long, "", "a\0"].map(values), [vec![1, 3], vec![0], vec![]]);
}

fn bracket(a: String, b: String) -> String {
    format!("({a} {b})")
}

#[test]
fn zeros_are_used_as_in_spark() -> sparkle::Result<()> {
    let sc = context();
    let zero = || "z".to_owned();
    let letters = dataset(&sc, &["a", "b", "c"].map(String::from), 2);
    assert_eq!(
        pipeline!(letters.fold(zero(), bracket))?,
        "((z (z a)) ((z b) c))"
    );
    let shape =
        pipeline!((numbers(&sc, 3, 4)).aggregate(zero(), |a, n| format!("{a}{n}"), bracket));
    assert_eq!(shape?, "((((z z) z0) z1) z2)");
    for (partitions, depth, zeros) in [
        (1, 2, 3),
        (3, 2, 7),
        (5, 2, 11),
        (6, 2, 15),
        (9, 2, 22),
        (10, 1, 21),
        (16, 2, 37),
        (20, 3, 49),
        (27, 3, 67),
    ] {
        let input = numbers(&sc, partitions, partitions as usize);
        let used = pipeline!(input.tree_aggregate(1, |used, _| used, |a, b| a + b, depth))?;
        assert_eq!(used, zeros, "{partitions} partitions at depth {depth}");
    }
    Ok(())
}

#[test]
fn trees_merge_partitions_in_their_own_order() -> sparkle::Result<()> {
    let sc = context();
    for (partitions, depth) in [(6, 2), (17, 2), (27, 3), (100, 4), (9, usize::MAX)] {
        let lists = pipeline!((numbers(&sc, 50, partitions)).map(|n| vec![n]));
        let append = |a: Vec<u64>, b: Vec<u64>| [a, b].concat();
        assert_eq!(
            pipeline!(lists.tree_reduce(append, depth))?,
            Some(sorted(0..50))
        );
        let aggregated = pipeline!(lists.tree_aggregate(Vec::new(), append, append, depth))?;
        assert_eq!(aggregated, sorted(0..50));
    }
    Ok(())
}

#[test]
fn top_k_equals_a_full_sort_among_many_ties() -> sparkle::Result<()> {
    let sc = context();
    let pairs = pipeline!((numbers(&sc, 30_000, 5)).key_by(|n| scramble(*n) % 40));
    for ascending in [true, false] {
        let whole = all(&pipeline!(pairs.sort_by_key(ascending)));
        for count in [0, 1, 7, 2000, 40_000] {
            let first = pipeline!(pairs.sort_by_key(ascending).take(count))?;
            assert_same(&first, &whole[..count.min(whole.len())]);
        }
        assert_eq!(
            pipeline!(pairs.sort_by_key(ascending).first())?,
            Some(whole[0])
        );
    }
    Ok(())
}
