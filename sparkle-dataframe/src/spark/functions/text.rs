//! Functions that measure, cut, join, search and edit text.

use datafusion::arrow::array::{ListArray, StringArray, UInt32Array};
use datafusion::arrow::compute::{contains, ends_with, starts_with, take};
use datafusion::common::ScalarValue;
use datafusion::functions::{string, unicode};

use crate::spark::kit::*;
use crate::spark::strings::slices::{self, Side};
use crate::spark::strings::{edits, search};

pub const ALL: &[Function] = &[
    Function::new("ascii", 1..=1, |call| {
        call.rows(call.text(0)?, |text| {
            Ok(text.chars().next().map_or(0, |first| first as i32))
        })
    }),
    Function::new("bit_length octet_length", 1..=1, size),
    Function::new("btrim ltrim rtrim trim", 1..=2, trim),
    Function::new("char chr", 1..=1, chr),
    Function::new("char_length character_length len length", 1..=1, length),
    Function::new("concat", 0..=MANY, concat),
    Function::new("concat_ws", 1..=MANY, concat_ws),
    Function::new("contains endswith startswith", 2..=2, has_part),
    Function::new("elt", 2..=MANY, elt),
    Function::new("find_in_set", 2..=2, |call| {
        call.rows((call.text(0)?, call.text(1)?), |(item, list)| {
            Ok(search::find_in_set(item, list))
        })
    }),
    Function::new("initcap", 1..=1, |call| edit(call, edits::initcap)),
    Function::new("instr", 2..=2, |call| {
        call.rows((call.text(0)?, call.text(1)?), |(text, part)| {
            Ok(search::locate(part, text, 1))
        })
    }),
    Function::new("lcase lower", 1..=1, |call| {
        call.engine(string::lower(), vec![call.text(0)?.expr])
    }),
    Function::new("left", 2..=2, |call| {
        Ok(call
            .apply(
                "substring",
                vec![
                    call.argument(0),
                    Typed::literal(1.into())?,
                    call.argument(1),
                ],
            )?
            .expr)
    }),
    Function::new("levenshtein", 2..=3, levenshtein),
    Function::new("locate position", 2..=3, locate),
    Function::new("lpad rpad", 2..=3, pad),
    Function::new("mask", 1..=5, mask),
    Function::new("overlay", 3..=4, overlay),
    Function::new("repeat", 2..=2, |call| {
        call.rows((call.text(0)?, call.int(1)?), |(text, times)| {
            edits::repeat(text, times).map_err(invalid_data)
        })
    }),
    Function::new("replace", 2..=3, replace),
    Function::new("reverse", 1..=1, reverse),
    Function::new("right", 2..=2, |call| {
        call.texts((call.text(0)?, call.int(1)?), |(text, length), out| {
            append(out, slices::right(text, length))
        })
    }),
    Function::new("soundex", 1..=1, |call| edit(call, search::soundex)),
    Function::new("space", 1..=1, |call| {
        call.rows(call.int(0)?, |times| {
            edits::repeat(" ", times).map_err(invalid_data)
        })
    }),
    Function::new("split_part substring_index", 3..=3, delimited),
    Function::new("substr substring", 2..=3, substring),
    Function::new("translate", 3..=3, translate),
    Function::new("ucase upper", 1..=1, |call| {
        call.engine(string::upper(), vec![call.text(0)?.expr])
    }),
    Function::new("uuid", 0..=0, uuid),
];

fn are_binary(call: &Call, indices: impl IntoIterator<Item = usize>) -> bool {
    let mut indices = indices.into_iter().peekable();
    indices.peek().is_some() && indices.all(|index| call.kind(index).is_binary())
}

fn edit(call: &Call, edit: fn(&str) -> String) -> Result<Expr> {
    call.rows(call.text(0)?, move |text| Ok(edit(text)))
}

fn length(call: &mut Call) -> Result<Expr> {
    match are_binary(call, [0]) {
        true => size(call),
        false => call.engine(unicode::character_length(), vec![call.text(0)?.expr]),
    }
}

fn size(call: &mut Call) -> Result<Expr> {
    let factor = if call.name == "bit_length" { 8 } else { 1 };
    let input = if are_binary(call, [0]) {
        call.argument(0)
    } else {
        call.cast(0, &DataType::Utf8)?
    };
    call.rows(
        input.cast(&DataType::Binary).read_as::<[u8]>(),
        move |bytes| Ok((bytes.len() as i32).wrapping_mul(factor)),
    )
}

fn trim(call: &mut Call) -> Result<Expr> {
    let (sides, keyword): (&[Side], _) = match call.name {
        "ltrim" => (&[Side::Left], "LEADING"),
        "rtrim" => (&[Side::Right], "TRAILING"),
        _ => (&[Side::Left, Side::Right], "BOTH"),
    };
    let inputs = match &call.arguments[..] {
        [_] => (call.text(0)?, Typed::literal(" ".into())?.read_as()),
        [unwanted, text] if call.name != "btrim" => {
            call.spell(format!(
                "TRIM({keyword} {} FROM {})",
                unwanted.text, text.text
            ));
            (call.text(1)?, call.text(0)?)
        }
        _ => (call.text(0)?, call.text(1)?),
    };
    call.texts(inputs, move |(text, unwanted), out| {
        append(out, slices::trim(sides, text, unwanted))
    })
}

/// Only the lowest byte counts.
fn chr(call: &mut Call) -> Result<Expr> {
    call.rows(call.long(0)?, |code| {
        Ok(String::from_iter(
            (code >= 0).then_some(char::from(code as u8)),
        ))
    })
}

fn concat(call: &mut Call) -> Result<Expr> {
    let all = 0..call.arguments.len();
    if all
        .clone()
        .any(|index| matches!(call.kind(index), DataType::List(_)))
    {
        return super::arrays::concat(call);
    }
    if are_binary(call, all.clone()) {
        return call.rows(
            all.map(|index| call.bytes(index))
                .collect::<Result<Vec<_>>>()?,
            |parts| Ok(parts.concat()),
        );
    }
    let parts = all
        .map(|index| call.text(index))
        .collect::<Result<Vec<_>>>()?;
    call.texts(parts, |parts, out| {
        parts.into_iter().try_for_each(|part| append(out, part))
    })
}

/// Skips nulls, within arrays too.
fn concat_ws(call: &mut Call) -> Result<Expr> {
    let rest = 1..call.arguments.len();
    let is_list = |index| matches!(call.kind(index), DataType::List(_));
    if !rest.clone().any(is_list) {
        let parts = rest
            .map(|index| Ok(call.text(index)?.or_null()))
            .collect::<Result<Vec<_>>>()?;
        return call.texts((call.text(0)?, parts), |(separator, parts), out| {
            join(parts, separator, out)
        });
    }
    let texts = types::list_of(DataType::Utf8, true);
    let lists = rest.map(|index| {
        let list = match is_list(index) {
            true => call.argument(index),
            false => call.apply("array", vec![call.argument(index)])?,
        };
        Ok(list.implicitly(&texts)?.read_as::<ListArray>().or_null())
    });
    call.texts(
        (call.text(0)?, lists.collect::<Result<Vec<_>>>()?),
        |(separator, lists), out| {
            join(
                lists
                    .iter()
                    .flatten()
                    .flat_map(|list| list.as_string::<i32>()),
                separator,
                out,
            )
        },
    )
}

fn join<'a>(
    parts: impl IntoIterator<Item = Option<&'a str>>,
    separator: &str,
    out: &mut String,
) -> Result<()> {
    for (index, part) in parts.into_iter().flatten().enumerate() {
        out.extend([if index == 0 { "" } else { separator }, part]);
        check_batch_size(out.len())?;
    }
    Ok(())
}

fn has_part(call: &mut Call) -> Result<Expr> {
    let whole = if are_binary(call, [0, 1]) {
        call.argument(0)
    } else {
        call.cast(0, &DataType::Utf8)?
    };
    let part = call.cast(1, &whole.kind)?.cast(&whole.kind);
    let test = match call.name {
        "startswith" => starts_with,
        "endswith" => ends_with,
        _ => contains,
    };
    let routine = Routine::new(call.name, DataType::Boolean);
    Ok(
        routine.of_operands(vec![whole.expr, part.expr], move |operands, rows| {
            Ok(Arc::new(test(&operands[0].expanded(rows)?, &operands[1])?))
        }),
    )
}

fn elt(call: &mut Call) -> Result<Expr> {
    fn chosen<T: Copy>(number: i32, choices: &[T]) -> Result<T> {
        let choice = usize::try_from(number)
            .ok()
            .and_then(|number| choices.get(number.checked_sub(1)?));
        choice.copied().ok_or_else(|| {
            invalid_data(format!(
                "there is no choice {number} among {}",
                choices.len()
            ))
        })
    }
    let rest = 1..call.arguments.len();
    if are_binary(call, rest.clone()) {
        let choices = rest
            .map(|index| Ok(call.bytes(index)?.or_null()))
            .collect::<Result<Vec<_>>>()?;
        return call.rows((call.int(0)?, choices), |(number, choices)| {
            Ok(chosen(number, &choices)?.map(Vec::from))
        });
    }
    let choices = rest
        .map(|index| Ok(call.text(index)?.or_null()))
        .collect::<Result<Vec<_>>>()?;
    call.rows((call.int(0)?, choices), |(number, choices)| {
        Ok(chosen(number, &choices)?.map(String::from))
    })
}

fn levenshtein(call: &mut Call) -> Result<Expr> {
    let limit = if call.arguments.len() > 2 {
        call.int(2)?
    } else {
        Typed::literal(i32::MAX.into())?.read_as()
    };
    call.rows(
        (call.text(0)?, call.text(1)?, limit),
        |(one, other, limit)| Ok(search::levenshtein(one, other, limit)),
    )
}

/// A start of null gives 0, whatever the texts are.
fn locate(call: &mut Call) -> Result<Expr> {
    call.default(2, 1)?;
    call.rows(
        (
            call.text(0)?.or_null(),
            call.text(1)?.or_null(),
            call.int(2)?.or_null(),
        ),
        |(part, text, start)| {
            Ok(start.map_or(Some(0), |start| Some(search::locate(part?, text?, start))))
        },
    )
}

fn pad(call: &mut Call) -> Result<Expr> {
    let side = if call.name == "lpad" {
        Side::Left
    } else {
        Side::Right
    };
    call.default(
        2,
        if are_binary(call, [0]) {
            ScalarValue::Binary(Some(vec![0]))
        } else {
            " ".into()
        },
    )?;
    if are_binary(call, [0, 2]) {
        return call.rows(
            (call.bytes(0)?, call.int(1)?, call.bytes(2)?),
            move |(bytes, length, filler)| {
                slices::pad(side, bytes, length, filler).map_err(invalid_data)
            },
        );
    }
    call.rows(
        (call.text(0)?, call.int(1)?, call.text(2)?),
        move |(text, length, filler)| slices::pad(side, text, length, filler).map_err(invalid_data),
    )
}

fn mask(call: &mut Call) -> Result<Expr> {
    if !(call.kind(0).is_string() || call.kind(0).is_null()) {
        return Err(call.argument(0).mismatch("a string"));
    }
    let mut masks = [None; 4];
    for (index, default) in ["X".into(), "x".into(), "n".into(), ScalarValue::Null]
        .into_iter()
        .enumerate()
    {
        call.default(index + 1, default)?;
        let mask = call
            .constant_text(index + 1)?
            .map(|mask| mask.parse())
            .transpose();
        masks[index] = mask.map_err(|_| invalid_argument("a mask must be one character"))?;
    }
    call.rows(call.text(0)?, move |text| Ok(edits::mask(text, masks)))
}

fn overlay(call: &mut Call) -> Result<Expr> {
    call.default(3, -1)?;
    if are_binary(call, [0, 1]) {
        return call.rows(
            (call.bytes(0)?, call.bytes(1)?, call.int(2)?, call.int(3)?),
            |(bytes, patch, position, length)| Ok(slices::overlay(bytes, patch, position, length)),
        );
    }
    call.rows(
        (call.text(0)?, call.text(1)?, call.int(2)?, call.int(3)?),
        |(text, patch, position, length)| Ok(slices::overlay(text, patch, position, length)),
    )
}

fn replace(call: &mut Call) -> Result<Expr> {
    call.default(2, "")?;
    call.rows(
        (call.text(0)?, call.text(1)?, call.text(2)?),
        |(text, old, new)| edits::replace(text, old, new).map_err(invalid_data),
    )
}

fn reverse(call: &mut Call) -> Result<Expr> {
    match call.kind(0) {
        DataType::Binary => call.rows(call.bytes(0)?, |bytes| {
            Ok(Vec::from_iter(bytes.iter().rev().copied()))
        }),
        kind @ DataType::List(_) => {
            Ok(call
                .routine(kind.clone())
                .of_arrays(vec![call.argument(0).expr], |lists| {
                    let items = Items::of(&lists[0])?;
                    let order = (0..lists[0].len()).flat_map(|row| items.range(row).rev());
                    items.lists(take(
                        &items.values,
                        &UInt32Array::from_iter_values(order.map(|item| item as u32)),
                        None,
                    )?)
                }))
        }
        _ => edit(call, |text| text.chars().rev().collect()),
    }
}

fn delimited(call: &mut Call) -> Result<Expr> {
    let is_part = call.name == "split_part";
    call.texts(
        (call.text(0)?, call.text(1)?, call.int(2)?),
        move |(text, delimiter, count), out| match is_part {
            true => append(
                out,
                slices::split_part(text, delimiter, count).map_err(invalid_data)?,
            ),
            false => append(out, slices::substring_index(text, delimiter, count)),
        },
    )
}

fn substring(call: &mut Call) -> Result<Expr> {
    call.default(2, i32::MAX)?;
    if are_binary(call, [0]) {
        return call.rows(
            (call.bytes(0)?, call.int(1)?, call.int(2)?),
            |(bytes, position, length)| Ok(slices::substring(bytes, position, length).to_vec()),
        );
    }
    call.texts(
        (call.text(0)?, call.int(1)?, call.int(2)?),
        |(text, position, length), out| append(out, slices::substring(text, position, length)),
    )
}

fn translate(call: &mut Call) -> Result<Expr> {
    call.rows(
        (call.text(0)?, call.text(1)?, call.text(2)?),
        |(text, old, new)| Ok(edits::translate(text, old, new)),
    )
}

fn uuid(call: &mut Call) -> Result<Expr> {
    Ok(Routine::new(call.name, DataType::Utf8)
        .volatile()
        .of_operands(Vec::new(), |_, rows| {
            Ok(Arc::new(StringArray::from_iter_values(
                (0..rows).map(|_| uuid::Uuid::new_v4().to_string()),
            )))
        }))
}
