//! What a sort needs beyond a shuffle: samples, ranges, and sorting one bucket.

pub mod bounds;
pub mod byte_sort;
pub mod hold;
pub mod method;
pub mod radix;
pub mod sorter;
