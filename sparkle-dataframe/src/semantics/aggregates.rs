//! Spark's aggregates: text is summed as doubles, a sum that overflows is an error, collected
//! lists hold no nulls, and distinct rows of several columns can be counted.

use std::sync::Arc;

use datafusion::arrow::array::{
    ArrayRef, AsArray, BooleanArray, Decimal256Array, ListArray, StructArray,
};
use datafusion::arrow::buffer::{NullBuffer, OffsetBuffer};
use datafusion::arrow::compute::{cast, filter};
use datafusion::arrow::datatypes::{DataType, Field, Fields, Int64Type, i256};
use datafusion::common::plan_datafusion_err;
use datafusion::logical_expr::Expr;
use datafusion::logical_expr::expr::AggregateFunction;
use datafusion::logical_expr::planner::{ExprPlanner, PlannerResult, RawAggregateExpr};
use sparkle_runtime::__private::external;
use sparkle_runtime::ErrorKind;

use super::cast_array;
use super::kernel::Kernel;
use crate::error::{EngineResult, carried};
use crate::types;

const ON_NUMBERS: [&str; 7] = [
    "sum",
    "avg",
    "median",
    "stddev",
    "stddev_pop",
    "var",
    "var_pop",
];

/// DataFusion's sums wrap around, so longs are summed in a type that none of Spark's maps to.
const WIDE_LONG: DataType = DataType::Decimal256(20, 0);
const WIDE_SUM: DataType = DataType::Decimal256(30, 0);

/// DataFusion's name for a function of Spark's, and whether it is to skip repeated values.
pub fn engine_name(name: &str) -> (&str, bool) {
    match name {
        "collect_list" => ("array_agg", false),
        "collect_set" => ("array_agg", true),
        "count_distinct" => ("count", true),
        "explode" => ("unnest", false),
        "explode_outer" => ("unnest_outer", false),
        "first" => ("first_value", false),
        "last" => ("last_value", false),
        "variance" => ("var", false),
        "array" => ("make_array", false),
        other => (other, false),
    }
}

pub fn aggregate(mut raw: RawAggregateExpr) -> Expr {
    let name = raw.func.name().to_owned();
    if ON_NUMBERS.contains(&name.as_str()) {
        let as_number = |argument| {
            let input = Number {
                widens: name == "sum",
                column: crate::scope::without_keys(&argument),
            };
            input.call(vec![argument])
        };
        raw.args = raw.args.into_iter().map(as_number).collect();
    }
    if counts_distinct_rows(&raw) {
        raw.args = vec![whole_row(raw.args)];
    }
    let call = Expr::AggregateFunction(AggregateFunction::new_udf(
        raw.func,
        raw.args,
        raw.distinct,
        raw.filter,
        raw.order_by,
        raw.null_treatment,
    ));
    match name.as_str() {
        "sum" => Total.call(vec![call]),
        "array_agg" => Collected.call(vec![call]),
        _ => call,
    }
}

fn counts_distinct_rows(raw: &RawAggregateExpr) -> bool {
    raw.func.name() == "count" && raw.distinct && raw.args.len() > 1
}

#[derive(Debug)]
pub struct Planner;

impl ExprPlanner for Planner {
    fn plan_aggregate(
        &self,
        raw: RawAggregateExpr,
    ) -> EngineResult<PlannerResult<RawAggregateExpr>> {
        let name = raw.func.name();
        if name == "array_agg" || ON_NUMBERS.contains(&name) || counts_distinct_rows(&raw) {
            return Ok(PlannerResult::Planned(aggregate(raw)));
        }
        Ok(PlannerResult::Original(raw))
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Number {
    widens: bool,
    column: String,
}

impl Kernel for Number {
    fn name(&self) -> &str {
        "number"
    }

    fn kind(&self, arguments: &[&DataType]) -> EngineResult<DataType> {
        match arguments[0] {
            DataType::Int64 if self.widens => Ok(WIDE_LONG),
            DataType::UInt64 if self.widens => Ok(DataType::Decimal128(20, 0)),
            kind if types::is_text(kind) || kind.is_null() => Ok(DataType::Float64),
            kind if kind.is_numeric() || matches!(kind, DataType::Duration(_)) => Ok(kind.clone()),
            kind => Err(plan_datafusion_err!(
                "a number is needed, and not {}",
                types::name(kind)
            )),
        }
    }

    fn apply(&self, arguments: &[ArrayRef], kind: &DataType) -> EngineResult<ArrayRef> {
        match arguments[0].as_primitive_opt::<Int64Type>() {
            Some(longs) if self.widens => {
                let wide: Decimal256Array = longs.unary(i256::from);
                Ok(Arc::new(wide.with_data_type(WIDE_LONG)))
            }
            _ => cast_array(&arguments[0], kind, &self.column),
        }
    }
}

/// The values as one struct, which is null if any of them is.
pub fn whole_row(values: Vec<Expr>) -> Expr {
    WholeRow.call(values)
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct WholeRow;

impl WholeRow {
    fn fields<'k>(kinds: impl Iterator<Item = &'k DataType>) -> Fields {
        (kinds.enumerate())
            .map(|(index, kind)| Field::new(index.to_string(), kind.clone(), true))
            .collect()
    }
}

impl Kernel for WholeRow {
    fn name(&self) -> &str {
        "whole_row"
    }

    fn kind(&self, arguments: &[&DataType]) -> EngineResult<DataType> {
        Ok(DataType::Struct(Self::fields(arguments.iter().copied())))
    }

    fn apply(&self, arguments: &[ArrayRef], _: &DataType) -> EngineResult<ArrayRef> {
        let fields = Self::fields(arguments.iter().map(|argument| argument.data_type()));
        let nulls = arguments.iter().fold(None, |nulls, argument| {
            NullBuffer::union(nulls.as_ref(), argument.logical_nulls().as_ref())
        });
        Ok(Arc::new(StructArray::try_new(
            fields,
            arguments.to_vec(),
            nulls,
        )?))
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Total;

impl Kernel for Total {
    fn name(&self) -> &str {
        "checked_total"
    }

    fn kind(&self, arguments: &[&DataType]) -> EngineResult<DataType> {
        Ok(match arguments[0] {
            &WIDE_SUM => DataType::Int64,
            kind => kind.clone(),
        })
    }

    fn apply(&self, arguments: &[ArrayRef], kind: &DataType) -> EngineResult<ArrayRef> {
        let totals = cast(&arguments[0], kind)?;
        if totals.null_count() > arguments[0].null_count() {
            let message =
                "a sum overflows a long. Cast its column to decimal(38,0) or double first";
            return Err(carried(external::error(
                ErrorKind::Overflow,
                message.into(),
            )));
        }
        Ok(totals)
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Collected;

impl Kernel for Collected {
    fn name(&self) -> &str {
        "collected"
    }

    fn kind(&self, arguments: &[&DataType]) -> EngineResult<DataType> {
        let element = types::element(arguments[0]).map_or(&DataType::Null, Field::data_type);
        Ok(types::list_of(element.clone(), element.is_null()))
    }

    fn is_nullable(&self, _: bool) -> bool {
        false
    }

    fn apply(&self, arguments: &[ArrayRef], kind: &DataType) -> EngineResult<ArrayRef> {
        let (Some(lists), DataType::List(element)) = (arguments[0].as_list_opt::<i32>(), kind)
        else {
            return Err(plan_datafusion_err!("cannot collect {}", types::name(kind)));
        };
        let nulls = lists.values().logical_nulls();
        let is_valid =
            |nulls: Option<&NullBuffer>, index| nulls.is_none_or(|nulls| nulls.is_valid(index));
        let mut is_kept = vec![false; lists.values().len()];
        let lengths = lists.offsets().windows(2).enumerate().map(|(row, edges)| {
            (edges[0] as usize..edges[1] as usize)
                .filter(|&item| {
                    is_valid(arguments[0].nulls(), row) && is_valid(nulls.as_ref(), item)
                })
                .map(|item| is_kept[item] = true)
                .count()
        });
        let offsets = OffsetBuffer::from_lengths(lengths);
        let values = filter(lists.values(), &BooleanArray::from(is_kept))?;
        Ok(Arc::new(ListArray::try_new(
            Arc::clone(element),
            offsets,
            values,
            None,
        )?))
    }
}
