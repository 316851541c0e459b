//! Sorting by keys that cannot be trusted: they may be random, or have no total order.

use std::cmp::Ordering;

use super::Rank;

const FEW_ITEMS: usize = 8;
const PROBED_RECORDS: usize = 16;

/// Whether some of `records` get another key each time, as they do from a random one. A key that
/// seldom changes goes unnoticed, so no record's survival may hang on a `false`.
pub fn has_changing_keys<'r, T: 'r>(
    records: impl ExactSizeIterator<Item = &'r T>,
    rank: &(impl Fn(&T, &T) -> Rank + ?Sized),
) -> bool {
    let step = records.len().div_ceil(PROBED_RECORDS).max(1);
    (records.step_by(step)).any(|record| rank(record, record).order.is_ne())
}

/// A stable sort that keeps every item whatever `compare` answers. The standard library's panic
/// when answers contradict each other. `spare` is as long as `items`, and its content does not matter.
pub fn tolerant_sort<T: Copy>(
    items: &mut [T],
    spare: &mut [T],
    compare: &impl Fn(T, T) -> Ordering,
) {
    if !items.is_sorted_by(|&a, &b| compare(a, b).is_le()) {
        quicksort(items, spare, compare, 2 * items.len().ilog2());
    }
}

/// Comparisons with one pivot do not wait for each other, so this is twice as fast as merging.
fn quicksort<T: Copy>(
    items: &mut [T],
    spare: &mut [T],
    compare: &impl Fn(T, T) -> Ordering,
    levels_left: u32,
) {
    let count = items.len();
    if count <= FEW_ITEMS || levels_left == 0 {
        return merge_sort(items, spare, compare);
    }
    let pivot = rough_median(items, compare);
    // Each item is written to all three places, and stays in one. Equal ones fill `spare` backwards.
    let (mut less, mut equal, mut greater) = (0, 0, 0);
    for position in 0..count {
        let item = items[position];
        let order = compare(item, pivot);
        (items[less], spare[count - 1 - equal], spare[greater]) = (item, item, item);
        less += usize::from(order.is_lt());
        equal += usize::from(order.is_eq());
        greater += usize::from(order.is_gt());
    }
    let (lower, rest) = items.split_at_mut(less);
    let (middle, upper) = rest.split_at_mut(equal);
    middle.copy_from_slice(&spare[count - equal..count]);
    middle.reverse();
    upper.copy_from_slice(&spare[..greater]);
    quicksort(lower, spare, compare, levels_left - 1);
    quicksort(upper, spare, compare, levels_left - 1);
}

fn rough_median<T: Copy>(items: &[T], compare: &impl Fn(T, T) -> Ordering) -> T {
    let eighth = items.len() / 8;
    let [a, b, c] = [0, 4 * eighth, 7 * eighth].map(|start| match eighth {
        ..8 => items[start],
        _ => rough_median(&items[start..start + eighth], compare),
    });
    let is_less = |a, b| compare(a, b).is_lt();
    match is_less(a, b) {
        a_is_less if a_is_less != is_less(a, c) => a,
        a_is_less if a_is_less == is_less(b, c) => b,
        _ => c,
    }
}

fn merge_sort<T: Copy>(items: &mut [T], spare: &mut [T], compare: &impl Fn(T, T) -> Ordering) {
    if items.len() <= FEW_ITEMS {
        for mut position in 1..items.len() {
            while position > 0 && compare(items[position - 1], items[position]).is_gt() {
                items.swap(position - 1, position);
                position -= 1;
            }
        }
        return;
    }
    let middle = items.len() / 2;
    merge_sort(&mut items[..middle], spare, compare);
    merge_sort(&mut items[middle..], spare, compare);
    if compare(items[middle - 1], items[middle]).is_le() {
        return;
    }
    spare[..middle].copy_from_slice(&items[..middle]);
    let (mut left, mut right) = (0, middle);
    while left < middle && right < items.len() {
        let takes_right = compare(spare[left], items[right]).is_gt();
        items[left + right - middle] = if takes_right {
            items[right]
        } else {
            spare[left]
        };
        right += usize::from(takes_right);
        left += usize::from(!takes_right);
    }
    items[left + right - middle..right].copy_from_slice(&spare[left..middle]);
}

/// Each of `prefixes` with its position, in order. `break_tie` compares by position.
pub fn sorted_places(
    prefixes: &mut dyn Iterator<Item = u64>,
    break_tie: &dyn Fn(usize, usize) -> Ordering,
) -> Vec<(u64, usize)> {
    let mut places: Vec<(u64, usize)> = prefixes.zip(0..).collect();
    let mut spare = places.clone();
    tolerant_sort(&mut places, &mut spare, &|a, b| {
        a.0.cmp(&b.0).then_with(|| break_tie(a.1, b.1))
    });
    places
}
