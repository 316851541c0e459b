//! Reads plain numbers eight digits at a time, for CSV and JSON alike. Each function gets the bytes
//! around the number too, so that it can read whole words.

/// Any number of this many digits fits a `u64`.
const MOST_DIGITS: usize = 19;

/// Multiplying a byte by this repeats it throughout a word.
const EACH: u64 = u64::from_le_bytes([1; 8]);

const POWERS_OF_TEN: [u64; MOST_DIGITS + 1] = {
    let mut powers = [1; MOST_DIGITS + 1];
    let mut exponent = 1;
    while exponent <= MOST_DIGITS {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// An optional minus and up to 19 digits, of which some may follow a decimal mark.
#[derive(Clone, Copy)]
pub struct PlainNumber {
    pub is_negative: bool,
    /// All its digits, as if there were no mark.
    pub digits: u64,
    pub decimals: usize,
    pub start_of_digits: usize,
    pub end: usize,
}

impl PlainNumber {
    /// Reads as far as any decimal mark.
    #[inline(always)]
    pub fn whole(bytes: &[u8], at: usize) -> Option<Self> {
        let is_negative = bytes.get(at) == Some(&b'-');
        let start_of_digits = at + usize::from(is_negative);
        let (digits, count) = digits_at(bytes, start_of_digits);
        (count > 0).then_some(Self {
            is_negative,
            digits,
            decimals: 0,
            start_of_digits,
            end: start_of_digits + count,
        })
    }

    /// Reads on if `mark` comes next.
    #[inline(always)]
    pub fn with_fraction(self, bytes: &[u8], mark: u8) -> Option<Self> {
        if bytes.get(self.end) != Some(&mark) {
            return Some(self);
        }
        let (fraction, decimals) = digits_at(bytes, self.end + 1);
        if decimals == 0 || self.end - self.start_of_digits + decimals > MOST_DIGITS {
            return None;
        }
        Some(Self {
            digits: self.digits * POWERS_OF_TEN[decimals] + fraction,
            decimals,
            end: self.end + 1 + decimals,
            ..self
        })
    }

    /// Its digits and sign as an integer. `-0` has none, since formats differ on what it is.
    #[inline(always)]
    pub fn to_i64(self) -> Option<i64> {
        let size = i64::try_from(self.digits).ok()?;
        let signed = if self.is_negative { -size } else { size };
        (size >= i64::from(self.is_negative)).then_some(signed)
    }

    /// Where the digits and their power of ten are both exact as floats, one division rounds
    /// correctly.
    #[inline(always)]
    pub fn to_f64(self) -> Option<f64> {
        let size = self.digits as i64 as f64 / POWERS_OF_TEN[self.decimals] as i64 as f64;
        let sign = u64::from(self.is_negative) << 63;
        (self.digits <= 1 << f64::MANTISSA_DIGITS).then(|| f64::from_bits(size.to_bits() | sign))
    }

    /// As `to_f64`.
    #[inline(always)]
    pub fn to_f32(self) -> Option<f32> {
        let size = self.digits as i64 as f32 / POWERS_OF_TEN[self.decimals] as i64 as f32;
        let sign = u32::from(self.is_negative) << 31;
        (self.digits <= 1 << f32::MANTISSA_DIGITS && self.decimals <= 10)
            .then(|| f32::from_bits(size.to_bits() | sign))
    }
}

/// The value of the digits at `at`, and their count, which is 0 if there are too many.
#[inline(always)]
fn digits_at(bytes: &[u8], at: usize) -> (u64, usize) {
    match up_to_eight(bytes, at) {
        (value, 8) => after_eight(bytes, at, value),
        fewer => fewer,
    }
}

#[inline(never)]
fn after_eight(bytes: &[u8], at: usize, mut value: u64) -> (u64, usize) {
    let mut total = 8;
    loop {
        let (more, count) = up_to_eight(bytes, at + total);
        total += count;
        if total > MOST_DIGITS {
            return (0, 0);
        }
        value = value * POWERS_OF_TEN[count] + more;
        if count < 8 {
            return (value, total);
        }
    }
}

/// No branch depends on the count, which a processor could not foresee.
#[inline(always)]
fn up_to_eight(bytes: &[u8], at: usize) -> (u64, usize) {
    let word = match bytes.get(at..).and_then(<[u8]>::first_chunk) {
        Some(word) => u64::from_le_bytes(*word),
        None => last_word(bytes, at),
    };
    let values = word ^ (EACH * u64::from(b'0'));
    let count = above_nine(values).trailing_zeros() / 8;
    // Leading zeros take the place of what follows the digits.
    (merged(values.unbounded_shl(64 - 8 * count)), count as usize)
}

/// The number that `bytes[start..end]` spell, if they are one to eight digits. Knowing both ends
/// makes this the quickest way.
#[inline(always)]
pub fn short_whole(bytes: &[u8], start: usize, end: usize) -> Option<u32> {
    let word = u64::from_le_bytes(*bytes.get(..end)?.last_chunk()?);
    last_digits(word, end.wrapping_sub(start))
}

/// As `short_whole`, for digits around one `mark`.
#[inline(always)]
pub fn short_fraction(bytes: &[u8], start: usize, end: usize, mark: u8) -> Option<PlainNumber> {
    let nine: &[u8; 9] = bytes.get(..end)?.last_chunk()?;
    let [earlier, last] = [*nine.first_chunk()?, *nine.last_chunk()?].map(u64::from_le_bytes);
    let decimals =
        above_nine((last ^ (EACH * u64::from(b'0'))).swap_bytes()).trailing_zeros() as usize / 8;
    let count = end.wrapping_sub(start + 1);
    if decimals == 0 || decimals >= count || nine[8 - decimals] != mark {
        return None;
    }
    // The digits before the mark move up, and cover it.
    let before = u64::MAX.unbounded_shr(8 * decimals as u32);
    Some(PlainNumber {
        is_negative: false,
        digits: last_digits(earlier & before | last & !before, count)?.into(),
        decimals,
        start_of_digits: start,
        end,
    })
}

#[inline(always)]
fn last_digits(word: u64, count: usize) -> Option<u32> {
    let unused = 8_usize.wrapping_sub(count);
    if unused >= 8 {
        return None;
    }
    let values = (word ^ (EACH * u64::from(b'0'))) & u64::MAX << (8 * unused);
    (above_nine(values) == 0).then(|| merged(values) as u32)
}

/// Marks the lowest byte that is no digit's value, and perhaps any of the higher ones.
#[inline(always)]
fn above_nine(values: u64) -> u64 {
    (values | values.wrapping_add(EACH * (0x80 - 10))) & (EACH * 0x80)
}

/// The number whose digits are the bytes, lowest first. Neighbours merge three times.
#[inline(always)]
fn merged(ones: u64) -> u64 {
    let pairs = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

#[cold]
fn last_word(bytes: &[u8], at: usize) -> u64 {
    let rest = bytes.get(at..).unwrap_or_default();
    (rest.iter().rev()).fold(0, |word, &byte| word << 8 | u64::from(byte))
}
