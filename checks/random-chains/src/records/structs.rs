//! The records of the chains, and their random values.

use fastrand::Rng;
// Which of these are used depends on the chains that were drawn.
#[allow(unused_imports)]
use {super::*, sparkle::prelude::*};

records! {
    pub struct Order {
        pub id: u64,
        pub customer: String,
        pub tags: Vec<String>,
        pub country: String,
        pub status: Status,
        #[serde(rename = "date")]
        pub day: String,
        pub note: Option<String>,
        pub address: Place,
        pub cents: i64,
        pub weight: f64,
    }

    #[derive(PartialEq, Eq, Hash)]
    pub enum Status {
        Open,
        Paid(i32),
        Returned { reason: String, days: u8 },
    }

    #[derive(PartialEq, Eq, Hash)]
    pub struct Place {
        pub city: String,
        pub zip: Option<u32>,
    }

    pub struct Sale {
        pub weight: f64,
        pub note: Option<String>,
        pub id: u64,
        #[serde(rename = "date")]
        pub day: String,
        pub country: String,
        pub cents: i64,
        pub customer: String,
    }

    pub struct Customer {
        pub customer: String,
        pub name: String,
        pub city: Option<String>,
    }

    pub struct Labelled<T> {
        pub label: String,
        pub value: T,
    }
}

impl Order {
    pub fn label(&self) -> String {
        format!("{} to {}", self.tags.join("+"), self.address.city)
    }
}

impl Sale {
    pub fn label(&self) -> String {
        format!("{} on {}", self.customer, self.day)
    }
}

/// Some need quotes or escapes in a file, and some share a long prefix.
fn text(rng: &mut Rng) -> String {
    let texts = [
        "",
        "DE",
        "tea",
        "tea, green",
        "say \"when\"",
        "two\nlines",
        "back\\slash\t.",
        "Zürich 東京 🦀",
        "a prefix that is longer than any packed key, 1",
        "a prefix that is longer than any packed key, 2",
    ];
    texts[rng.usize(..texts.len())].to_owned()
}

fn customer(number: u64) -> String {
    format!("C{number:0width$}", width = number as usize % 30)
}

pub fn orders(input: &Input) -> Vec<Order> {
    let rng = &mut Rng::with_seed(input.seed);
    let order = |id| Order {
        id,
        customer: customer(rng.u64(..=input.size / 3)),
        tags: (0..rng.u8(..4)).map(|_| text(rng)).collect(),
        country: text(rng),
        status: match rng.u8(..3) {
            0 => Status::Open,
            1 => Status::Paid(rng.i32(-9..9)),
            _ => Status::Returned {
                reason: text(rng),
                days: rng.u8(..),
            },
        },
        day: text(rng),
        note: rng.bool().then(|| text(rng)),
        address: Place {
            city: text(rng),
            zip: rng.bool().then(|| rng.u32(..3)),
        },
        cents: rng.i64(-1 << 40..1 << 40) >> rng.u8(..40),
        // Quarters add up exactly, in any order.
        weight: f64::from(rng.i16(-400..400)) / 4.0,
    };
    (0..input.size).map(order).collect()
}

/// Some have no orders, some orders have none of them, and some occur twice.
pub fn customers(input: &Input) -> Vec<Customer> {
    let rng = &mut Rng::with_seed(!input.seed);
    let draw = |_| Customer {
        customer: customer(rng.u64(..=input.size / 2)),
        name: text(rng),
        city: rng.bool().then(|| text(rng)),
    };
    (0..input.size / 2).map(draw).collect()
}

include!(concat!(env!("OUT_DIR"), "/record_chains.rs"));
