//! Records may borrow inside a stage, and are owned when they leave it.

use std::borrow::Cow;
use std::hash::Hash;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sparkle::prelude::*;

use crate::support::{context, spilling_context};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Serialize, Deserialize)]
struct User(u32);

/// The one record that `$make` gives for a word that lives only inside the loop.
macro_rules! left {
    ($make:expr) => {
        pipeline!(
            context()
                .parallelize(["A"])
                .map(str::to_lowercase)
                .map(|word| word.as_str())
                .map($make)
                .first()
        )
        .unwrap()
        .unwrap()
    };
}

fn a() -> String {
    "a".to_owned()
}

#[test]
fn borrowed_text_becomes_owned_inside_tuples_options_and_vecs() {
    assert_eq!(
        left!(|w| (w, Some(w), vec![(w, 1)])),
        (a(), Some(a()), vec![(a(), 1)])
    );
    assert_eq!(left!(|w| (w.as_bytes(), [w])), (vec![b'a'], [a()]));
}

#[test]
fn each_documented_borrowed_form_becomes_owned() {
    let _: String = left!(|w| Cow::Borrowed(w));
    assert_eq!(
        left!(|w| (Cow::Borrowed(w), Path::new(w))),
        (a(), PathBuf::from("a"))
    );
    let (user, users) = (User(1), [User(2)]);
    let owned: (User, Vec<User>, String) = left!(|w| (&user, &users[..], w));
    assert_eq!(owned, (User(1), vec![User(2)], a()));
}

#[test]
fn a_users_struct_may_stand_beside_borrowed_text_at_any_depth() {
    let user = || User(1);
    assert_eq!(left!(|w| (user(), w)), (user(), a()));
    assert_eq!(left!(|w| (1, (user(), (w,)))), (1, (user(), (a(),))));
    assert_eq!(left!(|w| Some((w, user()))), Some((a(), user())));
    assert_eq!(
        left!(|w| (vec![user()], vec![(Some(user()), [w])])),
        (vec![user()], vec![(Some(user()), [a()])])
    );
    assert_eq!(
        left!(|w| (1, 2, 3, 4, user(), w)),
        (1, 2, 3, 4, user(), a())
    );
}

#[test]
fn mixed_keys_and_values_cross_a_shuffle_and_the_disk() {
    let groups = pipeline!(
        spilling_context()
            .parallelize(["A B A"])
            .map(str::to_lowercase)
            .flat_map(|line| line.split(' '))
            .map(|word| ((User(1), word), Some((word, User(2)))))
            .group_by_key()
            .sort_by_key()
            .first()
    );
    let value = Some((a(), User(2)));
    assert_eq!(groups.unwrap(), Some(((User(1), a()), vec![value; 2])));
}

#[test]
fn inside_a_stage_a_record_may_be_anything() {
    struct View<'r>(std::rc::Rc<[&'r str]>);
    let letters = pipeline!(
        context()
            .parallelize(["ab"])
            .map(|word| View([word].into()))
            .map(|view| view.0[0].chars())
            .flat_map(|letters| letters.rev())
            .collect()
    );
    assert_eq!(letters.unwrap(), ['b', 'a']);
}

#[test]
fn a_lazy_dataset_needs_no_serde() {
    struct Plain(u32);
    let lazy: Rdd<(String, Plain)> = pipeline!(context().parallelize(["a"]).map(|w| (w, Plain(4))));
    assert_eq!(pipeline!(lazy.map(|(_, plain)| plain.0).sum()).unwrap(), 4);
}

#[test]
fn parallelize_ref_lends_items_and_copies_only_what_leaves() {
    struct Unclonable(String);
    let sc = context();
    let items = [Unclonable(a())];
    let names = pipeline!(sc.parallelize_ref(&items).map(|item| &item.0).collect());
    assert_eq!(names.unwrap(), [a()]);

    let pairs = vec![(User(1), 2), (User(1), 3)];
    let lent = sc.parallelize_ref(&pairs);
    assert_eq!(pipeline!(lent.collect()).unwrap(), pairs);
    assert_eq!(pipeline!(lent.values().sum()).unwrap(), 5);
    assert_eq!(
        pipeline!(lent.map(|(user, n)| vec![(user, Some(n))]).first()).unwrap(),
        Some(vec![(User(1), Some(2))])
    );
    assert_eq!(
        pipeline!(lent.reduce_by_key(|a, b| a + b).collect()).unwrap(),
        [(User(1), 5)]
    );
}

#[test]
fn literals_take_their_type_from_an_annotation() {
    let sc = context();
    let counts: Vec<(String, u8)> = pipeline!(
        sc.parallelize(["a", "a"])
            .map(|word| (word, 100))
            .reduce_by_key(|a, b| a + b)
            .collect()
    )
    .unwrap();
    assert_eq!(counts, [(a(), 200)]);
    let total: u64 = pipeline!(sc.parallelize([4_000_000_000, 1]).sum()).unwrap();
    assert_eq!(total, 4_000_000_001);
    let lazy: Rdd<(u16, User, f32)> = pipeline!(sc.parallelize(0..1).map(|n| (n, User(1), 0.5)));
    assert_eq!(pipeline!(lazy.collect()).unwrap(), [(0, User(1), 0.5)]);
    let keys: Vec<i8> = pipeline!(sc.parallelize([1, 1]).distinct().collect()).unwrap();
    assert_eq!(keys, [1]);
    let joined = pipeline!(
        sc.parallelize([(1, 2)])
            .join(sc.parallelize([(1_u8, 3)]))
            .aggregate_by_key(
                Default::default(),
                |sum: u32, (a, b)| sum + a + b,
                |a, b| a + b
            )
            .collect()
    );
    assert_eq!(joined.unwrap(), [(1, 5)]);
}

#[test]
fn generic_code_needs_only_the_plain_bounds() {
    fn tagged_counts<T>(items: &Rdd<T>) -> Vec<((String, T), u64)>
    where
        T: Clone + Send + Sync + Serialize + DeserializeOwned + Eq + Hash + PartialOrd + 'static,
    {
        pipeline!(
            items
                .map(|item| (("a", item), 1))
                .reduce_by_key(|a, b| a + b)
                .sort_by_key()
                .collect()
        )
        .unwrap()
    }
    let users = pipeline!(context().parallelize([2, 1, 2]).map(User));
    assert_eq!(
        tagged_counts(&users),
        [((a(), User(1)), 1), ((a(), User(2)), 2)]
    );
}

#[test]
fn generic_and_concrete_code_partition_keys_alike() {
    fn summed<'a, T: sparkle::Key>(pairs: &Rdd<'a, (Vec<T>, u32)>) -> Rdd<'a, (Vec<T>, u32)> {
        pipeline!(pairs.reduce_by_key(|a, b| a + b, 8))
    }
    let pairs = pipeline!(context().parallelize(0..50_u8).map(|n| (vec![n, n], 1)));
    assert_eq!(pipeline!(summed(&pairs).join(pairs).count()).unwrap(), 50);
}

#[test]
fn a_sort_key_may_be_a_field_that_was_borrowed() {
    let skip = String::from("x");
    let sorted = pipeline!(
        context()
            .parallelize([("b", 1), ("a", 1), ("c", 0)])
            .sort_by(|pair| (pair.1 + skip.len(), pair.0))
            .keys()
            .collect()
    );
    assert_eq!(sorted.unwrap(), ["c", "a", "b"]);
}
