//! The functions of doubles for which Spark has its own rule. `libm` descends from the library that
//! Java uses, and gives the same digits on every platform.

use std::f64::consts::LN_2;

/// Spark's logarithms are null outside their domain.
pub fn logarithm(number: f64, above: f64, function: fn(f64) -> f64) -> Option<f64> {
    (number > above || number.is_nan()).then(|| function(number))
}

pub fn ln(number: f64) -> Option<f64> {
    logarithm(number, 0.0, libm::log)
}

pub fn log2(number: f64) -> Option<f64> {
    Some(ln(number)? / LN_2)
}

pub fn signum(number: f64) -> f64 {
    if number == 0.0 {
        number
    } else {
        number.signum()
    }
}

pub fn acosh(number: f64) -> f64 {
    if number < 1.0 {
        f64::NAN
    } else {
        libm::acosh(number)
    }
}

/// C has 1 where Java has NaN.
pub fn pow(base: f64, exponent: f64) -> f64 {
    match base.abs() == 1.0 && !exponent.is_finite() {
        true => f64::NAN,
        false => libm::pow(base, exponent),
    }
}

pub fn width_bucket(number: f64, start: f64, end: f64, buckets: i64) -> Option<i64> {
    let has_range = start.is_finite() && end.is_finite() && start != end;
    if !has_range || number.is_nan() || !(1..i64::MAX).contains(&buckets) {
        return None;
    }
    let direction = (end - start).signum();
    let [number, start, end] = [number, start, end].map(|value| value * direction);
    Some(match number {
        _ if number < start => 0,
        _ if number >= end => buckets + 1,
        _ => ((buckets as f64 * (number - start) / (end - start)) as i64).wrapping_add(1),
    })
}

/// A draw from the standard normal distribution, by Box and Muller's method.
pub fn normal() -> f64 {
    let radius = (-2.0 * (1.0 - fastrand::f64()).ln()).sqrt();
    radius * (std::f64::consts::TAU * fastrand::f64()).cos()
}
