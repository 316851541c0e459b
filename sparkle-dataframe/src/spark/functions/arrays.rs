//! Functions on arrays.

use std::cmp::Ordering;

use datafusion::arrow::array::{Int32Array, new_empty_array};
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::compute::{cast, interleave};
use datafusion::arrow::datatypes::{Field, Fields, Int64Type};
use datafusion::common::ScalarValue;

use crate::semantics::intervals;
use crate::spark::coercion::{self, is_datetime, is_widening, mixed};
use crate::spark::collections::lists::{self, Direction};
use crate::spark::collections::sequence::Scale;
use crate::spark::collections::{item_field, search, tightest};
use crate::spark::kit::*;
use crate::spark::operators::nested;

pub const ALL: &[Function] = &[
    Function::new("array", 0..=MANY, |call| {
        array_of(call, call.unified(Mixing::Usual)?)
    }),
    Function::new("array_append", 2..=2, |call| insert(call, lit(-1), 1)),
    Function::new("array_compact", 1..=1, compact),
    Function::new("array_contains", 2..=2, |call| {
        contains(call, call.array(0)?.0)
    }),
    Function::new("array_distinct", 1..=1, distinct),
    Function::new("array_except", 2..=2, |call| {
        combine_sets(call, |in_left, in_right| in_left && !in_right)
    }),
    Function::new("array_insert", 3..=3, |call| {
        insert(call, small_integer(call, 1)?, 2)
    }),
    Function::new("array_intersect", 2..=2, |call| {
        combine_sets(call, |in_left, in_right| in_left && in_right)
    }),
    Function::new("array_join", 2..=3, join),
    Function::new("array_max", 1..=1, |call| extreme(call, Ordering::Greater)),
    Function::new("array_min", 1..=1, |call| extreme(call, Ordering::Less)),
    Function::new("array_position", 2..=2, position),
    Function::new("array_prepend", 2..=2, |call| insert(call, lit(1), 1)),
    Function::new("array_remove", 2..=2, remove),
    Function::new("array_repeat", 2..=2, repeat),
    Function::new("array_size", 1..=1, |call| size(call.array(0)?.0)),
    Function::new("array_union", 2..=2, |call| combine_sets(call, |_, _| true)),
    Function::new("arrays_overlap", 2..=2, overlap),
    Function::new("arrays_zip", 1..=MANY, zip),
    Function::new("cardinality size", 1..=1, |call| match call.kind(0) {
        DataType::Map(..) => size(call.argument(0)),
        _ => size(call.array(0)?.0),
    }),
    Function::new("element_at try_element_at", 2..=2, element_at),
    Function::new("flatten", 1..=1, flatten),
    Function::new("get", 2..=2, get),
    Function::new("sequence", 2..=3, sequence),
    Function::new("slice", 3..=3, slice),
    Function::new("sort_array", 1..=2, sort_array),
];

/// The items have one type.
pub fn array_of(call: &Call, items: Vec<Typed>) -> Result<Expr> {
    let kind = items
        .first()
        .map_or(DataType::Null, |item| item.kind.clone());
    let has_nulls = kind.is_null()
        || items
            .iter()
            .any(|item| call.is_nullable(item).unwrap_or(true));
    let routine = Routine::new("array", types::list_of(kind, has_nulls)).nullable(false);
    Ok(routine.of_operands(
        items.into_iter().map(|item| item.expr).collect(),
        |operands, rows| {
            let places = |row| {
                (operands.iter().enumerate())
                    .map(move |(index, item)| (index, if item.is_constant { 0 } else { row }))
            };
            let sources: Vec<_> = operands.iter().map(|item| item.array.as_ref()).collect();
            let values = match sources.is_empty() {
                true => new_empty_array(&DataType::Null),
                false => interleave(&sources, &(0..rows).flat_map(places).collect::<Vec<_>>())?,
            };
            arrays::lists(
                OffsetBuffer::from_repeated_length(operands.len(), rows),
                values,
                None,
            )
        },
    ))
}

/// `concat`, where its arguments are arrays.
pub fn concat(call: &Call) -> Result<Expr> {
    let all = call.unified(Mixing::Usual)?;
    let routine = call.routine(all[0].kind.clone());
    Ok(
        routine.of_arrays(all.into_iter().map(|list| list.expr).collect(), |all| {
            lists::concatenated(all)?.arrays()
        }),
    )
}

/// An index that Spark does not cast from a long.
fn small_integer(call: &Call, index: usize) -> Result<Expr> {
    match is_widening(call.kind(index), &DataType::Int32) {
        true => Ok(call.int(index)?.expr),
        false => Err(call.argument(index).mismatch("an int")),
    }
}

fn ints(column: &ArrayRef) -> &Int32Array {
    column.as_primitive()
}

/// An array and a value, in the type that `meet` finds for the items and the value.
pub fn with_value(
    array: Typed,
    value: Typed,
    meet: fn(&DataType, &DataType) -> Option<DataType>,
) -> Result<(Typed, Typed)> {
    let item = item_field(&array)?.data_type();
    let kind = meet(item, &value.kind).ok_or_else(|| value.mismatch(&types::name(item)))?;
    Ok((array.with_item_type(&kind), value.cast(&kind)))
}

/// Two arrays whose items can be compared.
fn two_sets(call: &Call) -> Result<(DataType, [Expr; 2])> {
    let (left, right) = (call.argument(0).ordered()?, call.argument(1));
    let (one, other) = (item_field(&left)?, item_field(&right)?);
    let item = tightest(one.data_type(), other.data_type())
        .ok_or_else(|| right.mismatch(&types::name(&left.kind)))?;
    let kind = types::list_of(item, one.is_nullable() || other.is_nullable());
    let both = [left, right].map(|side| side.cast(&kind).expr);
    Ok((kind, both))
}

fn size(input: Typed) -> Result<Expr> {
    Ok(
        Routine::new("size", DataType::Int32).of_arrays(vec![input.expr], |inputs| {
            Ok(search::size(&Items::of(&inputs[0])?))
        }),
    )
}

fn get(call: &mut Call) -> Result<Expr> {
    let (array, item) = call.array(0)?;
    call.on_items(item, [array.expr, call.int(1)?.expr], |items, rest| {
        search::get(&items, ints(&rest[0]))
    })
}

fn element_at(call: &mut Call) -> Result<Expr> {
    if let DataType::Map(..) = call.kind(0) {
        return super::maps::value_of_key(call);
    }
    let ((array, item), is_try) = (call.array(0)?, call.name == "try_element_at");
    call.on_items(
        item,
        [array.expr, small_integer(call, 1)?],
        move |items, rest| search::element_at(&items, ints(&rest[0]), is_try),
    )
}

/// Whether `array` has the call's second argument.
pub fn contains(call: &Call, array: Typed) -> Result<Expr> {
    if let Some(null) = call
        .arguments
        .iter()
        .find(|argument| argument.kind.is_null())
    {
        return Err(null.mismatch("a value with a type"));
    }
    let (array, value) = with_value(array.ordered()?, call.argument(1), |one, other| {
        mixed(one, other, Mixing::KeepingText)
    })?;
    call.on_items(
        DataType::Boolean,
        [array.expr, value.expr],
        |items, rest| search::contains(&items, &rest[0]),
    )
}

fn position(call: &mut Call) -> Result<Expr> {
    let (array, value) = with_value(call.argument(0).ordered()?, call.argument(1), tightest)?;
    call.on_items(DataType::Int64, [array.expr, value.expr], |items, rest| {
        search::position(&items, &rest[0])
    })
}

fn extreme(call: &Call, side: Ordering) -> Result<Expr> {
    let (array, item) = call.array(0)?;
    call.on_items(item, [array.ordered()?.expr], move |items, _| {
        search::extreme(&items, side)
    })
}

fn remove(call: &mut Call) -> Result<Expr> {
    let (array, value) = with_value(call.argument(0).ordered()?, call.argument(1), tightest)?;
    call.on_items(array.kind, [array.expr, value.expr], |items, rest| {
        lists::remove(&items, &rest[0])?.arrays()
    })
}

fn insert(call: &Call, index: Expr, value_at: usize) -> Result<Expr> {
    let (array, value) = with_value(call.argument(0), call.argument(value_at), tightest)?;
    call.on_items(
        types::list_of(value.kind, true),
        [array.expr, index, value.expr],
        |items, rest| lists::insert(&items, ints(&rest[0]), &rest[1])?.arrays(),
    )
}

fn repeat(call: &mut Call) -> Result<Expr> {
    let (value, count) = (call.argument(0), call.argument(1));
    if !matches!(count.kind, DataType::Int32 | DataType::Null) {
        return Err(count.mismatch("an int"));
    }
    let kind = types::list_of(value.kind.clone(), call.is_nullable(&value)?);
    call.on_columns(kind, [value.expr, call.int(1)?.expr], |columns| {
        lists::repeat(&columns[0], ints(&columns[1]))?.arrays()
    })
}

fn compact(call: &mut Call) -> Result<Expr> {
    let (array, item) = call.array(0)?;
    call.on_items(types::list_of(item, false), [array.expr], |items, _| {
        items.retain(|item| items.has_value(item))?.arrays()
    })
}

fn distinct(call: &mut Call) -> Result<Expr> {
    let array = call.array(0)?.0.ordered()?;
    call.on_items(array.kind, [array.expr], |items, _| {
        lists::distinct(&items)?.arrays()
    })
}

fn combine_sets(call: &Call, keeps: fn(bool, bool) -> bool) -> Result<Expr> {
    let (kind, both) = two_sets(call)?;
    call.on_items(kind, both, move |left, rest| {
        lists::combine_sets(&left, &Items::of(&rest[0])?, keeps)?.arrays()
    })
}

fn overlap(call: &mut Call) -> Result<Expr> {
    call.on_items(DataType::Boolean, two_sets(call)?.1, |left, rest| {
        lists::overlap(&left, &Items::of(&rest[0])?)
    })
}

fn slice(call: &mut Call) -> Result<Expr> {
    let array = call.array(0)?.0;
    call.on_items(
        array.kind,
        [array.expr, call.int(1)?.expr, call.int(2)?.expr],
        |items, rest| lists::slice(&items, ints(&rest[0]), ints(&rest[1]))?.arrays(),
    )
}

fn flatten(call: &mut Call) -> Result<Expr> {
    match call.array(0)? {
        (array, inner @ DataType::List(_)) => call.on_items(inner, [array.expr], |items, _| {
            lists::flatten(&items)?.arrays()
        }),
        (array, _) => Err(array.mismatch("an array of arrays")),
    }
}

fn sort_array(call: &mut Call) -> Result<Expr> {
    call.default(1, true)?;
    match call.constant(1, &DataType::Boolean)? {
        ScalarValue::Boolean(Some(true)) => sort(call, Direction::Ascending),
        ScalarValue::Boolean(Some(false)) => sort(call, Direction::Descending),
        _ => Ok(lit(
            ScalarValue::try_from(&call.array(0)?.0.kind).explained()?
        )),
    }
}

pub fn sort(call: &Call, direction: Direction) -> Result<Expr> {
    let array = call.array(0)?.0.ordered()?;
    call.on_items(array.kind, [array.expr], move |items, _| {
        lists::sort(&items, direction)?.arrays()
    })
}

fn join(call: &mut Call) -> Result<Expr> {
    let texts = types::list_of(DataType::Utf8, true);
    let mut arguments = vec![call.cast(0, &texts)?.expr];
    for index in 1..call.arguments.len() {
        arguments.push(call.only_text(index)?.cast(&DataType::Utf8).expr);
    }
    call.on_items(DataType::Utf8, arguments, |items, rest| {
        lists::join(
            &items,
            rest[0].as_string(),
            rest.get(1).map(AsArray::as_string),
        )
    })
}

/// A field is named after its column, or else by its place.
fn zip(call: &mut Call) -> Result<Expr> {
    let (mut fields, mut arguments) = (Vec::new(), Vec::new());
    for index in 0..call.arguments.len() {
        let (array, item) = call.array(index)?;
        fields.push(Field::new(
            (call
                .literal_key(index)?
                .or_else(|| nested::own_name(&array)))
            .unwrap_or_else(|| index.to_string()),
            item,
            true,
        ));
        arguments.push(array.expr);
    }
    let fields = Fields::from(fields);
    call.on_columns(
        types::list_of(DataType::Struct(fields.clone()), false),
        arguments,
        move |columns| {
            lists::zip(
                &columns
                    .iter()
                    .map(Items::of)
                    .collect::<EngineResult<Vec<_>>>()?,
                &fields,
            )?
            .arrays()
        },
    )
}

fn sequence(call: &mut Call) -> Result<Expr> {
    let step = call
        .arguments
        .get(2)
        .filter(|step| intervals::is_interval(&step.kind));
    let counted = &call.arguments[..if step.is_some() {
        2
    } else {
        call.arguments.len()
    }];
    let kind = coercion::common_type(counted, Mixing::Usual)?;
    let scale = match (
        &kind,
        step.is_some_and(|step| intervals::is_year_month(&step.kind)),
    ) {
        _ if kind.is_integer() && step.is_none() => Scale::Integers,
        _ if !is_datetime(&kind) || counted.len() > 2 => {
            return Err(invalid_argument(
                "it takes integers, or two dates or timestamps and an interval",
            ));
        }
        (DataType::Date32, true) => Scale::DaysByMonths,
        (DataType::Date32, false) => Scale::DaysByMicros,
        (_, true) => Scale::MicrosByMonths,
        (_, false) => Scale::MicrosByMicros,
    };
    let arguments = counted
        .iter()
        .map(|bound| bound.clone().cast(&kind))
        .chain(step.cloned());
    let arguments: Vec<_> = arguments.map(|argument| argument.expr).collect();
    call.on_columns(
        types::list_of(kind.clone(), false),
        arguments,
        move |columns| {
            let amounts =
                columns
                    .iter()
                    .map(|column| match intervals::is_interval(column.data_type()) {
                        true => intervals::amounts(column),
                        false => Ok(cast(column, &DataType::Int64)?
                            .as_primitive::<Int64Type>()
                            .clone()),
                    });
            let amounts = amounts.collect::<Result<Vec<_>, _>>()?;
            let items = scale.sequences(&amounts[0], &amounts[1], amounts.get(2))?;
            items.lists(cast(&items.values, &kind)?)
        },
    )
}
