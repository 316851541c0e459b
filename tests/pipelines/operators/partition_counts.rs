//! How many partitions each operator gives. All the counts are Spark's.

use super::*;

type Pairs = Rdd<'static, (u64, u64)>;

fn pairs(sc: &SparkleContext, partitions: usize) -> Pairs {
    pipeline!((numbers(sc, 12, partitions)).key_by(|n| n % 6))
}

fn hashed(sc: &SparkleContext, partitions: usize) -> Pairs {
    pipeline!((pairs(sc, 3)).partition_by(HashPartitioner::new(partitions)))
}

fn count<T>(dataset: Rdd<T>) -> usize {
    dataset.num_partitions().unwrap()
}

#[test]
fn one_input_keeps_its_count() {
    let three = pairs(&context(), 3);
    assert_eq!(count(pipeline!(three.reduce_by_key(u64::max))), 3);
    assert_eq!(count(pipeline!(three.group_by_key())), 3);
    assert_eq!(count(pipeline!(three.group_by(|pair| pair.1))), 3);
    assert_eq!(count(pipeline!(three.distinct())), 3);
    assert_eq!(count(pipeline!(three.sort_by_key())), 3);
    assert_eq!(count(pipeline!(three.zip_with_index())), 3);
    assert_eq!(count(pipeline!(three.coalesce(9))), 3);
    assert_eq!(count(pipeline!(three.coalesce(9, true))), 9);
}

#[test]
fn a_join_keeps_a_partitioning_that_is_not_far_too_coarse() {
    let sc = context();
    let joined = |left: Pairs, right: Pairs| count(pipeline!(left.join(right)));
    assert_eq!(joined(pairs(&sc, 3), pairs(&sc, 5)), 5);
    assert_eq!(joined(pairs(&sc, 5), pairs(&sc, 3)), 5);
    assert_eq!(joined(hashed(&sc, 2), pairs(&sc, 5)), 2);
    assert_eq!(joined(pairs(&sc, 5), hashed(&sc, 2)), 2);
    assert_eq!(joined(hashed(&sc, 2), hashed(&sc, 7)), 7);
    assert_eq!(joined(hashed(&sc, 2), pairs(&sc, 19)), 2);
    assert_eq!(joined(hashed(&sc, 2), pairs(&sc, 20)), 20);
}

#[test]
fn other_operators_of_two_inputs() {
    let sc = context();
    let (three, five) = (pairs(&sc, 3), pairs(&sc, 5));
    let (hashed_two, hashed_seven) = (hashed(&sc, 2), hashed(&sc, 7));
    assert_eq!(count(pipeline!(three.cogroup(&five))), 5);
    assert_eq!(count(pipeline!(three.left_outer_join(&five))), 5);
    assert_eq!(count(pipeline!(three.union(&five))), 8);
    assert_eq!(count(pipeline!(hashed_two.union(&hashed_seven))), 9);
    assert_eq!(count(pipeline!(three.cartesian(&five))), 15);
    assert_eq!(count(pipeline!(three.intersection(&five))), 5);
    assert_eq!(count(pipeline!(hashed_two.intersection(&five))), 5);
    assert_eq!(count(pipeline!(three.subtract(&five))), 3);
    assert_eq!(count(pipeline!(three.subtract_by_key(&five))), 3);
    assert_eq!(count(pipeline!(three.subtract_by_key(&hashed_seven))), 3);
}

#[test]
fn which_operators_keep_a_partitioning() {
    let sc = context();
    let (two, five) = (hashed(&sc, 2), pairs(&sc, 5));
    let is_kept = |dataset: Pairs| count(pipeline!(dataset.union(&two))) == 2;
    assert!(is_kept(pipeline!(two.filter(|_| true).map_values(|n| n))));
    assert!(is_kept(pipeline!(two.flat_map_values(Some))));
    assert!(is_kept(pipeline!(two.sample(false, 0.5, 1))));
    assert!(is_kept(
        pipeline!(two.random_split([1.0, 1.0], 1)).remove(0)
    ));
    assert!(is_kept(pipeline!(
        two.map_partitions(|records| records, true)
    )));
    assert!(is_kept(pipeline!(two.subtract_by_key(&five))));
    assert!(is_kept(pipeline!(five.reduce_by_key(u64::max, 2))));
    assert!(!is_kept(pipeline!(two.map(|pair| pair))));
    assert!(!is_kept(pipeline!(two.map_partitions(|records| records))));
    assert!(!is_kept(pipeline!(two.coalesce(2))));
    assert!(!is_kept(pipeline!(two.subtract(&five))));
    assert!(!is_kept(pipeline!(five.distinct(2))));
    assert!(!is_kept(pipeline!(five.intersection(&five, 2))));
}
