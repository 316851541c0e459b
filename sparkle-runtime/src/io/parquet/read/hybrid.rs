//! Parquet's mixture of runs and packed bits, in which it stores levels and a dictionary's indices.

use bytes::{Buf, Bytes};

use crate::io::parquet::file::{FileResult, damaged};

/// How many numbers are decoded at a time. A multiple of eight.
const BLOCK: usize = 1024;

#[derive(Default)]
pub struct HybridDecoder {
    bytes: Bytes,
    width: usize,
    /// What is left of the current run, and its number unless it is packed.
    left: usize,
    repeated: Option<u32>,
    decoded: Vec<u32>,
    taken: usize,
}

impl HybridDecoder {
    pub fn start(&mut self, bytes: Bytes, width: usize) -> FileResult<()> {
        (self.bytes, self.width, self.left, self.taken) = (bytes, width, 0, 0);
        self.decoded.clear();
        match width {
            ..=32 => Ok(()),
            _ => damaged("a page has numbers of over 32 bits"),
        }
    }

    /// The next numbers: at least one, and at most `most`.
    #[inline]
    pub fn peek(&mut self, most: usize) -> FileResult<&[u32]> {
        if self.taken == self.decoded.len() {
            self.decode_block()?;
        }
        let rest = &self.decoded[self.taken..];
        Ok(&rest[..most.min(rest.len())])
    }

    #[inline]
    pub fn advance(&mut self, count: usize) {
        self.taken += count;
    }

    /// Gives the next `count` numbers to `take`, in slices.
    #[inline]
    pub fn read(&mut self, mut count: usize, mut take: impl FnMut(&[u32])) -> FileResult<()> {
        while count > 0 {
            let numbers = self.peek(count)?;
            let len = numbers.len();
            take(numbers);
            self.advance(len);
            count -= len;
        }
        Ok(())
    }

    /// Passes over the next `count` numbers if it is plain that they are all `number`.
    pub fn skip_run_of(&mut self, number: u32, count: usize) -> bool {
        if self.taken < self.decoded.len() || self.left == 0 && !self.start_run() {
            return false;
        }
        let is_run = self.repeated == Some(number) && self.left >= count;
        self.left -= if is_run { count } else { 0 };
        is_run
    }

    fn decode_block(&mut self) -> FileResult<()> {
        self.decoded.clear();
        self.taken = 0;
        while self.decoded.len() < BLOCK && (self.left > 0 || self.start_run()) {
            let (start, count) = (self.decoded.len(), self.left.min(BLOCK));
            self.left -= count;
            if let Some(number) = self.repeated {
                self.decoded.resize(start + count, number);
                continue;
            }
            self.decoded.resize(start + count.next_multiple_of(8), 0);
            unpack(self.width, &self.bytes, &mut self.decoded[start..]);
            self.decoded.truncate(start + count);
            self.bytes.advance((count * self.width).div_ceil(8));
        }
        match self.decoded.is_empty() {
            true => damaged("a page has fewer values than it declares"),
            false => Ok(()),
        }
    }

    fn start_run(&mut self) -> bool {
        let mut rest = &self.bytes[..];
        let Some(header) = read_varint(&mut rest).and_then(|header| u32::try_from(header).ok())
        else {
            return false;
        };
        let count = (header >> 1) as usize;
        if header & 1 == 1 {
            // Some writers leave out the padding of the last group.
            let most = (rest.len() * 8)
                .checked_div(self.width)
                .unwrap_or(usize::MAX);
            (self.left, self.repeated) = (count.saturating_mul(8).min(most), None);
        } else {
            let Some(bytes) = rest.split_off(..self.width.div_ceil(8)) else {
                return false;
            };
            let number =
                (bytes.iter().rev()).fold(0, |number, byte| number << 8 | u32::from(*byte));
            (self.left, self.repeated) = (count, Some(number));
        }
        self.bytes.advance(self.bytes.len() - rest.len());
        true
    }
}

pub fn read_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

/// Fills `out`, which holds zeros, in groups of eight. Bytes past the end count as zeros.
fn unpack(width: usize, bytes: &[u8], out: &mut [u32]) {
    macro_rules! by_width {
        ($($width:literal)*) => {
            match width {
                $($width => unpack_groups::<$width>(bytes, out),)*
                _ => {}
            }
        };
    }
    by_width!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32);
}

/// With a constant width, each number is one load, one shift and one mask.
fn unpack_groups<const WIDTH: usize>(mut bytes: &[u8], out: &mut [u32]) {
    const WINDOW: usize = 40;
    for group in out.as_chunks_mut::<8>().0 {
        let mut padded;
        let window: &[u8; WINDOW] = match bytes.first_chunk() {
            Some(window) => window,
            None => {
                padded = [0; WINDOW];
                padded[..bytes.len()].copy_from_slice(bytes);
                &padded
            }
        };
        for (index, number) in group.iter_mut().enumerate() {
            let word = window[index * WIDTH / 8..]
                .first_chunk()
                .copied()
                .unwrap_or_default();
            *number = (u64::from_le_bytes(word) >> (index * WIDTH % 8) & ((1 << WIDTH) - 1)) as u32;
        }
        bytes = bytes.get(WIDTH..).unwrap_or_default();
    }
}
