//! Rounding in base ten, as Java's `BigDecimal` does it.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    /// Halves go away from zero.
    HalfUp,
    HalfEven,
    Floor,
    Ceiling,
}

/// The number `unscaled / 10^scale`.
#[derive(Clone, Copy)]
pub struct Digits {
    pub unscaled: i128,
    pub scale: i64,
}

fn power_of_ten(exponent: i64) -> Option<i128> {
    10_i128.checked_pow(exponent.try_into().ok()?)
}

impl Digits {
    pub fn new(unscaled: impl Into<i128>, scale: impl Into<i64>) -> Self {
        Self {
            unscaled: unscaled.into(),
            scale: scale.into(),
        }
    }

    /// The shortest spelling of a finite number. It makes 1.005 a half, although the double nearest
    /// to it lies below.
    pub fn of(number: f64) -> Option<Self> {
        let spelling = format!("{number:e}");
        let (mantissa, exponent) = spelling.split_once('e')?;
        let places = mantissa.split_once('.').map_or(0, |(_, after)| after.len());
        Some(Self {
            unscaled: mantissa.replace('.', "").parse().ok()?,
            scale: places as i64 - exponent.parse::<i64>().ok()?,
        })
    }

    /// With at most `scale` places.
    pub fn rounded(self, scale: i64, rounding: Rounding) -> Self {
        if scale >= self.scale {
            return self;
        }
        let (kept, dropped, to_half) = match power_of_ten(self.scale - scale) {
            Some(unit) => {
                let dropped = self.unscaled % unit;
                (
                    self.unscaled / unit,
                    dropped,
                    dropped.abs().cmp(&(unit / 2)),
                )
            }
            None => (0, self.unscaled, std::cmp::Ordering::Less),
        };
        let goes_outwards = match rounding {
            Rounding::HalfUp => to_half.is_ge(),
            Rounding::HalfEven => to_half.is_gt() || (to_half.is_eq() && kept % 2 != 0),
            Rounding::Floor => dropped < 0,
            Rounding::Ceiling => dropped > 0,
        };
        Self::new(kept + i128::from(goes_outwards) * dropped.signum(), scale)
    }

    /// The unscaled number for a scale that is no smaller. `None` if that overflows.
    pub fn at_scale(self, scale: i64) -> Option<i128> {
        match self.unscaled {
            0 => Some(0),
            unscaled => unscaled.checked_mul(power_of_ten(scale - self.scale)?),
        }
    }

    /// The magnitude, with exactly `places` digits after the point.
    pub fn fixed(self, places: usize, rounding: Rounding) -> String {
        let Self { unscaled, scale } = self.rounded(places as i64, rounding);
        let zeros = "0".repeat((places as i64 - scale) as usize);
        let digits = format!("{}{zeros}", unscaled.unsigned_abs());
        let digits = digits.trim_start_matches('0');
        let mut text = "0".repeat((places + 1).saturating_sub(digits.len())) + digits;
        if places > 0 {
            text.insert(text.len() - places, '.');
        }
        text
    }

    /// The magnitude with one digit before the point, and its exponent.
    pub fn scientific(self, places: usize) -> (String, i64) {
        let exponent_of = |digits: Self| {
            (digits.unscaled.unsigned_abs().checked_ilog10())
                .map_or(0, |magnitude| i64::from(magnitude) - digits.scale)
        };
        let rounded = self.rounded(places as i64 - exponent_of(self), Rounding::HalfUp);
        let exponent = exponent_of(rounded);
        let mantissa = Self::new(rounded.unscaled, rounded.scale + exponent);
        (mantissa.fixed(places, Rounding::HalfUp), exponent)
    }
}

/// For the two roundings to the nearest. A result of zero has no sign.
pub fn round_float(number: f64, scale: i32, rounding: Rounding) -> f64 {
    // Spelling a number is slow, and only matters close to a half.
    if let Ok(places @ 0..=15) = u32::try_from(scale) {
        let unit = 10_i64.pow(places) as f64;
        let scaled = number * unit;
        if scaled.abs() < 1e12 && (scaled - scaled.round()).abs() < 0.499 {
            return scaled.round() / unit + 0.0;
        }
    }
    let rounded = Digits::of(number).map(|digits| digits.rounded(scale.into(), rounding));
    (rounded.and_then(|digits| {
        format!("{}e{}", digits.unscaled, -digits.scale)
            .parse()
            .ok()
    }))
    .unwrap_or(number)
}
