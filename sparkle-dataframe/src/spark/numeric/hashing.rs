//! Spark's `hash` and `xxhash64`. Each value that is not null is hashed with the hash so far as its
//! seed, so both walk a value in the same way.

use datafusion::arrow::array::{Array, AsArray};
use datafusion::arrow::datatypes::{
    DataType, Date32Type, Decimal128Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type,
    Int64Type, TimeUnit, TimestampMicrosecondType,
};

use crate::{text, types};

pub const SEED: u64 = 42;

pub type Hasher = fn(&[u8], u64) -> u64;

pub fn xxhash64(bytes: &[u8], seed: u64) -> u64 {
    twox_hash::XxHash64::oneshot(seed, bytes)
}

/// Unlike the published MurmurHash3, Spark's takes each byte after the last whole word as a word.
pub fn murmur3(bytes: &[u8], seed: u64) -> u64 {
    let (words, tail) = bytes.as_chunks();
    let words = words.iter().map(|&word| u32::from_le_bytes(word));
    let tail = tail.iter().map(|byte| byte.cast_signed() as u32);
    let mut hash = words.chain(tail).fold(seed as u32, |hash, word| {
        let mixed = (word.wrapping_mul(0xCC9E_2D51).rotate_left(15)).wrapping_mul(0x1B87_3593);
        ((hash ^ mixed).rotate_left(13).wrapping_mul(5)).wrapping_add(0xE654_6B64)
    });
    hash ^= bytes.len() as u32;
    hash = (hash ^ (hash >> 16)).wrapping_mul(0x85EB_CA6B);
    hash = (hash ^ (hash >> 13)).wrapping_mul(0xC2B2_AE35);
    (hash ^ (hash >> 16)).into()
}

pub fn hash(hasher: Hasher, array: &dyn Array, row: usize, seed: u64) -> Result<u64, String> {
    if text::is_null(array, row) {
        return Ok(seed);
    }
    let int = |number: i32| hasher(&number.to_le_bytes(), seed);
    let long = |number: i64| hasher(&number.to_le_bytes(), seed);
    Ok(match array.data_type() {
        DataType::Boolean => int(array.as_boolean().value(row).into()),
        DataType::Int8 => int(array.as_primitive::<Int8Type>().value(row).into()),
        DataType::Int16 => int(array.as_primitive::<Int16Type>().value(row).into()),
        DataType::Int32 => int(array.as_primitive::<Int32Type>().value(row)),
        DataType::Date32 => int(array.as_primitive::<Date32Type>().value(row)),
        DataType::Int64 => long(array.as_primitive::<Int64Type>().value(row)),
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            long(array.as_primitive::<TimestampMicrosecondType>().value(row))
        }
        // All NaNs hash alike, and so do both zeros.
        DataType::Float32 => match array.as_primitive::<Float32Type>().value(row) {
            number if number.is_nan() => int(0x7FC0_0000),
            number => int((number + 0.0).to_bits().cast_signed()),
        },
        DataType::Float64 => match array.as_primitive::<Float64Type>().value(row) {
            number if number.is_nan() => long(0x7FF8 << 48),
            number => long((number + 0.0).to_bits().cast_signed()),
        },
        DataType::Decimal128(precision, _) => {
            let unscaled = array.as_primitive::<Decimal128Type>().value(row);
            let sign_bits = (unscaled ^ (unscaled >> 127)).leading_zeros() as usize;
            match precision {
                ..=18 => long(unscaled as i64),
                _ => hasher(&unscaled.to_be_bytes()[(sign_bits - 1) / 8..], seed),
            }
        }
        DataType::Utf8 => hasher(array.as_string::<i32>().value(row).as_bytes(), seed),
        DataType::LargeUtf8 => hasher(array.as_string::<i64>().value(row).as_bytes(), seed),
        DataType::Utf8View => hasher(array.as_string_view().value(row).as_bytes(), seed),
        DataType::Struct(_) => (array.as_struct().columns().iter())
            .try_fold(seed, |seed, field| hash(hasher, field, row, seed))?,
        _ if let Some(bytes) = text::bytes(array, row) => hasher(bytes, seed),
        _ if let Some(items) = text::items(array, row) => {
            (0..items.len()).try_fold(seed, |seed, index| hash(hasher, &items, index, seed))?
        }
        other => return Err(format!("cannot hash {}", types::name(other))),
    })
}
