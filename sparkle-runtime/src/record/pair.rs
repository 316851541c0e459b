//! Records that keyed operators accept.

#[diagnostic::on_unimplemented(
    message = "this operator needs `(key, value)` pairs, but the records are `{Self}`",
    label = "works on pairs",
    note = "make pairs first, with `.map(|record| (key, value))` or `.key_by(|record| key)`"
)]
pub trait Pair {
    type Key;
    type Value;

    fn into_pair(self) -> (Self::Key, Self::Value);
}

#[diagnostic::do_not_recommend]
impl<K, V> Pair for (K, V) {
    type Key = K;
    type Value = V;

    #[inline(always)]
    fn into_pair(self) -> (K, V) {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<'r, K, V> Pair for &'r (K, V) {
    type Key = &'r K;
    type Value = &'r V;

    #[inline(always)]
    fn into_pair(self) -> (&'r K, &'r V) {
        (&self.0, &self.1)
    }
}
