//! A stable radix sort for as many items as fit in the cache.

const FEW_ITEMS: usize = 32;
const DIGIT_BITS: u32 = 10;
const DIGITS: usize = 1 << DIGIT_BITS;
pub const MOST_ITEMS: usize = u32::MAX as usize;

/// Sorts by the two highest digits in which the keys differ, which leaves few ties, and then each
/// run of ties that is out of order. `spare` is as long as `items`, and its content does not matter.
///
/// False if it gave up because a key changed between calls. `items` then still holds each item once.
pub fn radix_sort<T: Clone>(items: &mut [T], spare: &mut [T], key: &impl Fn(&T) -> u64) -> bool {
    if items.len() <= FEW_ITEMS {
        insertion_sort(items, key);
        return true;
    }
    if items.is_sorted_by_key(key) {
        return true;
    }
    let (least, greatest) = (items.iter().map(key))
        .fold((u64::MAX, 0), |(least, greatest), key| {
            (least.min(key), greatest.max(key))
        });
    let shift = (u64::BITS - (greatest - least).leading_zeros()).saturating_sub(2 * DIGIT_BITS);
    let digits = |item: &T| (key(item).wrapping_sub(least) >> shift) as usize;

    let (mut low_counts, mut high_counts) = ([0; DIGITS], [0; DIGITS]);
    for digits in items.iter().map(digits) {
        low_counts[digits % DIGITS] += 1;
        high_counts[digits / DIGITS % DIGITS] += 1;
    }
    if !distribute(items, spare, &mut low_counts, digits) {
        return false;
    }
    if !distribute(spare, items, &mut high_counts, |item| digits(item) / DIGITS) {
        items.clone_from_slice(spare);
        return false;
    }

    let mut sorted = 0;
    while shift > 0
        && let Some(offset) = items[sorted..]
            .windows(2)
            .position(|pair| key(&pair[0]) > key(&pair[1]))
    {
        let (before, from) = items.split_at(sorted + offset + 1);
        let tie = digits(&from[0]);
        let is_tied = |item: &&T| digits(item) == tie;
        let start = before.len() - before.iter().rev().take_while(is_tied).count();
        sorted = before.len() + from.iter().take_while(is_tied).count();
        // A run as long as the whole could only come from a key that changes between calls.
        if sorted - start == items.len()
            || !radix_sort(&mut items[start..sorted], &mut spare[start..sorted], key)
        {
            return false;
        }
    }
    true
}

/// False if the digits were not those that had been counted, which leaves `to` useless.
#[inline(always)]
fn distribute<T: Clone>(
    from: &[T],
    to: &mut [T],
    counts: &mut [u32; DIGITS],
    digit: impl Fn(&T) -> usize,
) -> bool {
    let mut start = 0;
    for count in counts.iter_mut() {
        start += std::mem::replace(count, start);
    }
    let starts = *counts;
    for item in from {
        let position = &mut counts[digit(item) % DIGITS];
        if let Some(place) = to.get_mut(*position as usize) {
            *place = item.clone();
        }
        *position += 1;
    }
    // Each digit's items must end where the next one's start.
    counts[..DIGITS - 1] == starts[1..]
}

#[inline]
fn insertion_sort<T>(items: &mut [T], key: &impl Fn(&T) -> u64) {
    for mut position in 1..items.len() {
        let moving = key(&items[position]);
        while position > 0 && key(&items[position - 1]) > moving {
            items.swap(position - 1, position);
            position -= 1;
        }
    }
}
