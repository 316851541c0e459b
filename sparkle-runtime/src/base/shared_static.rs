//! Statics that several copies of the runtime can share.
//!
//! Each cell of a notebook is a dynamic library with its own copy of every static, and one task may
//! run the code of many cells. Copies that meet therefore agree to use the eldest one's static. A
//! program has one copy, which never follows another.

use std::sync::OnceLock;
use std::time::Instant;

pub struct SharedStatic<T: 'static> {
    own: T,
    first_met: OnceLock<Instant>,
    elder: OnceLock<&'static Self>,
}

impl<T> SharedStatic<T> {
    pub const fn new(own: T) -> Self {
        Self {
            own,
            first_met: OnceLock::new(),
            elder: OnceLock::new(),
        }
    }

    /// The value that all linked copies use now.
    #[inline]
    pub fn get(&'static self) -> &'static T {
        &self.eldest().own
    }

    /// Every value that `get` has given. A task may have started before the latest link was made.
    pub fn all(&'static self) -> impl Iterator<Item = &'static T> {
        std::iter::successors(Some(self), |copy| copy.elder.get().copied()).map(|copy| &copy.own)
    }

    /// From now on these two, and all that they are linked to, use one value.
    pub fn link(&'static self, other: &'static Self) {
        loop {
            let (theirs, ours) = (other.eldest(), self.eldest());
            // Links all point one way in this order, so threads cannot make a cycle.
            let (elder, younger) = if theirs.rank() <= ours.rank() {
                (theirs, ours)
            } else {
                (ours, theirs)
            };
            if std::ptr::eq(elder, younger) || younger.elder.set(elder).is_ok() {
                return;
            }
        }
    }

    fn rank(&self) -> (Instant, *const Self) {
        (*self.first_met.get_or_init(Instant::now), self)
    }

    #[inline]
    fn eldest(&'static self) -> &'static Self {
        let mut copy = self;
        while let Some(elder) = copy.elder.get() {
            copy = elder;
        }
        copy
    }
}

#[cfg(test)]
mod tests {
    use super::SharedStatic;

    #[test]
    fn linked_groups_share_one_value_and_still_find_their_earlier_one() {
        static COPIES: [SharedStatic<char>; 4] = [
            SharedStatic::new('a'),
            SharedStatic::new('b'),
            SharedStatic::new('c'),
            SharedStatic::new('d'),
        ];
        let [a, b, c, d] = &COPIES;
        let values = || COPIES.iter().map(SharedStatic::get).collect::<String>();
        b.link(a);
        d.link(c);
        assert_eq!(values(), "aacc");
        b.link(d);
        d.link(b);
        assert_eq!(values(), "aaaa");
        assert_eq!(d.all().collect::<String>(), "dca");
    }
}
