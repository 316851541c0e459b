#[derive(sparkle::Record)]
struct Line<'a> {
    text: &'a str,
}

#[derive(sparkle::Record)]
union Bits {
    whole: u32,
    real: f32,
}

#[derive(sparkle::Record)]
#[record(skip)]
struct Sale {
    cents: u64,
}

fn main() {}
