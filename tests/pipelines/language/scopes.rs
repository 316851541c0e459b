//! Closures keep their own names and their own control flow inside a loop.

use sparkle::prelude::*;

use crate::support::context;

#[test]
fn return_and_question_mark_leave_only_the_closure() {
    let sc = context();
    let numbers = pipeline!(
        sc.parallelize(["1", "x", "30", "4"])
            .filter_map(|text| Some(text.parse::<u32>().ok()? + 1))
            .map(|n| {
                if n > 10 {
                    return 10;
                }
                n * 3
            })
            .filter(|&n| {
                if n == 15 {
                    return false;
                }
                n > 0
            })
            .try_map(|n| Ok::<_, std::num::TryFromIntError>(u8::try_from(n)? + 1))
            .map(|n| -> Result<u8, String> { Ok(n.checked_sub(8).ok_or("small")?) })
            .collect()
    );
    assert_eq!(numbers.unwrap(), [Err("small".to_owned()), Ok(3)]);
}

#[test]
fn a_parameter_hides_nothing_from_later_closures() {
    fn double(n: u32) -> u32 {
        n * 2
    }
    let (sc, x) = (context(), 100);
    let texts = pipeline!(
        sc.parallelize([1])
            .map(|x| x + 1)
            .map(|double| double + x)
            .map(|x| format!("{x}").len() as u32)
            .map(|n| format!("{} {x}", double(n)))
            .collect()
    );
    assert_eq!(texts.unwrap(), ["6 100"]);
    let total = pipeline!(sc.parallelize([1]).map(|x| x + 1).aggregate(
        0,
        |sum, n| sum + n + x,
        |a, b| a + b
    ));
    assert_eq!(total.unwrap(), 102);
}

#[test]
fn a_step_borrows_from_the_owned_record_before_it() {
    let sc = context();
    let words = pipeline!(
        sc.parallelize([(1, "A B"), (2, " C")])
            .map_values(|line| line.to_lowercase())
            .map_values(|line| line.trim())
            .flat_map_values(|line| line.split(' '))
            .map(|(n, word)| vec![word.repeat(n)])
            .flat_map(|mut words| words.drain(..))
            .filter_map(|word| word.get(..))
            .collect()
    );
    assert_eq!(words.unwrap(), ["a", "b", "cc"]);
}

#[test]
fn a_parameter_that_shadows_may_still_be_borrowed_from() {
    struct Named {
        line: String,
    }
    let (sc, line) = (context(), "!");
    let words = pipeline!(
        sc.parallelize(["A B"])
            .map(|line| Named {
                line: line.to_lowercase()
            })
            .flat_map(|Named { line }| {
                assert!(!line.is_empty(), "{line}");
                line.split(' ')
            })
            .map(|word| format!("{word}{line}"))
            .collect()
    );
    assert_eq!(words.unwrap(), ["a!", "b!"]);
}

#[test]
fn a_macro_keeps_its_names_apart_from_its_callers() {
    macro_rules! shifted {
        ($sc:ident, $first:expr, $by:ident) => {
            pipeline!(
                $sc.parallelize([1])
                    .map($first)
                    .map(|x| x + $by)
                    .map(|x| x * $by)
                    .collect()
            )
        };
    }
    let (sc, x) = (context(), 100);
    assert_eq!(shifted!(sc, |x| x + 1, x).unwrap(), [10_200]);
}

#[test]
fn the_compilers_names_do_not_collide_with_a_users() {
    let sc = context();
    let (__record, __sink, __batch, __key) = (1, 2, 3, 4);
    let sums = pipeline!(
        sc.parallelize([(0, 0)])
            .map_values(|n| n + __record + __sink + __batch + __key)
            .collect()
    );
    assert_eq!(sums.unwrap(), [(0, 10)]);
}

#[test]
#[allow(dead_code, unused_macros, non_camel_case_types)]
fn a_user_may_define_the_preludes_names() {
    struct Ok;
    struct Err;
    struct Some;
    struct None;
    struct Vec;
    struct Option;
    struct Result;
    struct Box;
    struct u64;
    trait IntoIterator {}
    mod std {}
    mod core {}
    mod sparkle {}
    macro_rules! line {
        () => {};
    }
    let sc = context();
    let counts = pipeline!(
        sc.parallelize(["1 2", "2 x"])
            .flat_map(|line| line.split(' '))
            .filter_map(|word| word.parse::<i32>().ok())
            .try_map(u8::try_from)
            .map(|n| (n, 1))
            .reduce_by_key(|a, b| a + b, 2)
            .sort_by_key()
            .collect()
    );
    assert_eq!(counts.unwrap(), [(1, 1), (2, 2)]);
    let distinct = pipeline!(sc.parallelize([1, 1]).count_by_value());
    assert_eq!(distinct.unwrap()[&1], 2);
}
