//! Hashes, encodings and URLs.

use datafusion::arrow::array::{Int32Array, Int64Array};
use datafusion::logical_expr::Operator;
use datafusion_spark::function::hash;
use md5::{Digest, Md5};

use crate::error::carried;
use crate::spark::coercion::has_order;
use crate::spark::kit::*;
use crate::spark::numeric::hashing;
use crate::spark::operators;
use crate::spark::strings::{encodings, url};

pub const ALL: &[Function] = &[
    Function::new("base64", 1..=1, |call| {
        call.rows(call.bytes(0)?, |bytes| Ok(encodings::base64(bytes)))
    }),
    Function::new("bin", 1..=1, |call| {
        call.rows(call.long(0)?, |number| Ok(format!("{number:b}")))
    }),
    Function::new("conv", 3..=3, conv),
    Function::new("crc32", 1..=1, |call| {
        call.engine(hash::crc32(), vec![call.bytes(0)?.expr])
    }),
    Function::new("decode", 2..=MANY, decode),
    Function::new("encode", 2..=2, encode),
    Function::new("hash xxhash64", 1..=MANY, hash_of_values),
    Function::new("hex", 1..=1, hex),
    Function::new("md5", 1..=1, |call| {
        call.rows(call.bytes(0)?, |bytes| {
            Ok(encodings::hex(&Md5::digest(bytes)))
        })
    }),
    Function::new("parse_url try_parse_url", 2..=3, parse_url),
    Function::new("sha sha1", 1..=1, |call| {
        call.engine(hash::sha1(), vec![call.bytes(0)?.expr])
    }),
    Function::new("sha2", 2..=2, |call| {
        call.engine(hash::sha2(), vec![call.bytes(0)?.expr, call.int(1)?.expr])
    }),
    Function::new("try_url_decode", 1..=1, |call| {
        call.rows(call.text(0)?, |text| Ok(url::decode(text).ok()))
    }),
    Function::new("unbase64", 1..=1, |call| {
        call.rows(call.text(0)?, |text| {
            encodings::unbase64(text).map_err(invalid_data)
        })
    }),
    Function::new("unhex", 1..=1, |call| {
        call.rows(call.text(0)?, |text| Ok(encodings::unhex(text)))
    }),
    Function::new("url_decode", 1..=1, |call| {
        call.rows(call.text(0)?, |text| {
            url::decode(text).map_err(invalid_data)
        })
    }),
    Function::new("url_encode", 1..=1, |call| {
        call.rows(call.text(0)?, |text| Ok(url::encode(text)))
    }),
];

fn conv(call: &mut Call) -> Result<Expr> {
    call.rows(
        (call.text(0)?, call.int(1)?, call.int(2)?),
        |(text, from, to)| encodings::conv(text, from, to).map_err(invalid_data),
    )
}

fn encode(call: &mut Call) -> Result<Expr> {
    call.rows((call.text(0)?, call.text(1)?), |(text, charset)| {
        encodings::encode(text, charset).map_err(invalid_data)
    })
}

/// With more than two arguments it is a `CASE` in which null equals null.
fn decode(call: &mut Call) -> Result<Expr> {
    if call.arguments.len() == 2 {
        return call.rows((call.bytes(0)?, call.text(1)?), |(bytes, charset)| {
            encodings::decode(bytes, charset).map_err(invalid_data)
        });
    }
    let (pairs, otherwise) = call.arguments[1..].as_chunks();
    call.once(0, &|input| {
        let case = |[key, value]: &[Typed; 2]| {
            Ok((
                operators::binary(input.clone(), Operator::IsNotDistinctFrom, key.clone())?,
                value.clone(),
            ))
        };
        operators::case(
            pairs.iter().map(case).collect::<Result<_>>()?,
            otherwise.first().cloned(),
        )
    })
}

fn hash_of_values(call: &mut Call) -> Result<Expr> {
    if let Some(map) = call
        .arguments
        .iter()
        .find(|argument| !has_order(&argument.kind))
    {
        return Err(map.mismatch("a type without maps"));
    }
    let is_long = call.name == "xxhash64";
    let (hasher, kind): (hashing::Hasher, _) = if is_long {
        (hashing::xxhash64, DataType::Int64)
    } else {
        (hashing::murmur3, DataType::Int32)
    };
    let arguments = call
        .arguments
        .iter()
        .map(|argument| argument.expr.clone())
        .collect();
    Ok(call
        .routine(kind)
        .nullable(false)
        .of_arrays(arguments, move |arrays| {
            let of_row = |row| {
                arrays.iter().try_fold(hashing::SEED, |seed, array| {
                    hashing::hash(hasher, array, row, seed)
                })
            };
            let hashes = (0..arrays[0].len())
                .map(of_row)
                .collect::<Result<Vec<_>, _>>();
            let hashes = hashes
                .map_err(|cause| carried(invalid_argument(cause)))?
                .into_iter();
            Ok(match is_long {
                true => Arc::new(Int64Array::from_iter_values(hashes.map(u64::cast_signed))),
                false => Arc::new(Int32Array::from_iter_values(hashes.map(|hash| hash as i32))),
            })
        }))
}

fn hex(call: &mut Call) -> Result<Expr> {
    match call.kind(0) {
        kind if kind.is_numeric() => call.rows(call.long(0)?, |number| Ok(format!("{number:X}"))),
        _ => call.rows(call.bytes(0)?, |bytes| {
            Ok(encodings::hex(bytes).to_ascii_uppercase())
        }),
    }
}

fn parse_url(call: &mut Call) -> Result<Expr> {
    let is_try = call.name == "try_parse_url";
    let key = (2..call.arguments.len())
        .map(|index| call.text(index))
        .collect::<Result<Vec<_>>>()?;
    call.rows(
        (call.text(0)?, call.text(1)?, key),
        move |(text, name, key)| match url::part(text, name, key.first().copied()) {
            Err(_) if is_try => Ok(None),
            part => part.map_err(invalid_data),
        },
    )
}
