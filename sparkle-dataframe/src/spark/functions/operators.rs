//! The operators that are functions too.

use datafusion::logical_expr::Operator;

use crate::spark::kit::*;
use crate::spark::operators::{self, comparison::compare, like::like};

pub const ALL: &[Function] = &[
    Function::new("between", 3..=3, between),
    Function::new("ilike like", 2..=3, matches_pattern),
    Function::new("negative", 1..=1, |call| {
        Ok(operators::negative(call.argument(0))?.expr)
    }),
    Function::new("positive", 1..=1, positive),
    Function::new("shiftleft shiftright shiftrightunsigned", 2..=2, shift),
];

fn between(call: &mut Call) -> Result<Expr> {
    call.once(0, &|input| {
        let above = compare(input.clone(), Operator::GtEq, call.argument(1))?;
        let below = compare(input, Operator::LtEq, call.argument(2))?;
        Ok(Typed::condition(above.expr.and(below.expr), String::new()))
    })
}

fn matches_pattern(call: &mut Call) -> Result<Expr> {
    let escape = if call.arguments.len() > 2 {
        call.constant_text(2)?.unwrap_or_default()
    } else {
        "\\".into()
    };
    let escape = escape
        .parse()
        .map_err(|_| invalid_argument("the escape must be one character"))?;
    let test = like(
        call.argument(0),
        call.argument(1),
        escape,
        call.name == "ilike",
    )?;
    call.spell(test.text);
    Ok(test.expr)
}

fn positive(call: &mut Call) -> Result<Expr> {
    call.spell(format!("(+ {})", call.argument_texts()));
    Ok(operators::signed(call.argument(0))?.expr)
}

/// As in Java, only the low bits of the distance count.
fn shift(call: &mut Call) -> Result<Expr> {
    let (is_left, is_signed) = (call.name == "shiftleft", call.name == "shiftright");
    macro_rules! shifted {
        ($number:expr, $unsigned:ty) => {
            call.rows(($number, call.int(1)?), move |(number, bits)| {
                Ok(match (is_left, is_signed) {
                    (true, _) => number.wrapping_shl(bits as u32),
                    (_, true) => number.wrapping_shr(bits as u32),
                    _ => (number as $unsigned)
                        .wrapping_shr(bits as u32)
                        .cast_signed(),
                })
            })
        };
    }
    match call.kind(0) {
        DataType::Int64 => shifted!(call.long(0)?, u64),
        _ => shifted!(call.int(0)?, u32),
    }
}
