//! Draws one program. Its records are `(K, u64)` between any two draws.

use fastrand::Rng;

pub struct Program {
    /// A lazy chain that the other reads, often twice.
    pub shared: Option<String>,
    pub chain: String,
    pub is_ordered: bool,
}

impl Program {
    pub fn random(rng: &mut Rng) -> Self {
        let mut chain = Chain::over_source(rng, "left");
        let shared = (rng.u8(..4) == 0).then(|| {
            chain.keyed(rng);
            chain.shared_is_ordered = Some(chain.is_ordered);
            if rng.bool() {
                chain.push("cache()");
            }
            std::mem::replace(&mut chain.text, "shared".to_owned())
        });
        for _ in 0..rng.u8(2..=5) {
            match rng.u8(..20) {
                0..9 => chain.narrow(rng),
                9..12 => chain.keyed(rng),
                12..15 => chain.with_operand(rng),
                15..17 => chain.sort(rng),
                17 => chain.rearrange(rng),
                _ => chain.store(rng),
            }
        }
        chain.action(rng);
        Self {
            shared,
            chain: chain.text,
            is_ordered: chain.is_ordered,
        }
    }
}

struct Chain {
    text: String,
    /// Whether the order of the records is specified. Only then may an operator depend on it.
    is_ordered: bool,
    shared_is_ordered: Option<bool>,
    has_joined: bool,
}

fn pick<'t>(rng: &mut Rng, choices: &[&'t str]) -> &'t str {
    choices[rng.usize(..choices.len())]
}

fn partitions(rng: &mut Rng) -> String {
    format!("input.partitions[{}]", rng.u8(..4))
}

/// In `« »`, which mark an argument that the model does not take.
fn optional_partitions(rng: &mut Rng) -> String {
    match rng.u8(..3) {
        0 => format!("«{}»", partitions(rng)),
        _ => String::new(),
    }
}

impl Chain {
    fn over_source(rng: &mut Rng, name: &str) -> Self {
        let partitions = partitions(rng);
        Self {
            text: format!("sc.parallelize(&input.{name}).partitions({partitions})"),
            is_ordered: true,
            shared_is_ordered: None,
            has_joined: false,
        }
    }

    fn push(&mut self, operators: &str) {
        self.text = format!("{}.{operators}", self.text);
    }

    /// An associative function, which is not commutative where the order is specified.
    fn merge(&self) -> &'static str {
        if self.is_ordered { "COMPOSE" } else { "ADD" }
    }

    fn narrow(&mut self, rng: &mut Rng) {
        let operators = pick(
            rng,
            &[
                "map(|(key, value)| (key, mix(value, #)))",
                "map(|(key, value)| (K::of(mix(key.number(), value) % 101), value))",
                "map_values(|value| mix(value, #))",
                "filter(|(_, value)| !mix(*value, #).is_multiple_of(4))",
                "filter_map(|(key, value)| (mix(value, #) % 8).checked_sub(1).map(|rest| (key, value ^ rest)))",
                "flat_map(|(key, value)| (0..mix(value, #) % 3).map(move |n| (K::of(key.number() + n), value)))",
                "flat_map_values(|value| (0..mix(value, #) % 3).map(move |n| value ^ n))",
                "try_map(|(key, value)| u32::try_from(value >> #).map(|value| (key, u64::from(value))))",
                "values().key_by(|value| K::of(mix(*value, #) % 211))",
                "keys().map(|key| (K::of(key.number() / 2), key.number()))",
                "map_partitions(|records| records.map(|(key, value)| (key, mix(value, #))))",
                "glom().flat_map(|records| records)",
            ],
        );
        self.push(&operators.replace('#', &rng.u8(1..9).to_string()));
    }

    fn keyed(&mut self, rng: &mut Rng) {
        let (merge, count) = (self.merge(), optional_partitions(rng));
        let digest = format!("map_values(|group| digest(group, {merge}))");
        self.push(&match rng.u8(..9) {
            0..3 => format!("reduce_by_key({merge}, {count})"),
            3 => format!("fold_by_key(0, {merge})"),
            4 => format!("aggregate_by_key(0, {merge}, {merge})"),
            5 => format!("combine_by_key(SAME, {merge}, {merge}, {count})"),
            6 => format!("map_values(|value| value % 4).distinct({count})"),
            _ => format!("group_by_key({count}).{digest}"),
        });
        self.is_ordered = false;
    }

    fn operand(&self, rng: &mut Rng) -> Self {
        let mut operand = Self::over_source(rng, "right");
        if let Some(is_ordered) = self.shared_is_ordered {
            (operand.text, operand.is_ordered) = ("shared".to_owned(), is_ordered);
        }
        // Repeated keys in every join would multiply the records beyond reason.
        if self.has_joined || rng.u8(..5) == 0 {
            operand.keyed(rng);
        } else if rng.bool() {
            operand.narrow(rng);
        }
        operand
    }

    fn with_operand(&mut self, rng: &mut Rng) {
        let (mut operand, count) = (self.operand(rng), optional_partitions(rng));
        let (merge, their_merge) = (self.merge(), operand.merge());
        let choice = rng.u8(..12);
        if choice < 2 {
            self.push("map_values(|value| value % 3)");
            operand.push("map_values(|value| value % 3)");
        }
        let other = match operand.text.as_str() {
            "shared" => "&shared",
            chain => chain,
        };
        let both = "map_values(|(left, right)| mix(or_zero(left), or_zero(right)))";
        self.push(&match choice {
            0 => format!("intersection({other}, {count})"),
            1 => format!("subtract({other}, {count})"),
            2 => format!("subtract_by_key({other}, {count})"),
            3 | 4 => format!("union({other})"),
            5 => format!(
                "cogroup({other}, {count}).map_values(|(left, right)| \
                 mix(digest(left, {merge}), digest(right, {their_merge})))"
            ),
            6 => format!("broadcast_join({other}).{both}"),
            7 => format!("left_outer_join({other}, {count}).{both}"),
            8 => format!("right_outer_join({other}, {count}).{both}"),
            9 => format!("full_outer_join({other}, {count}).{both}"),
            _ => format!("join({other}, {count}).{both}"),
        });
        self.has_joined |= choice > 5;
        self.is_ordered &= operand.is_ordered && matches!(choice, 3 | 4 | 6);
    }

    /// Keys tie only where the order is specified, so that it is afterwards too.
    fn sort(&mut self, rng: &mut Rng) {
        let (ascending, count) = (rng.bool(), optional_partitions(rng));
        let call = match self.is_ordered {
            true => pick(
                rng,
                &[
                    "sort_by_key(",
                    "sort_by(|record| record.1 % 16, ",
                    "sort_by(|record| (record.1 % 100) as f64 - 50.0, ",
                ],
            ),
            false => "sort_by(|record| (record.1, record.0.number()), ",
        };
        self.push(&format!("{call}{ascending}, {count})"));
        self.is_ordered = true;
    }

    fn rearrange(&mut self, rng: &mut Rng) {
        let count = partitions(rng);
        let choice = rng.u8(..if self.is_ordered { 6 } else { 4 });
        self.push(&match choice {
            0 => format!("repartition({count})"),
            1 => format!("partition_by(HashPartitioner::new({count}))"),
            2 => format!("partition_by(RangePartitioner::new({count}))"),
            3 => format!("coalesce({count})"),
            _ => "zip_with_index().map(|((key, value), index)| (key, mix(value, index)))".into(),
        });
        self.is_ordered &= choice >= 3;
    }

    fn store(&mut self, rng: &mut Rng) {
        self.push(pick(
            rng,
            &[
                "cache()",
                "cache()",
                "persist(StorageLevel::MemoryAndDisk)",
                "persist(StorageLevel::MemoryOnlySer)",
            ],
        ));
    }

    fn action(&mut self, rng: &mut Rng) {
        let (merge, count) = (self.merge(), rng.u8(..40));
        let choice = rng.u8(..16);
        if choice < 2 {
            self.sort(rng);
        }
        self.push(&match choice {
            0 | 1 => format!("take({count})"),
            2 if self.is_ordered => format!("take({count})"),
            3 => format!("top({count})"),
            4 => "values().sum()".to_owned(),
            5 => format!("values().fold(0, {merge})"),
            6 => "count_by_key()".to_owned(),
            _ => "collect()".to_owned(),
        });
        self.is_ordered |= choice == 3;
    }
}
