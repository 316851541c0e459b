//! Functions on maps and structs.

use datafusion::arrow::array::StringBuilder;
use datafusion::arrow::datatypes::Field;
use datafusion::common::{ScalarValue, exec_datafusion_err};

use super::arrays::{array_of, contains};
use crate::spark::coercion::{has_order, unified};
use crate::spark::collections::{item_field, lists, maps, search, tightest};
use crate::spark::kit::*;
use crate::spark::operators::nested;
use crate::spark::strings::regex::JavaRegex;

pub const ALL: &[Function] = &[
    Function::new("map", 0..=MANY, map),
    Function::new("map_concat", 0..=MANY, concat),
    Function::new("map_contains_key", 2..=2, |call| {
        contains(call, call.typed(side(call, 0)?)?)
    }),
    Function::new("map_entries", 1..=1, |call| entries(call)),
    Function::new("map_from_arrays", 2..=2, from_arrays),
    Function::new("map_from_entries", 1..=1, from_entries),
    Function::new("map_keys", 1..=1, |call| side(call, 0)),
    Function::new("map_values", 1..=1, |call| side(call, 1)),
    Function::new("named_struct", 0..=MANY, named_struct),
    Function::new("str_to_map", 1..=3, from_text),
    Function::new("struct", 0..=MANY, |call| {
        nested::structure(call.struct_fields()?, call.schema())
    }),
];

fn require_pairs(call: &Call) -> Result<()> {
    match call.arguments.len() % 2 {
        0 => Ok(()),
        _ => Err(invalid_argument("the arguments must come in pairs")),
    }
}

fn named_struct(call: &mut Call) -> Result<Expr> {
    require_pairs(call)?;
    let field = |index: usize| match call
        .constant_text(index)?
        .filter(|_| call.kind(index).is_string())
    {
        Some(name) => Ok((name, call.argument(index + 1))),
        None => Err(call.argument(index).mismatch("a field's name")),
    };
    nested::structure(
        (0..call.arguments.len())
            .step_by(2)
            .map(field)
            .collect::<Result<_>>()?,
        call.schema(),
    )
}

pub fn map_type(key: &DataType, value: &DataType) -> Result<DataType> {
    match has_order(key) {
        true => Ok(types::map_of(key.clone(), value.clone())),
        false => Err(invalid_argument(format!(
            "a map's keys cannot be of type {}",
            types::name(key)
        ))),
    }
}

fn map(call: &mut Call) -> Result<Expr> {
    require_pairs(call)?;
    let every_other = |first: usize| {
        unified(
            call.arguments
                .iter()
                .skip(first)
                .step_by(2)
                .cloned()
                .collect(),
            Mixing::Usual,
        )
    };
    let (keys, values) = (every_other(0)?, every_other(1)?);
    let item_type = |items: &[Typed]| {
        items
            .first()
            .map_or(DataType::Null, |item| item.kind.clone())
    };
    let kind = map_type(&item_type(&keys), &item_type(&values))?;
    let both = vec![array_of(call, keys)?, array_of(call, values)?];
    Ok(call
        .routine(kind.clone())
        .nullable(false)
        .of_arrays(both, move |both| {
            maps::of_items(&Items::of(&both[0])?, &Items::of(&both[1])?.values, &kind)
        }))
}

fn from_arrays(call: &mut Call) -> Result<Expr> {
    let ((keys, key), (values, value)) = (call.array(0)?, call.array(1)?);
    let kind = map_type(&key, &value)?;
    call.on_items(kind.clone(), [keys.expr, values.expr], move |keys, rest| {
        maps::of_arrays(&keys, &Items::of(&rest[0])?, &kind)
    })
}

fn from_entries(call: &mut Call) -> Result<Expr> {
    let entries = call.argument(0);
    let kind = match item_field(&entries)?.data_type() {
        DataType::Struct(pair) if pair.len() == 2 => {
            map_type(pair[0].data_type(), pair[1].data_type())?
        }
        _ => return Err(entries.mismatch("an array of structs with two fields")),
    };
    call.on_items(kind.clone(), [entries.expr], move |entries, _| {
        maps::of_entries(&entries, &kind)
    })
}

fn concat(call: &mut Call) -> Result<Expr> {
    if call.arguments.is_empty() {
        return Ok(call
            .apply("map", Vec::new())?
            .cast(&map_type(&DataType::Utf8, &DataType::Utf8)?)
            .expr);
    }
    let all = (0..call.arguments.len()).map(|index| Ok(call.map(index)?.0));
    let all = unified(all.collect::<Result<_>>()?, Mixing::Usual)?;
    let kind = all[0].kind.clone();
    call.on_columns(
        kind.clone(),
        all.into_iter().map(|map| map.expr),
        move |all| maps::of_entries(&lists::concatenated(all)?, &kind),
    )
}

/// The keys for 0, and the values for 1.
fn side(call: &Call, index: usize) -> Result<Expr> {
    let (map, key, value) = call.map(0)?;
    let kind = types::list_of(if index == 0 { key } else { value }, true);
    let routine = Routine::new("map_side", kind).detail(lit(index as u64));
    Ok(routine.of_arrays(vec![map.expr], move |maps| {
        Items::of(&maps[0])?.field(index).arrays()
    }))
}

pub fn entries(call: &Call) -> Result<Expr> {
    let (map, key, value) = call.map(0)?;
    let pair = vec![
        Field::new("key", key, false),
        Field::new("value", value, true),
    ];
    let routine = Routine::new(
        "entries",
        types::list_of(DataType::Struct(pair.into()), false),
    );
    Ok(routine.of_arrays(vec![map.expr], |maps| Items::of(&maps[0])?.arrays()))
}

pub fn value_of_key(call: &Call) -> Result<Expr> {
    let ((map, key, value), wanted) = (call.map(0)?, call.argument(1));
    let key = tightest(&key, &wanted.kind).ok_or_else(|| wanted.mismatch(&types::name(&key)))?;
    let arguments = [
        map.cast(&map_type(&key, &value)?).expr,
        wanted.cast(&key).expr,
    ];
    call.on_items(value, arguments, |entries, rest| {
        search::value_of_key(&entries, &rest[0])
    })
}

fn from_text(call: &mut Call) -> Result<Expr> {
    call.default(1, ",")?;
    call.default(2, ":")?;
    let kind = map_type(&DataType::Utf8, &DataType::Utf8)?;
    let (Some(between), Some(within)) = (call.constant_text(1)?, call.constant_text(2)?) else {
        return Ok(lit(ScalarValue::try_from(&kind).explained()?));
    };
    let compile = |source: &str| JavaRegex::new(source).map_err(invalid_argument);
    let (between, within) = (compile(&between)?, compile(&within)?);
    call.on_columns(
        kind.clone(),
        [call.only_text(0)?.cast(&DataType::Utf8).expr],
        move |texts| {
            let (mut keys, mut values, mut lengths) =
                (StringBuilder::new(), StringBuilder::new(), Vec::new());
            let failure = |problem| exec_datafusion_err!("{problem}");
            for text in texts[0].as_string::<i32>() {
                let pairs = text
                    .map(|text| between.split(text, -1))
                    .transpose()
                    .map_err(failure)?;
                lengths.push(pairs.as_ref().map(Vec::len));
                for pair in pairs.into_iter().flatten() {
                    let sides = within.split(pair, 2).map_err(failure)?;
                    keys.append_option(sides.first());
                    values.append_option(sides.get(1));
                }
            }
            let keys = Items::with_lengths(Arc::new(keys.finish()), &lengths);
            maps::of_items(&keys, &(Arc::new(values.finish()) as ArrayRef), &kind)
        },
    )
}
