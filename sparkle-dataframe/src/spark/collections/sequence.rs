//! `sequence`, on integers, days and microseconds alike.

use std::sync::Arc;

use datafusion::arrow::array::Int64Array;
use datafusion::common::{exec_datafusion_err, exec_err};

use super::choice::check_size;
use crate::error::EngineResult;
use crate::semantics::arrays::Items;
use crate::semantics::calendar;
use crate::semantics::intervals::MICROS_PER_DAY;

/// What the bounds and the steps count.
#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Integers,
    DaysByMicros,
    DaysByMonths,
    MicrosByMicros,
    MicrosByMonths,
}

impl Scale {
    /// One, or one day.
    fn usual_step(self) -> i64 {
        if self == Self::Integers {
            1
        } else {
            MICROS_PER_DAY
        }
    }

    fn unit(self) -> i128 {
        match self {
            Self::DaysByMicros | Self::DaysByMonths => MICROS_PER_DAY.into(),
            _ => 1,
        }
    }

    fn extend(self, start: i64, stop: i64, step: i64, out: &mut Vec<i64>) -> EngineResult<()> {
        let (first, last, step) = (
            i128::from(start) * self.unit(),
            i128::from(stop) * self.unit(),
            i128::from(step),
        );
        if self == Self::DaysByMicros && step.abs() < self.unit() {
            return exec_err!("the step between dates must be at least a day");
        }
        if start != stop && (last - first).signum() != step.signum() {
            return exec_err!("the step does not lead from the start to the stop");
        }
        if matches!(self, Self::DaysByMonths | Self::MicrosByMonths) && step != 0 {
            for index in 0.. {
                let time = add_months(first, index * step).ok_or_else(|| {
                    exec_datafusion_err!("a step leads to a year that is out of range")
                })?;
                if (time - last).signum() == step.signum() {
                    break;
                }
                out.push(time.div_euclid(self.unit()) as i64);
            }
            return check_size(size_of_val(&out[..]));
        }
        let steps = (last - first).checked_div(step).unwrap_or(0);
        let bytes = (out.len() as i128 + steps + 1) * size_of::<i64>() as i128;
        check_size(bytes.try_into().unwrap_or(usize::MAX))?;
        out.extend((0..=steps).map(|index| (first + index * step).div_euclid(self.unit()) as i64));
        Ok(())
    }

    pub fn sequences(
        self,
        starts: &Int64Array,
        stops: &Int64Array,
        steps: Option<&Int64Array>,
    ) -> EngineResult<Items> {
        let (mut items, mut lengths) = (Vec::new(), Vec::new());
        let mut steps = steps.map(Int64Array::iter);
        for (start, stop) in starts.iter().zip(stops) {
            let usual = Some(if start <= stop {
                self.usual_step()
            } else {
                -self.usual_step()
            });
            let (step, before) = (
                steps.as_mut().and_then(Iterator::next).unwrap_or(usual),
                items.len(),
            );
            lengths.push(match (start, stop, step) {
                (Some(start), Some(stop), Some(step)) => {
                    self.extend(start, stop, step, &mut items)?;
                    Some(items.len() - before)
                }
                _ => None,
            });
        }
        Ok(Items::with_lengths(
            Arc::new(Int64Array::from(items)),
            &lengths,
        ))
    }
}

fn add_months(micros: i128, months: i128) -> Option<i128> {
    let day = i128::from(MICROS_PER_DAY);
    let days = calendar::add_months(
        micros.div_euclid(day).try_into().ok()?,
        months.try_into().ok()?,
    )?;
    Some(i128::from(days) * day + micros.rem_euclid(day))
}
