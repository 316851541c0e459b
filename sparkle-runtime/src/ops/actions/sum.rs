//! `sum`. Integers add up in a wider type, so only a total that does not fit is an overflow, and the
//! loop needs no check.

use super::each_partition;
use crate::base::{Error, ErrorKind, Result, Seal, Site};
use crate::dataset::Fused;
use crate::engine::metrics::JobLog;
use crate::record::{IntoOwned, Record};

/// A number that `sum` adds up: any of Rust's integers and floats.
/// It cannot be implemented for other types.
#[diagnostic::on_unimplemented(
    message = "cannot sum records of type `{Self}`",
    label = "needs numbers",
    note = "map the records to numbers first, or use `reduce`"
)]
pub trait Summable: Record {
    #[doc(hidden)]
    const SEAL: Seal;

    #[doc(hidden)]
    type WideSum: WideSum;

    #[doc(hidden)]
    fn widen(self) -> Self::WideSum;

    #[doc(hidden)]
    fn narrow(total: Self::WideSum) -> Option<Self>;
}

pub trait WideSum: Record + Copy + Default {
    fn plus(self, other: Self) -> Self;
}

impl WideSum for i128 {
    /// It would take 2^63 records to overflow.
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }
}

impl WideSum for f64 {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self + other
    }
}

/// The low 128 bits, and the signed number of times that they have wrapped.
impl WideSum for (u128, i64) {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        let (low, carry) = self.0.overflowing_add(other.0);
        (low, self.1 + other.1 + i64::from(carry))
    }
}

macro_rules! summable {
    ($($number:ty)* as $total:ty, |$value:ident| $widen:expr, |$sum:pat_param| $narrow:expr) => {$(
        #[diagnostic::do_not_recommend]
        impl Summable for $number {
            const SEAL: Seal = Seal;

            type WideSum = $total;

            #[inline(always)]
            fn widen(self) -> $total {
                let $value = self;
                $widen
            }

            fn narrow($sum: $total) -> Option<Self> {
                $narrow
            }
        }
    )*};
}

summable!(i8 i16 i32 i64 isize u8 u16 u32 u64 usize as i128, |value| value as i128, |sum| sum.try_into().ok());
summable!(f32 as f64, |value| f64::from(value), |sum| Some(sum as f32));
summable!(f64 as f64, |value| value, |sum| Some(sum));
summable!(u128 as (u128, i64), |value| (value, 0), |(low, wraps)| {
    (wraps == 0).then_some(low)
});
summable!(
    i128 as (u128, i64),
    |value| (value as u128, -i64::from(value < 0)),
    |(low, wraps)| Some(low as i128).filter(|&sum| wraps == -i64::from(sum < 0))
);

pub struct Sum<T: Summable>(T::WideSum);

impl<T: Summable> Sum<T> {
    #[inline(always)]
    pub fn push(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        self.0 = self.0.plus(record.into_owned().widen());
        Ok(())
    }
}

pub fn sum<T: Summable>(input: Fused<'_, Sum<T>>, site: &Site) -> Result<T> {
    let parts = each_partition(&input, &|_| Ok(Sum(T::WideSum::default())), &|sink| {
        Ok(sink.0)
    })?;
    let overflow = || {
        let message = format!(
            "sum overflows {}: map the records to a wider type first",
            std::any::type_name::<T>()
        );
        Error::new(ErrorKind::Overflow, message).in_pipeline(site)
    };
    let total = parts.into_iter().fold(T::WideSum::default(), WideSum::plus);
    (T::narrow(total).ok_or_else(overflow)).inspect_err(JobLog::fail_latest)
}
