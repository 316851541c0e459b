//! Functions on text.

use datafusion::functions::string;

use crate::spark::kit::*;

pub const ALL: &[Function] = &[
    Function::new("concat", 0..=MANY, concat),
    Function::new("lcase lower", 1..=1, |call| {
        call.engine(string::lower(), vec![call.text(0)?.expr])
    }),
    Function::new("substr substring", 2..=3, substring),
    Function::new("ucase upper", 1..=1, |call| {
        call.engine(string::upper(), vec![call.text(0)?.expr])
    }),
];

fn concat(call: &mut Call) -> Result<Expr> {
    let all = 0..call.arguments.len();
    if all
        .clone()
        .any(|index| matches!(call.kind(index), DataType::List(_)))
    {
        return super::arrays::concat(call);
    }
    if !all.is_empty() && all.clone().all(|index| call.kind(index).is_binary()) {
        return call.rows(
            all.map(|index| call.bytes(index))
                .collect::<Result<Vec<_>>>()?,
            |parts| Ok(parts.concat()),
        );
    }
    call.rows(
        all.map(|index| call.text(index))
            .collect::<Result<Vec<_>>>()?,
        |parts| Ok(parts.concat()),
    )
}

fn substring(call: &mut Call) -> Result<Expr> {
    call.default(2, i32::MAX)?;
    if call.kind(0).is_binary() {
        return call.rows(
            (call.bytes(0)?, call.int(1)?, call.int(2)?),
            |(bytes, position, length)| {
                let (skipped, count) = stretch(position, length, || bytes.len());
                Ok(bytes
                    .iter()
                    .skip(skipped)
                    .take(count)
                    .copied()
                    .collect::<Vec<u8>>())
            },
        );
    }
    call.rows(
        (call.text(0)?, call.int(1)?, call.int(2)?),
        |(text, position, length)| {
            let (skipped, count) = stretch(position, length, || text.chars().count());
            Ok(text.chars().skip(skipped).take(count).collect::<String>())
        },
    )
}

/// How many to skip and to take. A position counts from 1, or from the end if it is negative.
fn stretch(position: i32, length: i32, total: impl Fn() -> usize) -> (usize, usize) {
    let start = match position {
        0.. => i64::from(position).max(1) - 1,
        _ => total() as i64 + i64::from(position),
    };
    (
        start.max(0) as usize,
        (i64::from(length) + start.min(0)).max(0) as usize,
    )
}
