//! Rewrites a page in the plain encoding. Writers use the others only when asked for version 2.

use parquet::basic::Encoding;

use super::hybrid::read_varint;
use super::values::{Storage, cut_short};
use crate::io::parquet::file::{FileFault, FileResult};

/// Shared prefixes let a small page stand for any amount of text.
const MOST_PAGE_BYTES: usize = 1 << 30;

/// The page has at most `most` values.
pub fn to_plain(
    encoding: Encoding,
    storage: Storage,
    mut page: &[u8],
    most: usize,
) -> FileResult<Vec<u8>> {
    let width = match storage {
        Storage::Signed32 | Storage::Unsigned32 => Some(4),
        Storage::Word => Some(8),
        Storage::Fixed(width) => Some(width),
        Storage::Bit | Storage::Text | Storage::Bytes => None,
    };
    let (page, most) = (&mut page, most.min(MOST_PAGE_BYTES / 8));
    let plain = match (encoding, width) {
        _ if page.is_empty() => Some(Vec::new()),
        (Encoding::BYTE_STREAM_SPLIT, Some(width)) if page.len().is_multiple_of(width) => {
            let count = page.len() / width;
            Some(
                (0..page.len())
                    .map(|at| page[at % width * count + at / width])
                    .collect(),
            )
        }
        (Encoding::DELTA_BINARY_PACKED, Some(width @ (4 | 8))) => {
            deltas(page, most).map(|numbers| {
                let bytes = |number: u64| number.to_le_bytes().into_iter().take(width);
                numbers.into_iter().flat_map(bytes).collect()
            })
        }
        (Encoding::DELTA_LENGTH_BYTE_ARRAY, _) if storage != Storage::Bit => {
            arrays(page, None, width, most)
        }
        (Encoding::DELTA_BYTE_ARRAY, _) if storage != Storage::Bit => {
            deltas(page, most).and_then(|prefixes| arrays(page, Some(&prefixes), width, most))
        }
        _ => {
            let problem = format!("a page has the encoding {encoding}, which cannot be read");
            return Err(FileFault::Content(problem));
        }
    };
    plain.map_or_else(cut_short, Ok)
}

/// Each value starts with so many bytes of the one before as `prefixes` says.
fn arrays(
    page: &mut &[u8],
    prefixes: Option<&[u64]>,
    width: Option<usize>,
    most: usize,
) -> Option<Vec<u8>> {
    let (mut plain, mut value) = (Vec::new(), Vec::new());
    for (index, len) in deltas(page, most)?.into_iter().enumerate() {
        let shared = prefixes.map_or(Some(&0), |prefixes| prefixes.get(index))?;
        value.truncate(value.get(..*shared as u32 as usize)?.len());
        value.extend_from_slice(page.split_off(..len as u32 as usize)?);
        if plain.len() > MOST_PAGE_BYTES || width.is_some_and(|width| width != value.len()) {
            return None;
        }
        if width.is_none() {
            plain.extend((value.len() as u32).to_le_bytes());
        }
        plain.extend_from_slice(&value);
    }
    Some(plain)
}

/// Numbers that are stored as differences, in blocks that each have a least one and several widths.
fn deltas(page: &mut &[u8], most: usize) -> Option<Vec<u64>> {
    let size = |page: &mut &[u8]| Some(u32::try_from(read_varint(page)?).ok()? as usize);
    let signed = |page: &mut &[u8]| {
        read_varint(page).map(|zigzag| (zigzag >> 1) ^ (zigzag & 1).wrapping_neg())
    };
    let (in_block, miniblocks, count) = (size(page)?, size(page)?, size(page)?);
    let in_miniblock = in_block.checked_div(miniblocks)?;
    if count > most || in_miniblock == 0 || in_miniblock % 8 != 0 {
        return None;
    }
    let mut latest = signed(page)?;
    let mut numbers = Vec::from_iter((count > 0).then_some(latest));
    while numbers.len() < count {
        let least = signed(page)?;
        for width in page
            .split_off(..miniblocks)?
            .iter()
            .map(|width| usize::from(*width))
        {
            let wanted = (count - numbers.len()).min(in_miniblock);
            if wanted == 0 {
                break;
            }
            let packed = page.split_off(..(in_miniblock / 8 * width).min(page.len()))?;
            if width > 64 || packed.len() * 8 < wanted * width {
                return None;
            }
            for bit in (0..wanted).map(|index| index * width) {
                let bytes = &packed[bit / 8..(bit + width).div_ceil(8)];
                let window = (bytes.iter().rev()).fold(0, |all, byte| all << 8 | u128::from(*byte));
                let delta = (window >> (bit % 8) & ((1 << width) - 1)) as u64;
                latest = latest.wrapping_add(least).wrapping_add(delta);
                numbers.push(latest);
            }
        }
    }
    Some(numbers)
}
