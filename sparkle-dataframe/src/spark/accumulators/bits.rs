//! `bit_and`, `bit_or` and `bit_xor`.

use datafusion::arrow::datatypes::Int64Type;

use super::fold::Fold;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bits {
    And,
    Or,
    Xor,
}

impl Fold for Bits {
    type Kind = Int64Type;
    /// The number of rows, and the bits.
    type State = [i64; 2];

    fn add(self, state: &mut Self::State, bits: i64, _: i64) {
        self.merge(state, [1, bits]);
    }

    fn merge(self, [rows, bits]: &mut Self::State, [other_rows, other]: Self::State) {
        *bits = match self {
            _ if other_rows == 0 => *bits,
            _ if *rows == 0 => other,
            Self::And => *bits & other,
            Self::Or => *bits | other,
            Self::Xor => *bits ^ other,
        };
        *rows += other_rows;
    }

    fn finish(self, [rows, bits]: Self::State) -> Option<i64> {
        (rows > 0).then_some(bits)
    }
}
