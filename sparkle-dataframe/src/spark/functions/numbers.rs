//! Functions on numbers.

use std::f64::consts::{E, PI};

use datafusion::arrow::array::Float64Array;
use datafusion::logical_expr::Operator;

use crate::error::overflow;
use crate::semantics::decimals;
use crate::spark::kit::*;
use crate::spark::numeric::floats;
use crate::spark::numeric::rounding::Digits;
use crate::spark::operators;

pub const ALL: &[Function] = &[
    Function::new("abs", 1..=1, abs),
    Function::new("acos", 1..=1, |call| unary(call, libm::acos)),
    Function::new("acosh", 1..=1, |call| unary(call, floats::acosh)),
    Function::new("asin", 1..=1, |call| unary(call, libm::asin)),
    Function::new("asinh", 1..=1, |call| unary(call, libm::asinh)),
    Function::new("atan", 1..=1, |call| unary(call, libm::atan)),
    // Spark drops the sign of a zero here.
    Function::new("atan2", 2..=2, |call| {
        binary(call, |y, x| libm::atan2(y + 0.0, x + 0.0))
    }),
    Function::new("atanh", 1..=1, |call| unary(call, libm::atanh)),
    Function::new("bit_count", 1..=1, bit_count),
    Function::new("bit_get getbit", 2..=2, bit_get),
    Function::new("cbrt", 1..=1, |call| unary(call, libm::cbrt)),
    Function::new("cos", 1..=1, |call| unary(call, libm::cos)),
    Function::new("cosh", 1..=1, |call| unary(call, libm::cosh)),
    Function::new("cot", 1..=1, |call| {
        unary(call, |angle| 1.0 / libm::tan(angle))
    }),
    Function::new("csc", 1..=1, |call| {
        unary(call, |angle| 1.0 / libm::sin(angle))
    }),
    Function::new("degrees", 1..=1, |call| unary(call, f64::to_degrees)),
    Function::new("div", 2..=2, div),
    Function::new("e", 0..=0, |call| constant(call, E)),
    Function::new("exp", 1..=1, |call| unary(call, libm::exp)),
    Function::new("expm1", 1..=1, |call| unary(call, libm::expm1)),
    Function::new("factorial", 1..=1, factorial),
    Function::new("hypot", 2..=2, |call| binary(call, libm::hypot)),
    Function::new("ln", 1..=1, |call| logarithm(call, floats::ln)),
    Function::new("log", 1..=2, log),
    Function::new("log10", 1..=1, |call| {
        logarithm(call, |number| floats::logarithm(number, 0.0, libm::log10))
    }),
    Function::new("log1p", 1..=1, |call| {
        logarithm(call, |number| floats::logarithm(number, -1.0, libm::log1p))
    }),
    Function::new("log2", 1..=1, |call| logarithm(call, floats::log2)),
    Function::new("mod", 2..=2, |call| {
        Ok(operators::binary(call.argument(0), Operator::Modulo, call.argument(1))?.expr)
    }),
    Function::new("pi", 0..=0, |call| constant(call, PI)),
    Function::new("pmod", 2..=2, pmod),
    Function::new("pow power", 2..=2, |call| binary(call, floats::pow)),
    Function::new("radians", 1..=1, |call| unary(call, f64::to_radians)),
    Function::new("rand random", 0..=1, |call| {
        random(call, "rand()", fastrand::f64)
    }),
    Function::new("randn", 0..=1, |call| {
        random(call, "randn()", floats::normal)
    }),
    Function::new("rint", 1..=1, |call| unary(call, f64::round_ties_even)),
    Function::new("sec", 1..=1, |call| {
        unary(call, |angle| 1.0 / libm::cos(angle))
    }),
    Function::new("sign signum", 1..=1, |call| unary(call, floats::signum)),
    Function::new("sin", 1..=1, |call| unary(call, libm::sin)),
    Function::new("sinh", 1..=1, |call| unary(call, libm::sinh)),
    Function::new("sqrt", 1..=1, |call| unary(call, f64::sqrt)),
    Function::new("tan", 1..=1, |call| unary(call, libm::tan)),
    Function::new("tanh", 1..=1, |call| unary(call, libm::tanh)),
    Function::new("width_bucket", 4..=4, width_bucket),
];

/// Spark names most functions of doubles in capitals.
fn spell(call: &mut Call) {
    if !matches!(call.name, "ln" | "pow" | "rint" | "sign") {
        call.spell_in_capitals();
    }
}

fn constant(call: &mut Call, value: f64) -> Result<Expr> {
    spell(call);
    Ok(lit(value))
}

fn unary(call: &mut Call, function: fn(f64) -> f64) -> Result<Expr> {
    spell(call);
    call.rows(call.double(0)?, move |number| Ok(function(number)))
}

fn binary(call: &mut Call, function: fn(f64, f64) -> f64) -> Result<Expr> {
    spell(call);
    call.rows((call.double(0)?, call.double(1)?), move |(one, other)| {
        Ok(function(one, other))
    })
}

fn logarithm(call: &mut Call, function: fn(f64) -> Option<f64>) -> Result<Expr> {
    spell(call);
    call.rows(call.double(0)?, move |number| Ok(function(number)))
}

/// The base comes first.
fn log(call: &mut Call) -> Result<Expr> {
    if call.arguments.len() == 1 {
        call.arguments.insert(0, call.apply("e", Vec::new())?);
    }
    spell(call);
    call.rows((call.double(0)?, call.double(1)?), |(base, number)| {
        Ok(floats::ln(number)
            .zip(floats::ln(base))
            .map(|(number, base)| number / base))
    })
}

fn abs(call: &mut Call) -> Result<Expr> {
    let number = call.number(0)?;
    let kind = number.kind.clone();
    let wide = match kind {
        DataType::Decimal128(..) => call.rows_as(kind.clone(), number.read_as::<i128>(), |units| {
            Ok(units.wrapping_abs())
        }),
        _ if kind.is_floating() => call.rows(call.double(0)?, |number| Ok(number.abs())),
        _ => call.rows(call.long(0)?, |number| {
            number
                .checked_abs()
                .ok_or_else(|| overflow(format!("{number} has no opposite in a long")))
        }),
    };
    Ok(call.typed(wide?)?.cast(&kind).expr)
}

/// As in Spark, a negative number of any type has the bits of a long.
fn bit_count(call: &mut Call) -> Result<Expr> {
    let number = call.argument(0);
    if !(number.kind.is_integer() || matches!(number.kind, DataType::Boolean | DataType::Null)) {
        return Err(number.mismatch("an integer or a boolean"));
    }
    call.rows(number.cast(&DataType::Int64).read_as::<i64>(), |number| {
        Ok(number.count_ones() as i32)
    })
}

fn bit_get(call: &mut Call) -> Result<Expr> {
    let bytes = call
        .kind(0)
        .primitive_width()
        .filter(|_| call.kind(0).is_integer());
    let bits = 8 * bytes.ok_or_else(|| call.argument(0).mismatch("an integer"))? as i32;
    call.rows(
        (call.long(0)?, call.int(1)?),
        move |(number, position)| match (0..bits).contains(&position) {
            true => Ok((number >> position) as i8 & 1),
            false => Err(invalid_data(format!(
                "there is no bit {position} among {bits}"
            ))),
        },
    )
}

fn div(call: &mut Call) -> Result<Expr> {
    let quotient = operators::binary(call.argument(0), Operator::IntegerDivide, call.argument(1))?;
    call.spell(quotient.text);
    Ok(quotient.expr)
}

fn factorial(call: &mut Call) -> Result<Expr> {
    call.rows(call.int(0)?, |number| {
        Ok((0..=20)
            .contains(&number)
            .then(|| (1..=i64::from(number)).product::<i64>()))
    })
}

/// A negative remainder has the divisor added, and is divided again.
fn pmod(call: &mut Call) -> Result<Expr> {
    call.once(1, &|divisor| {
        let rest = operators::binary(call.argument(0), Operator::Modulo, divisor.clone())?;
        let kind = rest.kind.clone();
        macro_rules! lifted {
            ($number:ty, $kind:expr, $again:expr) => {
                call.rows(
                    (
                        rest.cast(&$kind).read_as::<$number>(),
                        divisor.cast(&$kind).read_as::<$number>(),
                    ),
                    |(rest, divisor)| {
                        Ok(if rest < <$number>::default() {
                            $again(rest, divisor)
                        } else {
                            rest
                        })
                    },
                )
            };
        }
        let lifted = match kind {
            DataType::Decimal128(..) => lift_decimal(call, rest, divisor),
            DataType::Float32 => lifted!(f32, kind, |rest: f32, by: f32| (rest + by) % by),
            DataType::Float64 => lifted!(f64, kind, |rest: f64, by: f64| (rest + by) % by),
            DataType::Int64 => lifted!(i64, kind, |rest: i64, by| rest.wrapping_add(by) % by),
            _ => lifted!(i32, DataType::Int32, |rest: i32, by| rest.wrapping_add(by)
                % by),
        };
        Ok(call.typed(lifted?)?.cast(&kind))
    })
}

fn lift_decimal(call: &Call, rest: Typed, divisor: Typed) -> Result<Expr> {
    let (precision, scale) = decimals::digits(&rest.kind).unwrap_or_default();
    let (_, own_scale) = decimals::digits(&divisor.kind).unwrap_or_default();
    let divisor = divisor.cast(&decimals::bounded(decimals::MOST_DIGITS, own_scale));
    call.rows_as(
        rest.kind.clone(),
        (rest.read_as::<i128>(), divisor.read_as::<i128>()),
        move |(rest, divisor)| {
            if rest >= 0 || divisor < 0 {
                return Ok(rest);
            }
            let sum = Digits::new(divisor, own_scale)
                .at_scale(scale.into())
                .map(|divisor| divisor + rest);
            (sum.filter(|&sum| sum < 10_i128.pow(precision.unsigned_abs()))).ok_or_else(|| {
                overflow(format!(
                    "a result does not fit decimal({precision},{scale})"
                ))
            })
        },
    )
}

fn random(call: &mut Call, spelling: &str, draw: fn() -> f64) -> Result<Expr> {
    if !call.arguments.is_empty() {
        return Err(invalid_argument(
            "a seed is not supported, since Spark's numbers depend on its partitions. For repeatable ones, use xxhash64(key, seed)",
        ));
    }
    call.spell(spelling.into());
    Ok(Routine::new(call.name, DataType::Float64)
        .volatile()
        .of_operands(Vec::new(), move |_, rows| {
            Ok(Arc::new(Float64Array::from_iter_values(
                (0..rows).map(|_| draw()),
            )))
        }))
}

fn width_bucket(call: &mut Call) -> Result<Expr> {
    call.rows(
        (
            call.double(0)?,
            call.double(1)?,
            call.double(2)?,
            call.long(3)?,
        ),
        |(number, start, end, buckets)| Ok(floats::width_bucket(number, start, end, buckets)),
    )
}
