//! Finds line ends, separators and the ends of strings, many bytes at a time.

/// The positions of chosen bytes in a block. The buffer is reused from block to block.
#[derive(Default)]
pub struct Marks {
    positions: Vec<u32>,
    len: usize,
}

impl Marks {
    #[inline]
    pub fn as_slice(&self) -> &[u32] {
        &self.positions[..self.len]
    }

    /// Marks every byte that is one of `needles`, none of which may be 0xFF.
    fn find<const N: usize>(&mut self, bytes: &[u8], needles: [u8; N]) {
        let (chunks, rest) = bytes.as_chunks::<64>();
        let mut last = [0xFF; 64];
        last[..rest.len()].copy_from_slice(rest);
        self.len = 0;
        for (index, chunk) in chunks.iter().enumerate() {
            self.append(index as u32 * 64, matches(chunk, needles));
        }
        self.append(chunks.len() as u32 * 64, matches(&last, needles));
    }

    /// Marks the last byte of every line end, and the end of a last line that has none. Tells
    /// whether there is any CR. None comes before `plain_len`.
    pub fn find_line_ends(&mut self, bytes: &[u8], plain_len: usize) -> bool {
        let first_cr = memchr::memchr(b'\r', &bytes[plain_len..]).map(|at| plain_len + at);
        if first_cr.is_some_and(|first| has_lone_cr(&bytes[first..])) {
            self.find(bytes, [b'\n', b'\r']);
            self.positions.truncate(self.len);
            self.positions
                .retain(|&end| !bytes[end as usize..].starts_with(b"\r\n"));
            self.len = self.positions.len();
        } else {
            self.find(bytes, [b'\n']);
        }
        if bytes
            .last()
            .is_some_and(|last| !matches!(last, b'\n' | b'\r'))
        {
            self.append(bytes.len() as u32, 1);
        }
        first_cr.is_some()
    }

    /// Writes four positions at a time whether or not there are so many, which spares the loop a
    /// mispredicted branch for most chunks.
    #[inline(always)]
    fn append(&mut self, base: u32, mut mask: u64) {
        if self.positions.len() < self.len + 64 {
            self.positions.resize(self.len * 2 + 64, 0);
        }
        let slots = &mut self.positions[self.len..self.len + 64];
        self.len += mask.count_ones() as usize;
        for group in slots.as_chunks_mut::<4>().0 {
            for slot in group {
                *slot = base + mask.trailing_zeros();
                mask &= mask.wrapping_sub(1);
            }
            if mask == 0 {
                break;
            }
        }
    }
}

/// Whether some CR is not followed by LF. `bytes` is not empty.
fn has_lone_cr(bytes: &[u8]) -> bool {
    let pairs = bytes.iter().zip(&bytes[1..]);
    // No early exit, so that the loop is vectorised.
    bytes.ends_with(b"\r")
        | pairs.fold(false, |found, (&a, &b)| {
            found | ((a == b'\r') & (b != b'\n'))
        })
}

/// A bit for each byte of `chunk` that is one of `needles`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn matches<const N: usize>(chunk: &[u8; 64], needles: [u8; N]) -> u64 {
    use std::arch::x86_64::{
        _mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8, _mm_or_si128, _mm_set1_epi8,
        _mm_setzero_si128,
    };
    let mut mask = 0;
    for (index, lane) in chunk.as_chunks::<16>().0.iter().enumerate() {
        // SAFETY: every x86-64 processor has SSE2, and the unaligned load reads the 16 bytes of `lane`.
        let bits = unsafe {
            let bytes = _mm_loadu_si128(lane.as_ptr().cast());
            let mut hits = _mm_setzero_si128();
            for needle in needles {
                hits = _mm_or_si128(hits, _mm_cmpeq_epi8(bytes, _mm_set1_epi8(needle as i8)));
            }
            _mm_movemask_epi8(hits)
        };
        mask |= u64::from(bits as u16) << (16 * index);
    }
    mask
}

#[cfg(not(target_arch = "x86_64"))]
pub use portable_matches as matches;

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
pub fn portable_matches<const N: usize>(chunk: &[u8; 64], needles: [u8; N]) -> u64 {
    /// Multiplying by this moves the low bit of each byte into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let hits = chunk.map(|byte| {
        needles
            .iter()
            .fold(0, |hit, &needle| hit | u8::from(byte == needle))
    });
    (hits.as_chunks::<8>().0.iter().enumerate()).fold(0, |mask, (index, word)| {
        mask | (u64::from_le_bytes(*word).wrapping_mul(GATHER) >> 56) << (8 * index)
    })
}

/// Whether `test` holds for any byte. It is made for short texts: a few loads that may overlap
/// take the place of a loop whose end is mispredicted. `test` must be free of branches.
#[inline(always)]
pub fn has_any(bytes: &[u8], test: impl Fn(u8) -> bool) -> bool {
    let any_in = |lane: &[u8; 16]| {
        lane.iter()
            .fold(0, |hits, &byte| hits | u8::from(test(byte)))
            != 0
    };
    if let Some(last) = bytes.last_chunk() {
        return any_in(last) || bytes.as_chunks().0.iter().any(any_in);
    }
    let (low, high) = if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk())
    {
        (u64::from_le_bytes(first), u64::from_le_bytes(last))
    } else if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let both = u64::from(u32::from_le_bytes(first)) | u64::from(u32::from_le_bytes(last)) << 32;
        (both, both)
    } else {
        return bytes.iter().any(|&byte| test(byte));
    };
    any_in(&(u128::from(low) | u128::from(high) << 64).to_le_bytes())
}

/// The first quote, backslash or control character from `from` on, or else the end of `bytes`.
#[inline(always)]
pub fn end_of_plain_string(bytes: &[u8], mut from: usize) -> usize {
    while let Some(lane) = bytes.get(from..from + 16).and_then(<[u8]>::first_chunk) {
        let distance = plain_bytes(lane);
        if distance < 16 {
            return from + distance;
        }
        from += 16;
    }
    from + plain_bytes_one_by_one(&bytes[from..])
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn plain_bytes(lane: &[u8; 16]) -> usize {
    use std::arch::x86_64::{
        _mm_cmpeq_epi8, _mm_loadu_si128, _mm_min_epu8, _mm_movemask_epi8, _mm_or_si128,
        _mm_set1_epi8,
    };
    // SAFETY: every x86-64 processor has SSE2, and the unaligned load reads the 16 bytes of `lane`.
    let bits = unsafe {
        let bytes = _mm_loadu_si128(lane.as_ptr().cast());
        let is = |byte: u8| _mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte as i8));
        let is_control = _mm_cmpeq_epi8(bytes, _mm_min_epu8(bytes, _mm_set1_epi8(0x1F)));
        _mm_movemask_epi8(_mm_or_si128(_mm_or_si128(is(b'"'), is(b'\\')), is_control))
    };
    bits.trailing_zeros() as usize
}

#[cfg(not(target_arch = "x86_64"))]
use portable_plain_bytes as plain_bytes;

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn portable_plain_bytes(lane: &[u8; 16]) -> usize {
    let stops = lane.map(|byte| u8::from(!is_plain(byte)));
    u128::from_le_bytes(stops).trailing_zeros() as usize / 8
}

#[cold]
fn plain_bytes_one_by_one(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|&&byte| is_plain(byte)).count()
}

#[inline(always)]
fn is_plain(byte: u8) -> bool {
    (byte >= b' ') & (byte != b'"') & (byte != b'\\')
}

pub fn count_line_ends(bytes: &[u8]) -> u64 {
    let lone_crs = memchr::memchr_iter(b'\r', bytes).filter(|cr| bytes.get(cr + 1) != Some(&b'\n'));
    (memchr::memchr_iter(b'\n', bytes).count() + lone_crs.count()) as u64
}

/// Each line and its line end, for the paths on which speed matters little.
pub fn raw_lines(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (line, rest) =
            bytes.split_at(memchr::memchr2(b'\n', b'\r', bytes).unwrap_or(bytes.len()));
        let line_end;
        (line_end, bytes) = rest.split_at(if rest.starts_with(b"\r\n") {
            2
        } else {
            rest.len().min(1)
        });
        (line.len() + line_end.len() > 0).then_some((line, line_end))
    })
}

/// Drops up to `count` lines from the start of `text`, and takes them off `count`.
pub fn skip_lines<'t>(text: &'t str, count: &mut u64) -> &'t str {
    let mut start = 0;
    for (line, line_end) in raw_lines(text.as_bytes()).take(*count as usize) {
        start += line.len() + line_end.len();
        *count -= 1;
    }
    &text[start..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_portable_mask_marks_the_same_bytes() {
        let mut rng = crate::base::random::Rng::new(1, 0);
        for _ in 0..1000 {
            let chunk: [u8; 64] = std::array::from_fn(|_| b"\n,a\0\x8A\xFF"[rng.below(6) as usize]);
            let expected = (0..64)
                .filter(|&i| b"\n,".contains(&chunk[i]))
                .map(|i| 1 << i)
                .sum::<u64>();
            assert_eq!(portable_matches(&chunk, *b"\n,"), expected);
            assert_eq!(matches(&chunk, *b"\n,"), expected);
        }
    }

    #[test]
    fn every_processor_ends_a_plain_string_at_the_same_byte() {
        for (byte, at) in (0..=255).flat_map(|byte| (0..16).map(move |at| (byte, at))) {
            let mut lane = [b'a'; 16];
            lane[at] = byte;
            let expected = plain_bytes_one_by_one(&lane);
            assert_eq!(plain_bytes(&lane).min(16), expected);
            assert_eq!(portable_plain_bytes(&lane), expected);
        }
    }
}
