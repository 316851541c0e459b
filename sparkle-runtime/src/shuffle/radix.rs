//! A stable radix sort for as many items as fit in the cache.

const FEW_ITEMS: usize = 32;
const MOST_DIGIT_BITS: u32 = 11;

/// Sorts by the two highest digits in which the keys differ, which leaves few ties, and then each
/// run of ties in the same way. `spare` is as long as `items`, and its content does not matter.
pub fn radix_sort<T: Clone>(items: &mut [T], spare: &mut [T], key: &impl Fn(&T) -> u64) {
    if items.len() <= FEW_ITEMS {
        return insertion_sort(items, key);
    }
    let (mut least, mut greatest, mut last, mut is_sorted) = (u64::MAX, 0, 0, true);
    for key in items.iter().map(key) {
        (least, greatest) = (least.min(key), greatest.max(key));
        is_sorted &= std::mem::replace(&mut last, key) <= key;
    }
    if is_sorted {
        return;
    }
    let digit_bits = (items.len().ilog2() / 2 + 3).min(MOST_DIGIT_BITS);
    let shift = (u64::BITS - (greatest - least).leading_zeros()).saturating_sub(2 * digit_bits);
    let mask = (1 << digit_bits) - 1;
    let digits = |item: &T| (key(item).wrapping_sub(least) >> shift) as usize;

    let mut counts = vec![0_usize; 2 << digit_bits];
    let (low_counts, high_counts) = counts.split_at_mut(mask + 1);
    for digits in items.iter().map(digits) {
        low_counts[digits & mask] += 1;
        high_counts[digits >> digit_bits & mask] += 1;
    }
    distribute(items, spare, low_counts, |item| digits(item) & mask);
    distribute(spare, items, high_counts, |item| {
        digits(item) >> digit_bits & mask
    });
    if shift == 0 {
        return;
    }
    let mut next = 1;
    while next < items.len() {
        let tie = digits(&items[next - 1]);
        if digits(&items[next]) == tie {
            let start = next - 1;
            next += items[next..]
                .iter()
                .take_while(|item| digits(item) == tie)
                .count();
            // A run as long as the whole could only come from a key that changes between calls.
            if next - start < items.len() {
                radix_sort(&mut items[start..next], &mut spare[start..next], key);
            }
        }
        next += 1;
    }
}

#[inline(always)]
fn distribute<T: Clone>(
    from: &[T],
    to: &mut [T],
    counts: &mut [usize],
    digit: impl Fn(&T) -> usize,
) {
    let mut start = 0;
    for count in counts.iter_mut() {
        start += std::mem::replace(count, start);
    }
    for item in from {
        let position = &mut counts[digit(item)];
        to[*position] = item.clone();
        *position += 1;
    }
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
