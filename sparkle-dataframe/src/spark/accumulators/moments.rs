//! Statistics from central moments, by the one-pass formulas of Welford and Pébay. The operations
//! are in Spark's order, so that the last digits agree too.

use datafusion::arrow::datatypes::Float64Type;

use super::fold::Fold;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Spread {
    SampleVariance,
    Variance,
    SampleDeviation,
    Deviation,
    Skewness,
    Kurtosis,
}

impl Spread {
    fn needs_higher_moments(self) -> bool {
        matches!(self, Self::Skewness | Self::Kurtosis)
    }
}

impl Fold for Spread {
    type Kind = Float64Type;
    /// The count, the mean, and the sums of the 2nd to 4th powers of the distances from it.
    type State = [f64; 5];

    fn add(self, [n, mean, m2, m3, m4]: &mut Self::State, x: f64, _: f64) {
        *n += 1.0;
        let delta = x - *mean;
        let step = delta / *n;
        *mean += step;
        *m2 += delta * (delta - step);
        if self.needs_higher_moments() {
            let (delta2, step2) = (delta * delta, step * step);
            *m3 = *m3 - 3.0 * step * *m2 + delta * (delta2 - step2);
            *m4 = *m4 - 4.0 * step * *m3 - 6.0 * step2 * *m2
                + delta * (delta * delta2 - step * step2);
        }
    }

    fn merge(self, state: &mut Self::State, other: Self::State) {
        let ([n1, mean1, a2, a3, a4], [n2, mean2, b2, b3, b4]) = (*state, other);
        if n1 == 0.0 || n2 == 0.0 {
            *state = if n1 == 0.0 { other } else { *state };
            return;
        }
        let delta = mean2 - mean1;
        let step = delta / (n1 + n2);
        *state = [
            n1 + n2,
            mean1 + step * n2,
            a2 + b2 + delta * step * n1 * n2,
            a3 + b3 + step * step * delta * n1 * n2 * (n1 - n2) + 3.0 * step * (n1 * b2 - n2 * a2),
            a4 + b4
                + step * step * step * delta * n1 * n2 * (n1 * n1 - n1 * n2 + n2 * n2)
                + 6.0 * step * step * (n1 * n1 * b2 + n2 * n2 * a2)
                + 4.0 * step * (n1 * b3 - n2 * a3),
        ];
    }

    fn finish(self, [n, _, m2, m3, m4]: Self::State) -> Option<f64> {
        let is_spread = n > 0.0 && m2 != 0.0;
        match self {
            Self::SampleVariance => (n > 1.0).then(|| m2 / (n - 1.0)),
            Self::Variance => (n > 0.0).then(|| m2 / n),
            Self::SampleDeviation => (n > 1.0).then(|| (m2 / (n - 1.0)).sqrt()),
            Self::Deviation => (n > 0.0).then(|| (m2 / n).sqrt()),
            Self::Skewness => is_spread.then(|| n.sqrt() * m3 / (m2 * m2 * m2).sqrt()),
            Self::Kurtosis => is_spread.then(|| n * m4 / (m2 * m2) - 3.0),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Covariation {
    SampleCovariance,
    Covariance,
    Correlation,
}

impl Fold for Covariation {
    type Kind = Float64Type;
    /// The count, both means, and the sums of the products of the distances from them.
    type State = [f64; 6];

    fn add(self, [n, mean_x, mean_y, xy, xx, yy]: &mut Self::State, x: f64, y: f64) {
        *n += 1.0;
        let (dx, dy) = (x - *mean_x, y - *mean_y);
        *mean_x += dx / *n;
        *mean_y += dy / *n;
        *xy += dx * (y - *mean_y);
        *xx += dx * (x - *mean_x);
        *yy += dy * (y - *mean_y);
    }

    fn merge(self, state: &mut Self::State, other: Self::State) {
        let ([n1, x1, y1, xy1, xx1, yy1], [n2, x2, y2, xy2, xx2, yy2]) = (*state, other);
        if n1 == 0.0 || n2 == 0.0 {
            *state = if n1 == 0.0 { other } else { *state };
            return;
        }
        let (n, dx, dy) = (n1 + n2, x2 - x1, y2 - y1);
        let (step_x, step_y) = (dx / n, dy / n);
        *state = [
            n,
            x1 + step_x * n2,
            y1 + step_y * n2,
            xy1 + xy2 + dx * step_y * n1 * n2,
            xx1 + xx2 + dx * step_x * n1 * n2,
            yy1 + yy2 + dy * step_y * n1 * n2,
        ];
    }

    fn finish(self, [n, _, _, xy, xx, yy]: Self::State) -> Option<f64> {
        match self {
            Self::SampleCovariance => (n > 1.0).then(|| xy / (n - 1.0)),
            Self::Covariance => (n > 0.0).then(|| xy / n),
            Self::Correlation => (n > 1.0 && xx * yy != 0.0).then(|| xy / (xx * yy).sqrt()),
        }
    }
}
