use sparkle::prelude::*;

pub fn large<'a>(pairs: &Rdd<'a, (u64, u64)>, least: u64) -> Rdd<'a, (u64, u64)> {
    pipeline!(
        pairs
            .map(|pair| std::convert::identity(pair))
            .filter(|pair| pair.1 >= least)
            .map_values(|n| n + 1)
    )
}

fn main() {}
