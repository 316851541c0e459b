//! Arguments and operands, in each of their forms.

use std::cell::RefCell;
use std::sync::Arc;

use sparkle::prelude::*;

use crate::support::context;

#[derive(Default)]
struct Order(RefCell<Vec<u32>>);

impl Order {
    fn at<T>(&self, position: u32, value: T) -> T {
        self.0.borrow_mut().push(position);
        value
    }
}

#[test]
fn each_argument_is_evaluated_once_and_in_order() {
    let (sc, order) = (context(), Order::default());
    let found = pipeline!(
        sc.parallelize(order.at(1, 0..100_u32))
            .partitions(order.at(2, 4))
            .map(order.at(3, |n: u32| (n % 2, n)))
            .join(
                sc.parallelize(order.at(4, [0, 1]))
                    .key_by(order.at(5, |n: &u32| *n)),
                order.at(6, 3)
            )
            .map_values({
                let step = order.at(7, 1);
                move |(n, _)| n + step
            })
            .fold_by_key(order.at(8, 0), order.at(9, 2), order.at(10, u32::max))
            .sort_by(
                order.at(11, |pair: &(u32, u32)| pair.1),
                order.at(12, false)
            )
            .take(order.at(13, 1))
    );
    assert_eq!(found.unwrap(), [(1, 100)]);
    assert_eq!(order.0.into_inner(), Vec::from_iter(1..=13));
}

#[test]
fn a_lazy_pipeline_evaluates_its_arguments_at_once_and_its_closures_later() {
    let (sc, order) = (context(), Order::default());
    let calls = sc.accumulator(0);
    let lazy = pipeline!(
        sc.parallelize([1, 1])
            .inspect(|_| calls.add(1))
            .distinct(order.at(1, 2))
    );
    assert_eq!((order.0.borrow().len(), calls.value()), (1, 0));
    for _ in 0..2 {
        assert_eq!(pipeline!(lazy.count()).unwrap(), 1);
    }
    assert_eq!((order.0.borrow().len(), calls.value()), (1, 4));
}

#[test]
fn an_argument_may_leave_the_function_or_borrow_a_temporary() {
    fn head(count: &str) -> Option<Vec<u32>> {
        pipeline!(
            context()
                .parallelize(&Vec::from([7, 8, 9]))
                .take(count.parse().ok()?)
        )
        .ok()
    }
    assert_eq!((head("2"), head("x")), (Some(vec![7, 8]), None));
}

#[test]
fn paths_and_function_values_stand_for_closures() {
    struct Wrapped(usize);
    fn is_short(word: &&str) -> bool {
        word.len() < 4
    }
    fn adding(step: usize) -> impl Fn(usize) -> usize {
        move |n| n + step
    }
    const HALVE: fn(usize) -> usize = |n| n / 2;
    let sc = context();
    let (boxed, square): (Box<dyn Fn(usize) -> usize + Sync>, _) =
        (Box::new(adding(1)), |n: usize| n * n);
    let most = pipeline!(
        sc.parallelize(["a bcd efghi"])
            .flat_map(str::split_whitespace)
            .filter(is_short)
            .map(<str>::len)
            .map(adding(10))
            .map(&boxed)
            .map(HALVE)
            .map(square)
            .map(Wrapped)
            .map(|Wrapped(n)| n)
            .filter_map(Some)
            .map(std::convert::identity::<usize>)
            .reduce(std::cmp::max)
    );
    assert_eq!(most.unwrap(), Some(49));
    assert_eq!(boxed(square(2)), 5);
}

#[test]
fn a_block_may_end_in_a_closure() {
    let sc = context();
    let table = Arc::new(vec!["x", "yy"]);
    let lazy = pipeline!(
        sc.parallelize([(0_usize, 1), (1, 2)])
            .map({
                let table = Arc::clone(&table);
                let (open, close) = ('<', '>');
                move |(i, n)| format!("{open}{}{close}", table[i].repeat(n))
            })
            .map({
                use std::cmp::min;
                const MOST: usize = 5;
                let least = min(MOST, 4);
                move |text| min(text.len().max(least), MOST) + table.len()
            })
    );
    assert_eq!(pipeline!(lazy.collect()).unwrap(), [6, 7]);
}

#[test]
fn an_operand_is_a_name_a_reference_a_source_or_a_chain() {
    let sc = context();
    let (one, source) = (pipeline!(sc.parallelize([1])), sc.parallelize([2]));
    let (reference, several) = (&one, [one.clone()]);
    let all = pipeline!(
        one.union(one)
            .union(&one)
            .union(reference)
            .union(one.clone())
            .union(several[0])
            .union(source)
            .union(sc.parallelize([3]).partitions(2))
            .union(one.map(|n| n + 3).union(&source.map(|n| n + 3)))
            .union(pipeline!(one.map(|n| n + 5)))
            .union(if several.is_empty() {
                &several[0]
            } else {
                &one
            })
            .collect()
    );
    assert_eq!(all.unwrap(), [1, 1, 1, 1, 1, 1, 2, 3, 4, 5, 6, 1]);
    assert_eq!(pipeline!(source.union(one).count()).unwrap(), 2);
}

#[test]
fn a_dataset_is_reassigned_in_a_loop() {
    let sc = context();
    let mut numbers = pipeline!(sc.parallelize([0]));
    for step in 1..=4 {
        numbers = pipeline!(numbers.map(move |n| n + step).cache());
    }
    assert_eq!(pipeline!(numbers.first()).unwrap(), Some(10));
}

#[test]
fn a_closures_error_needs_only_display_and_is_kept_if_it_can_be_boxed() {
    use std::error::Error;
    let one = context().parallelize([1]);
    let boxed = pipeline!(one.try_map(|_| Err::<u8, _>("bad")).count()).unwrap_err();
    assert_eq!(boxed.source().unwrap().to_string(), "bad");
    let shown = pipeline!(one.try_map(|_| Err::<u8, _>(404)).count()).unwrap_err();
    assert!(shown.to_string().contains("failed: 404"), "{shown}");
    assert!(shown.source().is_none());
}
