//! Cuts plain records into cells, 64 bytes at a time.
//!
//! A record is plain if it has a line end, and each of its quotes opens a cell, is doubled within
//! one, or is its last byte; no quoted cell may hold a line end or a backslash that escapes.
//! Counting quotes then tells what is inside them. `cursor` reads any other record by the grammar.

use std::ops::Range;

use super::syntax::{Quoting, Syntax};
use crate::base::hints::prefetch;
use crate::io::scan::matches;

/// This much text and its cells stay in the first-level cache until they are read.
const WINDOW_BYTES: usize = 64 * u128::BITS as usize;

/// The block has mostly left that cache since it was read.
const PREFETCH_BYTES: usize = 1 << 10;

/// A run of plain records.
#[derive(Default)]
pub struct PlainRecords {
    /// Where the run starts, and the position after each delimiter, CR and LF outside quotes.
    pub starts: Vec<u32>,
    /// For each record, the index in `starts` that follows its last cell.
    ends: Vec<u32>,
    count: usize,
    pub has_cr: bool,
    /// A bit for each 64 bytes of the run that hold a doubled quote.
    doubled: u128,
}

impl PlainRecords {
    #[inline(always)]
    pub fn end_of(&self, record: usize) -> Option<usize> {
        (record < self.count).then(|| self.ends[record] as usize)
    }

    /// For the bytes of one of the records.
    #[inline(always)]
    pub fn may_have_escapes(&self, record: Range<usize>) -> bool {
        self.doubled != 0 && {
            let [first, last] =
                [record.start, record.end].map(|at| (at - self.starts[0] as usize) / 64);
            (self.doubled >> first).trailing_zeros() as usize <= last - first
        }
    }

    pub fn clear(&mut self) {
        self.count = 0;
    }

    /// Finds the run that starts at `from`, or as much of it as fits the window.
    pub fn find(&mut self, bytes: &[u8], from: usize, syntax: Syntax) {
        #[cfg(target_arch = "x86_64")]
        if avx2::is_available() {
            // SAFETY: the processor has the features that the function is compiled for.
            return unsafe { avx2::find(self, bytes, from, syntax) };
        }
        self.find_anywhere(bytes, from, syntax);
    }

    fn find_anywhere(&mut self, bytes: &[u8], from: usize, syntax: Syntax) {
        let running_parity = |bits| (0..6).fold(bits, |bits: u64, step| bits ^ bits << (1 << step));
        let find_byte = |chunk: &[u8; 64], byte| matches(chunk, [byte]);
        self.find_with(bytes, from, syntax, find_byte, running_parity);
    }

    /// Each mask has a bit for each byte of a chunk. `running_parity` sets those that have an odd
    /// number of bits up to and including themselves.
    #[inline(always)]
    fn find_with(
        &mut self,
        bytes: &[u8],
        from: usize,
        syntax: Syntax,
        find_byte: impl Fn(&[u8; 64], u8) -> u64,
        running_parity: impl Fn(u64) -> u64,
    ) {
        let window = &bytes[from..bytes.len().min(from + WINDOW_BYTES)];
        if self.starts.len() <= window.len() + 64 {
            self.starts.resize(window.len() + 65, 0);
            self.ends.resize(window.len() + 65, 0);
        }
        let (starts, ends) = (&mut self.starts[..], &mut self.ends[..]);
        let (chunks, rest) = window.as_chunks::<64>();
        let mut last = [0xFF; 64];
        if !rest.is_empty() {
            last[..rest.len()].copy_from_slice(rest);
        }
        starts[0] = from as u32;
        let (mut base, mut separators_so_far, mut count) = (from as u32, 0, 0);
        // What the last byte of the chunk before was.
        let (mut was_inside, mut was_separator, mut was_closing, mut was_cr) = (0, 1, 0, 0);
        let mut all_crs = 0;
        self.doubled = 0;
        for index in 0..=chunks.len() {
            let chunk = chunks.get(index).unwrap_or(&last);
            prefetch(window.as_ptr().wrapping_add(index * 64 + PREFETCH_BYTES));
            let (lfs, crs) = (find_byte(chunk, b'\n'), find_byte(chunk, b'\r'));
            all_crs |= crs;
            let (quotes, escapes) = match syntax.quoting {
                Quoting::Doubled => (find_byte(chunk, b'"'), 0),
                Quoting::Backslash => (find_byte(chunk, b'"'), find_byte(chunk, b'\\')),
                Quoting::None => (0, 0),
            };
            // An opening quote counts as inside, and a closing one does not.
            let inside = running_parity(quotes) ^ u64::wrapping_neg(was_inside);
            let separators = (find_byte(chunk, syntax.delimiter) | lfs | crs) & !inside;
            let closing = quotes & !inside;
            let after_closing = closing << 1 | was_closing;
            let mut not_plain =
                (after_closing & !separators & !quotes) | ((lfs | crs | escapes) & inside);
            let unexpected = quotes & inside & !(separators << 1 | was_separator);
            if unexpected != 0 {
                self.doubled |= u128::from(unexpected & after_closing != 0) << index;
                not_plain |= first_stray(bytes, base as usize, unexpected & !after_closing, syntax);
            }
            let before_that = not_plain.wrapping_sub(1) & !not_plain;
            let line_ends = (crs | lfs & !(crs << 1 | was_cr)) & before_that;

            write_bits::<2>(&mut ends[count..], line_ends, |bits| {
                let up_to_lowest = bits ^ bits.wrapping_sub(1);
                separators_so_far as u32 + (separators & up_to_lowest).count_ones()
            });
            count += line_ends.count_ones() as usize;
            write_bits::<4>(&mut starts[separators_so_far + 1..], separators, |bits| {
                base + 1 + bits.trailing_zeros()
            });
            separators_so_far += separators.count_ones() as usize;
            if not_plain != 0 {
                break;
            }
            (was_inside, was_separator) = (inside >> 63, separators >> 63);
            (was_closing, was_cr) = (closing >> 63, crs >> 63);
            base += 64;
        }
        (self.count, self.has_cr) = (count, all_crs != 0);
    }
}

/// The bit of the first of `quotes` that has more than padding before it in its cell, or else 0.
#[inline(always)]
fn first_stray(bytes: &[u8], base: usize, mut quotes: u64, syntax: Syntax) -> u64 {
    while quotes != 0 && syntax.opens_cell(bytes, base + quotes.trailing_zeros() as usize) {
        quotes &= quotes - 1;
    }
    quotes & quotes.wrapping_neg()
}

/// Writes a number for each bit, from `bits` without the lower ones. It writes `GROUP` at a time
/// whether or not there are so many, which spares most chunks a mispredicted branch.
#[inline(always)]
fn write_bits<const GROUP: usize>(slots: &mut [u32], mut bits: u64, number: impl Fn(u64) -> u32) {
    for group in slots[..64].as_chunks_mut::<GROUP>().0 {
        for slot in group {
            *slot = number(bits);
            bits &= bits.wrapping_sub(1);
        }
        if bits == 0 {
            break;
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{
        _mm_clmulepi64_si128, _mm_cvtsi64_si128, _mm_cvtsi128_si64, _mm_set1_epi8,
        _mm256_cmpeq_epi8, _mm256_loadu_si256, _mm256_movemask_epi8, _mm256_set1_epi8,
    };

    use super::{PlainRecords, Syntax};

    pub fn is_available() -> bool {
        is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("popcnt")
            && is_x86_feature_detected!("pclmulqdq")
    }

    #[target_feature(enable = "avx2,bmi1,popcnt,pclmulqdq")]
    pub fn find(records: &mut PlainRecords, bytes: &[u8], from: usize, syntax: Syntax) {
        let find_byte = |chunk: &[u8; 64], byte: u8| {
            let in_half = |half: &[u8]| {
                // SAFETY: the unaligned load reads the 32 bytes of `half`.
                let half = unsafe { _mm256_loadu_si256(half.as_ptr().cast()) };
                let hits = _mm256_cmpeq_epi8(half, _mm256_set1_epi8(byte as i8));
                u64::from(_mm256_movemask_epi8(hits) as u32)
            };
            in_half(&chunk[..32]) | in_half(&chunk[32..]) << 32
        };
        let running_parity = |bits: u64| {
            let product =
                _mm_clmulepi64_si128(_mm_cvtsi64_si128(bits as i64), _mm_set1_epi8(-1), 0);
            _mm_cvtsi128_si64(product) as u64
        };
        records.find_with(bytes, from, syntax, find_byte, running_parity);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Rng;

    #[test]
    fn every_processor_finds_the_same_records() {
        let mut rng = Rng::new(1, 0);
        let pieces = [
            "a,",
            "long cell,",
            "\"a,b\",",
            "\"\"\n",
            "\r\n",
            "\r",
            "\n",
            "\"\\\",",
        ];
        let mut total = 0;
        for round in 0..600 {
            let text: String = (0..rng.below(150))
                .map(|_| pieces[rng.below(7 + round % 2) as usize])
                .collect();
            let syntax = Syntax {
                delimiter: b',',
                quoting: [Quoting::Doubled, Quoting::Backslash, Quoting::None][round as usize % 3],
                trims: true,
                comment: None,
            };
            let [mut best, mut anywhere] = <[PlainRecords; 2]>::default();
            best.find(text.as_bytes(), 0, syntax);
            anywhere.find_anywhere(text.as_bytes(), 0, syntax);
            assert_eq!(best.ends[..best.count], anywhere.ends[..anywhere.count]);
            assert_eq!(best.starts, anywhere.starts);
            total += best.count;
        }
        assert!(total > 10_000);
    }
}
