//! `count_approx_distinct`: a HyperLogLog sketch, read with Ertl's estimator, which needs no table
//! of corrections for small counts.

use super::run::{in_waves, refusal};
use crate::base::{Result, Site};
use crate::dataset::Fused;
use crate::record::{LookupKey, remix};

const LEAST_DEVIATION: f64 = 0.001;

/// For each register, the longest run of leading zeros that it has seen, plus one.
pub struct Sketch {
    registers: Vec<u8>,
    index_bits: u32,
}

impl Sketch {
    #[inline(always)]
    pub fn push(&mut self, key: impl LookupKey, (): ()) -> Result<()> {
        let hash = remix(key.hash(), 0);
        let register = &mut self.registers[(hash >> (64 - self.index_bits)) as usize];
        let zeros = (hash << self.index_bits)
            .leading_zeros()
            .min(64 - self.index_bits);
        *register = (*register).max(zeros as u8 + 1);
        Ok(())
    }
}

pub fn count_approx_distinct(
    input: Fused<'_, Sketch>,
    site: &Site,
    relative_deviation: Option<f64>,
) -> Result<u64> {
    let deviation = relative_deviation.unwrap_or(0.05);
    if deviation.is_nan() || deviation < LEAST_DEVIATION {
        let reason = format!(
            "the relative deviation must be at least {LEAST_DEVIATION}, but is {deviation}. For an \
             exact count, use distinct and count"
        );
        return Err(refusal(site, "count_approx_distinct", &reason));
    }
    // The standard error is 1.04 over the root of the number of registers.
    let index_bits = ((2.0 * (1.054 / deviation).log2()).ceil() as u32).max(4);
    let open = |_: &_| {
        Ok(Sketch {
            registers: vec![0; 1 << index_bits],
            index_bits,
        })
    };
    let close = |sink: Sketch| Ok(sink.registers);
    let count = 1 << index_bits;
    let empty = || vec![0_u8; count];
    let registers = in_waves(&input, count, &open, &close, &empty, &|registers, parts| {
        for part in parts {
            for (register, value) in registers.iter_mut().zip(part) {
                *register = value.max(*register);
            }
        }
    })?;
    let mut registers_by_value = [0.0; 64];
    for value in registers {
        registers_by_value[usize::from(value)] += 1.0;
    }
    Ok(estimate(&registers_by_value).round() as u64)
}

fn estimate(registers_by_value: &[f64; 64]) -> f64 {
    let registers: f64 = registers_by_value.iter().sum();
    let empty = registers_by_value[0] / registers;
    if empty == 1.0 {
        return 0.0;
    }
    let for_empty = empty
        + (1..64)
            .map(|k| empty.powf(2_f64.powi(k)) * 2_f64.powi(k - 1))
            .sum::<f64>();
    let for_others: f64 = (1..64)
        .map(|k| registers_by_value[k as usize] * 2_f64.powi(-k))
        .sum();
    registers * registers / (2.0 * std::f64::consts::LN_2) / (registers * for_empty + for_others)
}
