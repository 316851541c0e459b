//! Functions that take a lambda.

use super::maps::map_type;
use crate::semantics::paired_parts;
use crate::spark::collections::lambdas::{self, Closure};
use crate::spark::collections::lists::{self, Direction};
use crate::spark::collections::{maps, relaxed, tightest};
use crate::spark::kit::*;

pub const ALL: &[Function] = &[
    Function::new("aggregate reduce", 3..=4, aggregate),
    Function::new("array_sort", 1..=2, sort),
    Function::new("exists forall", 2..=2, quantify),
    Function::new("filter", 2..=2, filter),
    Function::new("map_filter", 2..=2, map_filter),
    Function::new("map_zip_with", 3..=3, map_zip_with),
    Function::new("transform", 2..=2, transform),
    Function::new("transform_keys", 2..=2, transform_keys),
    Function::new("transform_values", 2..=2, transform_values),
    Function::new("zip_with", 3..=3, zip_with),
];

/// A parameter, in a column's name.
const VARIABLE: &str = "namedlambdavariable()";

/// Computes on the items of each of `inputs`, which are arrays or maps.
fn with_lambda<const N: usize>(
    call: &Call,
    kind: DataType,
    inputs: [Expr; N],
    (lambda, gives): (Lambda, DataType),
    body: fn(&[Items], &Closure, &DataType) -> EngineResult<ArrayRef>,
) -> Result<Expr> {
    call.on_columns(
        kind.clone(),
        [&inputs[..], lambda.captured()].concat(),
        move |columns| {
            let items = columns[..N]
                .iter()
                .map(Items::of)
                .collect::<EngineResult<Vec<_>>>()?;
            body(
                &items,
                &Closure {
                    lambda: &lambda,
                    captured: &columns[N..],
                    kind: &gives,
                },
                &kind,
            )
        },
    )
}

/// The last argument, and the type of its results.
fn mapping(call: &mut Call, parameters: &[DataType], least: usize) -> Result<(Lambda, DataType)> {
    let lambda = call.lambda(call.arguments.len() - 1, parameters, least)?;
    let kind = lambda.kind().clone();
    Ok((lambda, kind))
}

fn giving(lambda: Lambda, kind: DataType) -> Result<(Lambda, DataType)> {
    match has_same_shape(lambda.kind(), &kind) {
        true => Ok((lambda, kind)),
        false => Err(invalid_argument(format!(
            "the lambda gives {}, where {} is needed",
            types::name(lambda.kind()),
            types::name(&kind)
        ))),
    }
}

fn condition(call: &mut Call, parameters: &[DataType], least: usize) -> Result<(Lambda, DataType)> {
    giving(call.lambda(1, parameters, least)?, DataType::Boolean)
}

fn transform(call: &mut Call) -> Result<Expr> {
    let (array, item) = call.array(0)?;
    let lambda = mapping(call, &[item, DataType::Int32], 1)?;
    with_lambda(
        call,
        types::list_of(lambda.1.clone(), true),
        [array.expr],
        lambda,
        |inputs, lambda, _| inputs[0].lists(lambda.on_each(&inputs[0], false)?),
    )
}

fn filter(call: &mut Call) -> Result<Expr> {
    let (array, item) = call.array(0)?;
    let lambda = condition(call, &[item, DataType::Int32], 1)?;
    with_lambda(
        call,
        array.kind,
        [array.expr],
        lambda,
        |inputs, lambda, _| lambdas::filter(&inputs[0], false, lambda)?.arrays(),
    )
}

fn quantify(call: &mut Call) -> Result<Expr> {
    let (array, item) = call.array(0)?;
    let lambda = condition(call, &[item], 1)?;
    with_lambda(
        call,
        DataType::Boolean,
        [array.expr],
        lambda,
        match call.name {
            "exists" => |inputs, lambda, _| lambdas::quantify(&inputs[0], lambda, true),
            _ => |inputs, lambda, _| lambdas::quantify(&inputs[0], lambda, false),
        },
    )
}

fn zip_with(call: &mut Call) -> Result<Expr> {
    let ((left, one), (right, other)) = (call.array(0)?, call.array(1)?);
    let lambda = mapping(call, &[one, other], 2)?;
    with_lambda(
        call,
        types::list_of(lambda.1.clone(), true),
        [left.expr, right.expr],
        lambda,
        |inputs, lambda, _| {
            let both = lists::padded(&[&inputs[0], &inputs[1]])?;
            both[0].lists(lambda.apply(
                &[Arc::clone(&both[0].values), Arc::clone(&both[1].values)],
                &both[0].rows(),
            )?)
        },
    )
}

fn sort(call: &mut Call) -> Result<Expr> {
    if call.arguments.len() == 1 {
        let comparator = "(IF(((x IS NULL) AND (x IS NULL)), 0, (IF((x IS NULL), 1, (IF((x IS NULL), -1, \
                          (IF((x < x), -1, (IF((x > x), 1, 0)))))))))), x, x";
        call.spell(format!(
            "array_sort({}, lambdafunction({}))",
            call.argument_texts(),
            comparator.replace('x', VARIABLE)
        ));
        return super::arrays::sort(call, Direction::AscendingWithNullsLast);
    }
    let (array, item) = call.array(0)?;
    let lambda = giving(call.lambda(1, &[item.clone(), item], 2)?, DataType::Int32)?;
    with_lambda(
        call,
        array.kind,
        [array.expr],
        lambda,
        |inputs, lambda, _| lambdas::sort(&inputs[0], lambda)?.arrays(),
    )
}

fn map_filter(call: &mut Call) -> Result<Expr> {
    let (map, key, value) = call.map(0)?;
    let lambda = condition(call, &[key, value], 2)?;
    with_lambda(
        call,
        map.kind,
        [map.expr],
        lambda,
        |inputs, lambda, kind| lambdas::filter(&inputs[0], true, lambda)?.column(kind),
    )
}

fn transform_keys(call: &mut Call) -> Result<Expr> {
    let (map, key, value) = call.map(0)?;
    let lambda = mapping(call, &[key, value.clone()], 2)?;
    with_lambda(
        call,
        map_type(&lambda.1, &value)?,
        [map.expr],
        lambda,
        |inputs, lambda, kind| {
            maps::of_items(
                &inputs[0].with_values(lambda.on_each(&inputs[0], true)?),
                &inputs[0].field(1).values,
                kind,
            )
        },
    )
}

fn transform_values(call: &mut Call) -> Result<Expr> {
    let (map, key, value) = call.map(0)?;
    let lambda = mapping(call, &[key.clone(), value], 2)?;
    with_lambda(
        call,
        map_type(&key, &lambda.1)?,
        [map.expr],
        lambda,
        |inputs, lambda, kind| {
            maps::of_valid_items(
                &inputs[0].field(0),
                &lambda.on_each(&inputs[0], true)?,
                kind,
            )
        },
    )
}

fn map_zip_with(call: &mut Call) -> Result<Expr> {
    let ((left, key, one), (right, other_key, other)) = (call.map(0)?, call.map(1)?);
    let key = tightest(&key, &other_key)
        .ok_or_else(|| right.mismatch(&format!("a map with keys of type {}", types::name(&key))))?;
    let both = [
        left.cast(&map_type(&key, &one)?).expr,
        right.cast(&map_type(&key, &other)?).expr,
    ];
    let lambda = mapping(call, &[key.clone(), one, other], 3)?;
    with_lambda(
        call,
        map_type(&key, &lambda.1)?,
        both,
        lambda,
        |inputs, lambda, kind| {
            let aligned = maps::aligned(&inputs[0], &inputs[1])?;
            let arguments = aligned.each_ref().map(|items| Arc::clone(&items.values));
            maps::of_valid_items(
                &aligned[0],
                &lambda.apply(&arguments, &aligned[0].rows())?,
                kind,
            )
        },
    )
}

fn aggregate(call: &mut Call) -> Result<Expr> {
    let ((array, item), state) = (call.array(0)?, relaxed(call.kind(1)));
    let merge = call.lambda(2, &[state.clone(), item], 2)?;
    if !has_same_shape(merge.kind(), &state) {
        return Err(call.argument(1).mismatch(&format!(
            "the type of the lambda's results, {},",
            types::name(merge.kind())
        )));
    }
    let finish = (call.arguments.len() == 4)
        .then(|| call.lambda(3, std::slice::from_ref(&state), 1))
        .transpose()?;
    if finish.is_none() {
        call.spell(format!(
            "{}({}, lambdafunction({VARIABLE}, {VARIABLE}))",
            call.name,
            call.argument_texts()
        ));
    }
    let start = call.argument(1).cast(&state).expr;
    let arguments = [
        &[array.expr, start][..],
        merge.captured(),
        finish.as_ref().map_or(&[][..], Lambda::captured),
    ]
    .concat();
    let kind = finish.as_ref().map_or(&state, Lambda::kind).clone();
    call.on_items(kind, arguments, move |items, rest| {
        let (own, others) = rest[1..].split_at(merge.captured().len());
        let finish = finish.as_ref().map(|lambda| Closure {
            lambda,
            captured: others,
            kind: lambda.kind(),
        });
        lambdas::aggregate(
            &items,
            &rest[0],
            &Closure {
                lambda: &merge,
                captured: own,
                kind: &state,
            },
            finish.as_ref(),
        )
    })
}

/// Whether two types differ at most in their fields' names and in what may be null.
fn has_same_shape(one: &DataType, other: &DataType) -> bool {
    match paired_parts(one, other) {
        Some(parts) => parts
            .into_iter()
            .all(|(one, other)| has_same_shape(one, other)),
        None => one == other || one.is_null() || (one.is_string() && other.is_string()),
    }
}
