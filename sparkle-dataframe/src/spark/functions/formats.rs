//! Functions that spell numbers by a pattern, or read them by one.

use crate::semantics::decimals;
use crate::spark::kit::*;
use crate::spark::numeric::rounding::Digits;
use crate::spark::strings::number_format::{DecimalFormat, Number};
use crate::spark::strings::number_template::NumberTemplate;
use crate::spark::strings::printf::{self, Value};

pub const ALL: &[Function] = &[
    Function::new("format_number", 2..=2, format_number),
    Function::new("format_string printf", 1..=MANY, format_string),
    Function::new("to_number try_to_number", 2..=2, to_number),
];

/// The second argument is a number of places, or a pattern.
fn format_number(call: &mut Call) -> Result<Expr> {
    let (number, has_pattern) = (call.number(0)?, call.kind(1).is_string());
    let layout = if has_pattern {
        call.argument(1)
    } else {
        call.cast(1, &DataType::Int32)?.cast(&DataType::Utf8)
    };
    let format = move |number, layout: &str| {
        let format = match has_pattern {
            true => Some(DecimalFormat::parse(layout).map_err(invalid_argument)?),
            false => layout.parse().ok().map(DecimalFormat::with_places),
        };
        Ok(format.map(|format| format.format(number)))
    };
    match decimals::digits(&number.kind) {
        Some((precision, scale)) => {
            let units = number
                .cast(&decimals::bounded(precision, scale))
                .read_as::<i128>();
            call.rows((units, layout.read_as::<str>()), move |(units, layout)| {
                format(Number::Exact(Digits::new(units, scale)), layout)
            })
        }
        None => call.rows(
            (call.double(0)?, layout.read_as::<str>()),
            move |(number, layout)| format(Number::Float(number), layout),
        ),
    }
}

/// Each argument reaches the closure as text, from which its number is read back without loss.
fn format_string(call: &mut Call) -> Result<Expr> {
    let (mut kinds, mut texts) = (Vec::new(), Vec::new());
    for argument in &call.arguments[1..] {
        let kind = &argument.kind;
        if !(kind.is_numeric()
            || kind.is_string()
            || matches!(kind, DataType::Boolean | DataType::Null))
        {
            return Err(argument.mismatch("a number, a string or a boolean"));
        }
        kinds.push(kind.clone());
        texts.push(
            argument
                .clone()
                .cast(&DataType::Utf8)
                .read_as::<str>()
                .or_null(),
        );
    }
    call.rows((call.text(0)?, texts), move |(template, texts)| {
        let arguments = texts
            .into_iter()
            .zip(&kinds)
            .map(|(text, kind)| printf::Argument {
                text: text.unwrap_or(""),
                value: text.map_or(Value::Null, |text| {
                    value_of(text, kind).unwrap_or(Value::Other)
                }),
            });
        printf::format(template, &arguments.collect::<Vec<_>>()).map_err(invalid_argument)
    })
}

fn value_of(text: &str, kind: &DataType) -> Option<Value> {
    Some(match kind {
        DataType::Boolean => Value::Boolean(text.parse().ok()?),
        DataType::Float32 => Value::Float(text.parse::<f32>().ok()?.into()),
        DataType::Float64 => Value::Float(text.parse().ok()?),
        _ if kind.is_integer() => Value::Integer {
            number: text.parse().ok()?,
            bits: 8 * kind.primitive_width()? as u32,
        },
        _ => return None,
    })
}

fn template(call: &Call) -> Result<NumberTemplate> {
    let source = call
        .constant_text(1)?
        .ok_or_else(|| unsupported("a format of null"))?;
    NumberTemplate::new(&source).map_err(invalid_argument)
}

fn to_number(call: &mut Call) -> Result<Expr> {
    let (template, is_try) = (template(call)?, call.name == "try_to_number");
    let kind = decimals::bounded(template.precision() as i32, template.scale() as i32);
    call.rows_as(kind, call.text(0)?, move |text| match template.read(text) {
        Err(cause) if !is_try => Err(invalid_data(cause)),
        units => Ok(units.ok()),
    })
}

/// `to_char`, where its argument is a number.
pub fn number_to_char(call: &Call) -> Result<Expr> {
    let (template, (number, _, scale)) = (template(call)?, super::rounding::decimal(call)?);
    call.rows(number.read_as::<i128>(), move |units| {
        Ok(template.write(Digits::new(units, scale)))
    })
}
