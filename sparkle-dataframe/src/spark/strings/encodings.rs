//! Bytes as text and back: hexadecimal, Base64, character sets, and numbers in other bases.

use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use base64::{Engine, alphabet};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// In lower case.
pub fn hex(bytes: &[u8]) -> String {
    (bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]))
        .filter_map(|digit| char::from_digit(digit.into(), 16))
        .collect()
}

/// An odd number of digits has a zero put in front.
pub fn unhex(text: &str) -> Option<Vec<u8>> {
    let byte = |digits: &[u8]| {
        let append = |byte, &digit| Some(byte * 16 + char::from(digit).to_digit(16)? as u8);
        digits.iter().try_fold(0, append)
    };
    text.as_bytes().rchunks(2).rev().map(byte).collect()
}

/// In lines of 76 characters, as in MIME.
pub fn base64(bytes: &[u8]) -> String {
    let lines: Vec<_> = bytes.chunks(57).map(|line| BASE64.encode(line)).collect();
    lines.join("\r\n")
}

/// Skips whatever is not of the alphabet, as in MIME.
pub fn unbase64(text: &str) -> Result<Vec<u8>, String> {
    let is_digit = |byte: &u8| byte.is_ascii_alphanumeric() || b"+/".contains(byte);
    let (body, padding) = text.split_at(text.find('=').unwrap_or(text.len()));
    let digits: Vec<u8> = body.bytes().filter(is_digit).collect();
    let is_padded_well = match digits.len() % 4 {
        2 => padding.is_empty() || padding.starts_with("=="),
        3 => true,
        _ => padding.is_empty(),
    };
    (BASE64.decode(digits).ok())
        .filter(|_| is_padded_well && !padding.as_bytes().iter().any(is_digit))
        .ok_or_else(|| format!("{text:?} is not Base64"))
}

enum Charset {
    /// One byte for each character up to this one.
    Single(char),
    Utf8,
    /// Big-endian, unless a mark at the start says otherwise.
    Utf16,
    Utf16Big,
    Utf16Little,
    Utf32,
}

fn charset(name: &str) -> Result<Charset, String> {
    Ok(match name.to_ascii_uppercase().as_str() {
        "US-ASCII" => Charset::Single('\x7F'),
        "ISO-8859-1" => Charset::Single('\u{FF}'),
        "UTF-8" => Charset::Utf8,
        "UTF-16" => Charset::Utf16,
        "UTF-16BE" => Charset::Utf16Big,
        "UTF-16LE" => Charset::Utf16Little,
        "UTF-32" => Charset::Utf32,
        _ => {
            let known = "US-ASCII, ISO-8859-1, UTF-8, UTF-16, UTF-16BE, UTF-16LE and UTF-32";
            return Err(format!("{name:?} is none of {known}"));
        }
    })
}

pub fn encode(text: &str, name: &str) -> Result<Vec<u8>, String> {
    let units = text.encode_utf16();
    Ok(match charset(name)? {
        Charset::Single(last) => match text.chars().find(|&character| character > last) {
            Some(character) => return Err(format!("{name} has no {character:?}")),
            None => text.chars().map(|character| character as u8).collect(),
        },
        Charset::Utf8 => text.into(),
        Charset::Utf16 => {
            let mark = (!text.is_empty()).then_some(0xFEFF).into_iter();
            mark.chain(units).flat_map(u16::to_be_bytes).collect()
        }
        Charset::Utf16Big => units.flat_map(u16::to_be_bytes).collect(),
        Charset::Utf16Little => units.flat_map(u16::to_le_bytes).collect(),
        Charset::Utf32 => (text.chars().map(u32::from).flat_map(u32::to_be_bytes)).collect(),
    })
}

pub fn decode(bytes: &[u8], name: &str) -> Result<String, String> {
    fn units<const WIDTH: usize, U>(bytes: &[u8], read: fn([u8; WIDTH]) -> U) -> Option<Vec<U>> {
        let (whole, rest) = bytes.as_chunks();
        (rest.is_empty()).then(|| whole.iter().copied().map(read).collect())
    }
    let utf16 = |bytes, read| String::from_utf16(&units(bytes, read)?).ok();
    let utf32 = |bytes, read| (units(bytes, read)?.into_iter().map(char::from_u32)).collect();
    let text = match (charset(name)?, bytes) {
        (Charset::Single(last), _) => (bytes.iter())
            .map(|&byte| Some(char::from(byte)).filter(|&character| character <= last))
            .collect(),
        (Charset::Utf8, _) => String::from_utf8(bytes.into()).ok(),
        (Charset::Utf16, [0xFF, 0xFE, rest @ ..]) | (Charset::Utf16Little, rest) => {
            utf16(rest, u16::from_le_bytes)
        }
        (Charset::Utf16, [0xFE, 0xFF, rest @ ..] | rest) | (Charset::Utf16Big, rest) => {
            utf16(rest, u16::from_be_bytes)
        }
        (Charset::Utf32, [0xFF, 0xFE, 0, 0, rest @ ..]) => utf32(rest, u32::from_le_bytes),
        (Charset::Utf32, [0, 0, 0xFE, 0xFF, rest @ ..] | rest) => utf32(rest, u32::from_be_bytes),
    };
    text.ok_or_else(|| format!("the bytes are not valid {name}"))
}

/// Reads digits up to the first that `from` lacks, as 64 bits. They are signed if `to` is negative.
pub fn conv(text: &str, from: i32, to: i32) -> Result<Option<String>, String> {
    let (text, base) = (text.trim_matches(' '), to.unsigned_abs());
    if text.is_empty() || !(2..=36).contains(&from) || !(2..=36).contains(&base) {
        return Ok(None);
    }
    let (has_minus, from) = (text.starts_with('-'), from.unsigned_abs());
    let append =
        |number: u64, digit: u32| number.checked_mul(from.into())?.checked_add(digit.into());
    let read = (text.chars().skip(has_minus.into()))
        .map_while(|digit| digit.to_digit(from))
        .try_fold(0, append)
        .ok_or_else(|| format!("{text:?} overflows 64 bits"))?;
    let (mut number, is_negative) = match (to < 0, has_minus, read.cast_signed() < 0) {
        (true, _, true) => (read.wrapping_neg(), true),
        (true, _, false) => (read, has_minus),
        (false, true, true) => (u64::MAX, false),
        (false, true, false) => (read.wrapping_neg(), false),
        (false, false, _) => (read, false),
    };
    let mut reversed = String::new();
    while number > 0 || reversed.is_empty() {
        reversed.extend(char::from_digit((number % u64::from(base)) as u32, base));
        number /= u64::from(base);
    }
    reversed.extend(is_negative.then_some('-'));
    Ok(Some(reversed.to_uppercase().chars().rev().collect()))
}
