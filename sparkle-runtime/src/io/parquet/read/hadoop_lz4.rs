//! Unpacks what Spark calls lz4. The parquet crate fails at a page of over 256 KiB, which Hadoop
//! divides into several blocks below one length.

use lz4_flex::block::decompress_into;
use parquet::column::page::Page;

use crate::io::parquet::file::{FileResult, damaged};

/// No block grows more than this.
const MOST_EXPANSION: usize = 255;

/// `most_bytes` is at least the page's unpacked size.
pub fn unpack_page(page: &mut Page, most_bytes: usize) -> FileResult<()> {
    let (bytes, levels) = match page {
        Page::DataPageV2 {
            is_compressed: false,
            ..
        } => return Ok(()),
        Page::DataPageV2 {
            buf,
            rep_levels_byte_len,
            def_levels_byte_len,
            ..
        } => (
            buf,
            *rep_levels_byte_len as usize + *def_levels_byte_len as usize,
        ),
        Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0),
    };
    let unpacked = bytes.split_at_checked(levels).and_then(|(levels, packed)| {
        let most = most_bytes.min(packed.len().saturating_mul(MOST_EXPANSION));
        let values = blocks(packed, most).or_else(|| bare_block(packed, most))?;
        Some([levels, &values].concat())
    });
    match unpacked {
        Some(unpacked) => *bytes = unpacked.into(),
        None => return damaged("a page's lz4 cannot be unpacked"),
    }
    Ok(())
}

fn blocks(mut packed: &[u8], most: usize) -> Option<Vec<u8>> {
    let length = |packed: &mut &[u8]| {
        Some(u32::from_be_bytes(*packed.split_off(..4)?.first_chunk()?) as usize)
    };
    let mut out = Vec::new();
    while !packed.is_empty() {
        let mut filled = out.len();
        out.resize(
            filled
                .checked_add(length(&mut packed)?)
                .filter(|end| *end <= most)?,
            0,
        );
        while filled < out.len() {
            let len = length(&mut packed)?;
            filled += decompress_into(packed.split_off(..len)?, &mut out[filled..]).ok()?;
        }
    }
    Some(out)
}

/// Some older writers give the same name to this.
fn bare_block(packed: &[u8], most: usize) -> Option<Vec<u8>> {
    lz4_flex::block::decompress(packed, most).ok()
}
