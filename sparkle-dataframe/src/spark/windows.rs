//! The partitions, order and frame after `OVER`.

use datafusion::arrow::datatypes::DataType;
use datafusion::common::ScalarValue;
use datafusion::logical_expr::{Expr, SortExpr, WindowFrame, WindowFrameBound, WindowFrameUnits};
use sparkle_runtime::Result;

use super::analyser::Analyser;
use super::coercion::is_datetime;
use super::operators::datetime;
use super::syntax::{Bound, Frame, Over, Window};
use super::typed::{Typed, texts};
use crate::error::{invalid_argument, quoted};
use crate::scope::is_same_name;
use crate::semantics::{intervals, normalised};
use crate::types;

pub struct TypedWindow {
    pub partition: Vec<Expr>,
    pub order: Vec<SortExpr>,
    pub frame: WindowFrame,
    pub has_own_frame: bool,
    /// What stands before the frame in its name.
    pub keys_text: String,
    pub frame_text: String,
}

impl Analyser<'_> {
    pub fn window(&self, over: &Over) -> Result<TypedWindow> {
        let window = self.definition(over)?;
        let partition = self.values(&window.partition)?;
        let (mut order, keys): (Vec<_>, Vec<_>) =
            (window.order.iter().map(|key| self.sort_key(key))).collect::<Result<_>>()?;
        let mut keys_text = String::new();
        for (clause, values) in [("PARTITION", &partition), ("ORDER", &keys)] {
            if !values.is_empty() {
                keys_text += &format!("{clause} BY {} ", texts(values));
            }
        }
        for (sort, key) in order.iter_mut().zip(&keys) {
            sort.expr = normalised(key.expr.clone(), &key.kind);
        }
        let usual = Frame {
            is_range: !order.is_empty(),
            start: Bound::Preceding(None),
            end: if order.is_empty() {
                Bound::Following(None)
            } else {
                Bound::CurrentRow
            },
        };
        let (frame, frame_text) =
            self.frame(window.frame.as_ref().unwrap_or(&usual), &keys, &mut order)?;
        let grouped = |key: Typed| key.ordered().map(|key| normalised(key.expr, &key.kind));
        Ok(TypedWindow {
            partition: partition.into_iter().map(grouped).collect::<Result<_>>()?,
            order,
            frame,
            has_own_frame: window.frame.is_some(),
            keys_text,
            frame_text,
        })
    }

    fn definition<'w>(&'w self, mut over: &'w Over) -> Result<&'w Window> {
        for _ in 0..=self.windows.len() {
            over = match over {
                Over::Window(window) => return Ok(window),
                Over::Named(name) => {
                    let found = self.windows.iter().find(|(own, _)| is_same_name(own, name));
                    &found
                        .ok_or_else(|| {
                            invalid_argument(format!("no window is named {}", quoted(name)))
                        })?
                        .1
                }
            };
        }
        Err(invalid_argument("a window is defined by itself"))
    }

    fn frame(
        &self,
        frame: &Frame,
        keys: &[Typed],
        order: &mut [SortExpr],
    ) -> Result<(WindowFrame, String)> {
        if frame.is_range && keys.is_empty() {
            return Err(invalid_argument("a RANGE frame needs an ORDER BY"));
        }
        let mut bound = |bound: &Bound| -> Result<(WindowFrameBound, String)> {
            let (distance, precedes) = match bound {
                Bound::CurrentRow => {
                    return Ok((WindowFrameBound::CurrentRow, "CURRENT ROW".into()));
                }
                Bound::Preceding(distance) => (distance, true),
                Bound::Following(distance) => (distance, false),
            };
            let distance = distance
                .as_ref()
                .map(|distance| self.value(distance))
                .transpose()?;
            let is_cast = frame.is_range
                && keys[0].kind.is_numeric()
                && distance
                    .as_ref()
                    .is_some_and(|distance| distance.kind != keys[0].kind);
            let (value, text) = match distance {
                Some(distance) => along(distance, frame.is_range.then_some(keys), order)?,
                None => (ScalarValue::UInt64(None), "UNBOUNDED".into()),
            };
            Ok(match precedes {
                true if is_cast => (
                    WindowFrameBound::Preceding(value),
                    format!("(- {text}) FOLLOWING"),
                ),
                true => (WindowFrameBound::Preceding(value), text + " PRECEDING"),
                false => (WindowFrameBound::Following(value), text + " FOLLOWING"),
            })
        };
        let ((start, from), (end, to)) = (bound(&frame.start)?, bound(&frame.end)?);
        let units = if frame.is_range {
            WindowFrameUnits::Range
        } else {
            WindowFrameUnits::Rows
        };
        let text = format!("{units} BETWEEN {from} AND {to}");
        if is_backwards(&start, &end) {
            return Err(invalid_argument(format!(
                "the frame {} ends before it starts",
                quoted(&text)
            )));
        }
        Ok((WindowFrame::new_bounds(units, start, end), text))
    }
}

/// A distance in rows, or else along the only key. A key that is a time may become a number.
fn along(
    distance: Typed,
    keys: Option<&[Typed]>,
    order: &mut [SortExpr],
) -> Result<(ScalarValue, String)> {
    let text = distance.text.clone();
    let distance = match keys {
        None if distance.kind.is_integer() => distance.cast(&DataType::UInt64),
        None => return Err(distance.mismatch("a number of rows")),
        Some([key]) if key.kind.is_numeric() && distance.kind.is_numeric() => {
            distance.cast(&key.kind)
        }
        Some([key]) if is_datetime(&key.kind) && intervals::is_year_month(&distance.kind) => {
            distance.cast(&intervals::OTHER_YEAR_MONTH)
        }
        Some([key]) if is_datetime(&key.kind) && intervals::is_day_time(&distance.kind) => {
            order[0].expr = datetime::as_number(key.clone().cast(&types::timestamp())).expr;
            datetime::as_number(distance)
        }
        Some([key]) if key.kind == DataType::Date32 && distance.kind.is_integer() => {
            order[0].expr = datetime::as_number(key.clone()).expr;
            distance.cast(&DataType::Int64)
        }
        Some(_) => {
            return Err(invalid_argument(
                "a RANGE frame with a distance needs one key in ORDER BY, of a type that fits it",
            ));
        }
    };
    let is_valid = |value: &ScalarValue| {
        !value.is_null() && ScalarValue::new_zero(&distance.kind).is_ok_and(|zero| *value >= zero)
    };
    match distance.constant()?.filter(is_valid) {
        Some(value) => Ok((value, text)),
        None => Err(invalid_argument(format!(
            "the bound {} of a frame must be a constant, and not negative",
            quoted(&text)
        ))),
    }
}

fn is_backwards(start: &WindowFrameBound, end: &WindowFrameBound) -> bool {
    use WindowFrameBound::{CurrentRow, Following, Preceding};
    let is_zero = |value: &ScalarValue| {
        ScalarValue::new_zero(&value.data_type()).is_ok_and(|zero| *value == zero)
    };
    match (start, end) {
        (Following(value), _) | (_, Preceding(value)) if value.is_null() => true,
        (Preceding(first), Preceding(last)) => !first.is_null() && first < last,
        (Following(first), Following(last)) => !last.is_null() && first > last,
        (Following(first), Preceding(last)) => !is_zero(first) || !is_zero(last),
        (Following(value), CurrentRow) | (CurrentRow, Preceding(value)) => !is_zero(value),
        _ => false,
    }
}
