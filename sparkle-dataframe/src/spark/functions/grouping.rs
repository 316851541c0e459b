//! Functions that belong to `GROUP BY`.

use datafusion::arrow::array::{StructArray, TimestampMicrosecondArray};
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::datatypes::{Field, Fields, TimestampMicrosecondType};
use datafusion::logical_expr::expr::Unnest;

use crate::relational::grouping_bits;
use crate::semantics::intervals;
use crate::spark::kit::*;
use crate::spark::syntax::{self, Form};

pub const ALL: &[Function] = &[
    Function::new("grouping", 1..=1, |call| {
        Ok(call.typed(bits(call))?.cast(&DataType::Int8).expr)
    }),
    Function::new("grouping_id", 0..=MANY, |call| Ok(bits(call))),
    Function::new("window", 2..=4, window),
];

/// More would exhaust the memory with one batch.
const MOST_WINDOWS_PER_ROW: i64 = 10_000;

fn bits(call: &Call) -> Expr {
    grouping_bits(call.arguments.iter().map(|key| key.expr.clone()).collect())
}

/// The microseconds of a constant such as `'5 minutes'`.
fn duration(call: &Call, index: usize) -> Result<i64> {
    let text = call.constant_text(index)?.unwrap_or_default();
    let literal = syntax::expression(&format!(
        "INTERVAL '{}'",
        text.to_lowercase().trim_start_matches("interval")
    ));
    match literal.as_ref().ok().and_then(Form::of) {
        Some(Form::Constant(span, _)) if intervals::is_day_time(&span.data_type()) => {
            Ok(intervals::amounts(&span.to_array().explained()?)
                .explained()?
                .value(0))
        }
        _ => Err(invalid_argument(format!(
            "{text:?} is not a duration such as '5 minutes'"
        ))),
    }
}

/// A row for each window that holds the time, and so none for null.
fn window(call: &mut Call) -> Result<Expr> {
    let length = duration(call, 1)?;
    let slide = if call.arguments.len() > 2 {
        duration(call, 2)?
    } else {
        length
    };
    let offset = if call.arguments.len() > 3 {
        duration(call, 3)?
    } else {
        0
    };
    if !(1..=length).contains(&slide)
        || offset.unsigned_abs() >= slide as u64
        || length / slide > MOST_WINDOWS_PER_ROW
    {
        return Err(invalid_argument(
            "the slide must be positive, at most the length, and longer than the start time",
        ));
    }
    let kind = if *call.kind(0) == types::timestamp_ntz() {
        types::timestamp_ntz()
    } else {
        types::timestamp()
    };
    let (time, routine) = (
        call.cast(0, &kind)?.expr,
        call.routine(types::list_of(kind.clone(), true)),
    );
    let starts = routine.of_arrays(vec![time], move |arrays| {
        let (mut starts, mut counts) = (Vec::new(), Vec::new());
        for time in arrays[0].as_primitive::<TimestampMicrosecondType>() {
            let before = starts.len();
            if let Some(time) = time {
                let ages =
                    (time.wrapping_sub(offset).rem_euclid(slide)..length).step_by(slide as usize);
                starts.extend(ages.map(|age| time.saturating_sub(age)));
            }
            counts.push(starts.len() - before);
        }
        let starts =
            TimestampMicrosecondArray::from(starts).with_data_type(arrays[0].data_type().clone());
        arrays::lists(OffsetBuffer::from_lengths(counts), Arc::new(starts), None)
    });
    call.spell("window".into());
    let fields: Fields = ["start", "end"]
        .map(|name| Field::new(name, kind.clone(), true))
        .to_vec()
        .into();
    let start = Expr::Unnest(Unnest {
        expr: starts.into(),
        outer: false,
    });
    Ok(call
        .routine(DataType::Struct(fields.clone()))
        .nullable(false)
        .of_arrays(vec![start], move |arrays| {
            let starts = arrays[0].as_primitive::<TimestampMicrosecondType>();
            let ends: TimestampMicrosecondArray =
                starts.unary(|start| start.saturating_add(length));
            let bounds = vec![
                Arc::clone(&arrays[0]),
                Arc::new(ends.with_data_type(kind.clone())),
            ];
            Ok(Arc::new(StructArray::try_new(
                fields.clone(),
                bounds,
                None,
            )?))
        }))
}
