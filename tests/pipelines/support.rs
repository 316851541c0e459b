use sparkle::prelude::*;

pub fn context() -> SparkleContext {
    SparkleContext::builder().threads(2).build().unwrap()
}

/// A few numbers can be cached in its memory, but every shuffle goes through the disk.
pub fn spilling_context() -> SparkleContext {
    SparkleContext::builder()
        .threads(2)
        .memory_limit(200)
        .build()
        .unwrap()
}
