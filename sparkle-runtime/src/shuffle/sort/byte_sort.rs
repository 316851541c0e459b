//! Sorts keys that are bytes, stably, by the first word in which they differ and then by the next.

use super::radix::radix_sort;
use crate::record::leading_word;

const WORD: usize = size_of::<u64>();
/// For fewer, clearing the radix sort's counts costs more than comparing.
const LEAST_FOR_RADIX: usize = 512;

/// Each record's prefix and position, and room to sort them.
#[derive(Default)]
pub struct SortPlaces {
    pub sorted: Vec<(u64, usize)>,
    pub spare: Vec<(u64, usize)>,
}

impl SortPlaces {
    pub fn fill(&mut self, prefixes: impl Iterator<Item = u64>) {
        self.sorted.clear();
        self.sorted.extend(prefixes.zip(0..));
        self.spare.resize(self.sorted.len(), (0, 0));
    }

    pub fn sort_by_prefix(&mut self) {
        sort_words(&mut self.sorted, &mut self.spare);
    }

    /// No key may begin with another one.
    pub fn sort_by_bytes(&mut self, keys: &[&[u8]]) {
        self.fill(keys.iter().map(|_| 0));
        // Stretches of places whose keys agree up to some depth.
        let mut ties = vec![(0..keys.len(), 0)];
        while let Some((stretch, depth)) = ties.pop() {
            let places = &mut self.sorted[stretch.clone()];
            let Some(depth) = first_difference(places, keys, depth) else {
                continue;
            };
            for (word, position) in places.iter_mut() {
                *word = leading_word(&keys[*position][depth..]);
            }
            sort_words(places, &mut self.spare[stretch.clone()]);
            let mut start = stretch.start;
            for tied in places.chunk_by(|a, b| a.0 == b.0) {
                // A key that ends within the word equals those that it is tied with.
                if tied.len() > 1 && keys[tied[0].1].len() > depth + WORD {
                    ties.push((start..start + tied.len(), depth + WORD));
                }
                start += tied.len();
            }
        }
    }
}

/// `None` if the keys are all equal. They agree up to `depth`.
fn first_difference(places: &[(u64, usize)], keys: &[&[u8]], depth: usize) -> Option<usize> {
    let (first, others) = places.split_first()?;
    let whole = &keys[first.1][depth..];
    let mut shared = whole;
    for (_, position) in others {
        shared = &shared[..shared_len(shared, &keys[*position][depth..])];
        if shared.is_empty() {
            break;
        }
    }
    (shared.len() < whole.len()).then_some(depth + shared.len())
}

#[inline(always)]
pub fn shared_len(a: &[u8], b: &[u8]) -> usize {
    let (len, mut shared) = (a.len().min(b.len()), 0);
    while shared < len {
        let differing = leading_word(&a[shared..]) ^ leading_word(&b[shared..]);
        if differing != 0 {
            return len.min(shared + differing.leading_zeros() as usize / 8);
        }
        shared += WORD;
    }
    len
}

/// The positions must ascend.
fn sort_words(places: &mut [(u64, usize)], spare: &mut [(u64, usize)]) {
    if places.len() < LEAST_FOR_RADIX {
        return places.sort_unstable_by_key(|place| u128::from(place.0) << 64 | place.1 as u128);
    }
    radix_sort(places, spare, &|place| place.0);
}
