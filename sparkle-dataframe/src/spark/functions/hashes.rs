//! Hashes, encodings and URLs.

use md5::{Digest, Md5};

use crate::spark::kit::*;

pub const ALL: &[Function] = &[
    Function::new("hex", 1..=1, hex),
    Function::new("md5", 1..=1, md5),
];

fn in_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

fn hex(call: &mut Call) -> Result<Expr> {
    match call.kind(0) {
        DataType::Binary => call.rows(call.bytes(0)?, |bytes| Ok(in_hex(bytes))),
        kind if kind.is_numeric() => call.rows(call.long(0)?, |number| Ok(format!("{number:X}"))),
        _ => call.rows(call.text(0)?, |text| Ok(in_hex(text.as_bytes()))),
    }
}

fn md5(call: &mut Call) -> Result<Expr> {
    call.rows(call.bytes(0)?, |bytes| {
        Ok(in_hex(&Md5::digest(bytes)).to_lowercase())
    })
}
