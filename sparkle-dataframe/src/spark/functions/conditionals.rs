//! Functions that choose among values, and those about types.

use std::cmp::Ordering;

use datafusion::arrow::array::make_comparator;
use datafusion::arrow::compute::{SortOptions, interleave};
use datafusion::common::ScalarValue;
use datafusion::logical_expr::Operator;

use crate::semantics::normalised;
use crate::spark::coercion::lacks_units;
use crate::spark::kit::*;
use crate::spark::{analyser, operators, type_names};
use crate::text::is_null;

pub const ALL: &[Function] = &[
    Function::new(
        "bigint binary boolean date decimal double float int smallint string timestamp tinyint",
        1..=1,
        cast,
    ),
    Function::new("coalesce", 1..=MANY, coalesce),
    Function::new("equal_null", 2..=2, |call| {
        Ok(operators::binary(
            call.argument(0),
            Operator::IsNotDistinctFrom,
            call.argument(1),
        )?
        .expr)
    }),
    Function::new("greatest least", 2..=MANY, extreme),
    Function::new("if", 3..=3, if_else),
    Function::new("ifnull nvl", 2..=2, coalesce),
    Function::new("isnan", 1..=1, |call| is_nan(call)),
    Function::new("isnotnull isnull", 1..=1, null_test),
    Function::new("nanvl", 2..=2, nanvl),
    Function::new("nullif", 2..=2, |call| null_if(call, call.argument(1))),
    Function::new("nullifzero", 1..=1, |call| {
        null_if(call, Typed::literal(0.into())?)
    }),
    Function::new("nvl2", 3..=3, |call| {
        choose(
            present(call.argument(0)),
            call.argument(1),
            call.argument(2),
        )
    }),
    Function::new("typeof", 1..=1, type_of),
    Function::new("zeroifnull", 1..=1, |call| {
        Ok(call
            .apply(
                "coalesce",
                vec![call.argument(0), Typed::literal(0.into())?],
            )?
            .expr)
    }),
];

fn cast(call: &mut Call) -> Result<Expr> {
    let cast = analyser::cast(call.argument(0), &types::parse(call.name)?, false)?;
    call.spell(call.argument_texts());
    Ok(cast.expr)
}

fn present(value: Typed) -> Typed {
    Typed::condition(value.expr.is_not_null(), value.text)
}

fn choose(condition: Typed, then: Typed, otherwise: Typed) -> Result<Expr> {
    Ok(operators::case(vec![(condition, then)], Some(otherwise))?.expr)
}

fn coalesce(call: &mut Call) -> Result<Expr> {
    let mut values = call.unified(Mixing::Usual)?;
    let last = values.remove(values.len() - 1);
    if values.iter().any(|value| value.expr.is_volatile()) {
        return Err(unsupported("a random value before the last argument"));
    }
    match values.is_empty() {
        true => Ok(last.expr),
        false => Ok(operators::case(
            values
                .into_iter()
                .map(|value| (present(value.clone()), value))
                .collect(),
            Some(last),
        )?
        .expr),
    }
}

fn if_else(call: &mut Call) -> Result<Expr> {
    call.spell(format!("(IF({}))", call.argument_texts()));
    if !matches!(call.kind(0), DataType::Boolean | DataType::Null) {
        return Err(call.argument(0).mismatch("a condition"));
    }
    choose(
        call.cast(0, &DataType::Boolean)?,
        call.argument(1),
        call.argument(2),
    )
}

fn null_test(call: &mut Call) -> Result<Expr> {
    let Typed { expr, text, .. } = call.argument(0);
    let (expr, test) = if call.name == "isnull" {
        (expr.is_null(), "IS NULL")
    } else {
        (expr.is_not_null(), "IS NOT NULL")
    };
    call.spell(format!("({text} {test})"));
    Ok(expr)
}

fn is_nan(call: &Call) -> Result<Expr> {
    call.rows(call.double(0)?.or_null(), |number| {
        Ok(number.is_some_and(f64::is_nan))
    })
}

fn nanvl(call: &mut Call) -> Result<Expr> {
    let is_float = *call.kind(0) == DataType::Float32
        && matches!(call.kind(1), DataType::Float32 | DataType::Null);
    let kind = if is_float {
        DataType::Float32
    } else {
        DataType::Float64
    };
    choose(
        call.typed(is_nan(call)?)?,
        call.cast(1, &kind)?,
        call.cast(0, &kind)?,
    )
}

fn null_if(call: &Call, other: Typed) -> Result<Expr> {
    call.once(0, &|value| {
        let is_equal = operators::binary(value.clone(), Operator::Eq, other.clone())?;
        operators::case(
            vec![(is_equal, Typed::literal(ScalarValue::Null)?)],
            Some(value),
        )
    })
}

fn extreme(call: &mut Call) -> Result<Expr> {
    let values = call.unified(Mixing::KeepingText)?;
    let kind = values[0].clone().ordered()?.kind;
    let better = if call.name == "greatest" {
        Ordering::Greater
    } else {
        Ordering::Less
    };
    let count = values.len();
    let keys = values
        .iter()
        .filter(|_| kind.is_floating())
        .map(|value| normalised(value.expr.clone(), &kind));
    let arguments = values
        .iter()
        .map(|value| value.expr.clone())
        .chain(keys)
        .collect();
    Ok(call
        .routine(kind.clone())
        .of_arrays(arguments, move |arrays| {
            let (values, keys) = (&arrays[..count], &arrays[arrays.len() - count..]);
            let mut best: Vec<_> = (0..values[0].len()).map(|row| (0, row)).collect();
            for (index, key) in keys.iter().enumerate().skip(1) {
                let compare = keys[..index]
                    .iter()
                    .map(|earlier| make_comparator(key, earlier, SortOptions::default()));
                let compare = compare.collect::<Result<Vec<_>, _>>()?;
                for (winner, row) in &mut best {
                    if !is_null(key, *row)
                        && (is_null(&keys[*winner], *row) || compare[*winner](*row, *row) == better)
                    {
                        *winner = index;
                    }
                }
            }
            Ok(interleave(
                &values.iter().map(AsRef::as_ref).collect::<Vec<_>>(),
                &best,
            )?)
        }))
}

fn type_of(call: &mut Call) -> Result<Expr> {
    match lacks_units(call.kind(0)) {
        true => Err(unsupported("the type of an interval with these units")),
        false => Ok(lit(type_names::simple(call.kind(0)))),
    }
}
