//! Sorts take a key once, and order by what they have stored.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use super::*;
use crate::support::spilling_context;

const RECORDS: u64 = 9000;

#[test]
fn a_key_is_computed_once_for_each_record() {
    for sc in [context(), spilling_context()] {
        // No two calls give the same key, so only the first one's order can come out.
        let draws = Vec::from_iter((0..RECORDS).map(|_| AtomicU64::new(0)));
        let draw = |n: u64| scramble(n + RECORDS * draws[n as usize].fetch_add(1, Relaxed));
        let mut expected = Vec::from_iter(0..RECORDS);
        expected.sort_by_key(|&n| scramble(n));
        let check = |found: Vec<u64>| {
            assert_same(&found, &expected[..found.len()]);
            assert!(draws.iter().all(|calls| calls.swap(0, Relaxed) == 1));
        };
        let numbers = pipeline!(sc.parallelize(0..RECORDS).partitions(3).map(|n| n));
        check(all(&pipeline!(numbers.sort_by(|n| draw(*n)))));
        check(all(&pipeline!(
            numbers.sort_by(|n| format!("{:040}", draw(*n)))
        )));
        check(all(&pipeline!(
            numbers
                .map(|n| (n, n.to_string()))
                .sort_by(|pair| Reverse(draw(pair.0)), false)
                .keys()
        )));
        check(pipeline!(numbers.sort_by(|n| draw(*n)).take(50)).unwrap());
        check(pipeline!(numbers.take_ordered_by(50, |n| ("same", draw(*n)))).unwrap());
        check(Vec::from_iter(
            pipeline!(numbers.min_by(|n| (7, draw(*n)))).unwrap(),
        ));
    }
}

#[test]
fn a_key_of_the_users_type_is_computed_a_few_times() {
    #[derive(PartialEq, PartialOrd)]
    struct Score(u64);

    let (sc, calls) = (context(), AtomicU64::new(0));
    let score = |n: u64| {
        calls.fetch_add(1, Relaxed);
        Score(scramble(n) % 500)
    };
    let found = all(&pipeline!(
        sc.parallelize(0..RECORDS)
            .partitions(3)
            .sort_by(|n| score(*n), false)
    ));
    let mut expected = Vec::from_iter(0..RECORDS);
    expected.sort_by_key(|&n| Reverse(scramble(n) % 500));
    assert_same(&found, &expected);
    assert!(calls.load(Relaxed) < 3 * RECORDS);
}

#[test]
fn stored_keys_sort_as_the_keys_do() {
    fn choose<T: Clone>(n: u64, part: u64, choices: &[T]) -> T {
        choices[scramble(n * 16 + part) as usize % choices.len()].clone()
    }
    let key = |n: u64| {
        let long = "https://example.org/a/long/way/down";
        let texts = [
            "",
            "\0",
            "\0\0",
            "\u{1}",
            "\u{10FFFF}",
            &long[..7],
            &long[..8],
            &long[..9],
            long,
        ];
        (
            choose(n, 0, &texts).to_owned(),
            Reverse(choose(
                n,
                1,
                &[None, Some(""), Some("a"), Some("a\0"), Some("é")],
            )),
            choose(
                n,
                2,
                &[vec![], vec![0_i8], vec![0, 0], vec![-128], vec![127, -1]],
            ),
            choose(n, 3, &[(false, 'é'), (true, '\0'), (false, 'z')]),
            choose(n, 4, &[i128::MIN, -1, 0, 1 << 90]),
            choose(
                n,
                5,
                &[
                    Duration::MAX,
                    Duration::from_nanos(256),
                    Duration::from_nanos(1),
                ],
            ),
        )
    };
    for (sc, ascending, partitions) in [
        (context(), true, 40),
        (context(), false, 3),
        (spilling_context(), false, 1),
    ] {
        let mut expected = Vec::from_iter(0..RECORDS);
        match ascending {
            true => expected.sort_by_cached_key(|&n| key(n)),
            false => expected.sort_by_cached_key(|&n| Reverse(key(n))),
        }
        let numbers = sc.parallelize(0..RECORDS).partitions(3);
        assert_same(
            &all(&pipeline!(numbers.sort_by(
                |n| key(*n),
                ascending,
                partitions
            ))),
            &expected,
        );
    }
}

#[test]
fn text_comes_back_whether_or_not_it_is_its_own_key() {
    let text =
        |n: u64| "é\0aB"[..[0, 2, 3, 4, 5][n as usize % 5]].repeat(scramble(n) as usize % 70);
    for sc in [context(), spilling_context()] {
        let texts = pipeline!(sc.parallelize(0..RECORDS).partitions(2).map(text));
        let mut expected = Vec::from_iter((0..RECORDS).map(text));
        expected.sort_by_key(|text| text.to_lowercase());
        assert!(all(&pipeline!(texts.sort_by(|text| text.to_lowercase()))) == expected);
        expected.sort();
        assert!(all(&pipeline!(texts.sort_by(|text| text, true, 1))) == expected);
        expected.reverse();
        assert!(all(&pipeline!(texts.sort_by(|text| text, false))) == expected);
    }
}
