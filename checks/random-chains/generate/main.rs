//! Writes random chains as Rust. `CHAIN_COUNT`, `RECORD_CHAIN_COUNT` and `CHAIN_SEED` choose others
//! than the usual ones.

mod chain;
mod record_chain;

use std::fmt::Write;
use std::path::PathBuf;

use chain::Program;

const MODES: [&str; 3] = ["", "#[unfused] ", "#[unoptimized] "];

fn main() {
    println!("cargo::rerun-if-changed=generate");
    let (seed, count) = (setting("CHAIN_SEED", 1), setting("CHAIN_COUNT", 200));
    let over_records = record_chains(seed, setting("RECORD_CHAIN_COUNT", count.min(40)));
    let folder = PathBuf::from(std::env::var_os("OUT_DIR").unwrap());
    std::fs::write(folder.join("chains.rs"), chains(seed, count)).unwrap();
    std::fs::write(folder.join("record_chains.rs"), over_records).unwrap();
}

fn chains(seed: u64, count: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (mut functions, mut numbers, mut texts) = (String::new(), String::new(), String::new());
    for index in 0..count {
        let program = Program::random(&mut rng);
        let (key, list) = match index % 3 {
            0 => ("String", &mut texts),
            _ => ("u64", &mut numbers),
        };
        functions += &module(index, key, &program);
        writeln!(list, "chain_{index}::CHAIN,").unwrap();
    }
    format!(
        "{functions}
        pub static WITH_NUMBER_KEYS: &[Chain<u64>] = &[{numbers}];
        pub static WITH_TEXT_KEYS: &[Chain<String>] = &[{texts}];"
    )
}

/// Each is included twice: beside structs with the derive, and beside the same without it.
fn record_chains(seed: u64, count: u64) -> String {
    let mut dealer = record_chain::Dealer::new(seed);
    let mut list = String::new();
    for program in (0..count).map(|_| dealer.program()) {
        let body = |mode: &str| {
            let run = format!("pipeline!({mode}{})", program.chain);
            match &program.stored {
                Some(stored) => {
                    format!("let stored = pipeline!({mode}{stored}); answers(2, || {run})")
                }
                None => format!("answers(1, || {run})"),
            }
        };
        let (optimized, unoptimized) = (body(""), body("#[unoptimized] "));
        list += &format!(
            "Chain {{
                text: {optimized:?},
                is_ordered: {},
                optimized: |sc, input| {{ {optimized} }},
                unoptimized: |sc, input| {{ {unoptimized} }},
            }},\n",
            program.is_ordered
        );
    }
    format!("pub static CHAINS: &[Chain] = &[{list}];")
}

fn setting(variable: &str, default: u64) -> u64 {
    println!("cargo::rerun-if-env-changed={variable}");
    std::env::var(variable).map_or(default, |text| {
        (text.parse()).unwrap_or_else(|_| panic!("{variable} must be a whole number"))
    })
}

/// The model has Sparkle's method names, so all four functions hold the same text.
fn module(index: u64, key: &str, program: &Program) -> String {
    let body = |run: &dyn Fn(&str) -> String| {
        let shared = program.shared.as_deref();
        let shared = shared.map(|chain| format!("let shared = {};", run(chain)));
        format!("{} {}", shared.unwrap_or_default(), run(&program.chain))
    };
    let compiled = MODES.map(|mode| {
        let body = body(&|chain| format!("sparkle::pipeline!({mode}{chain})"));
        let body = body.replace(['«', '»'], "");
        format!("|sc, input| {{ {body}.map(Answer::rows) }},\n")
    });
    let text = body(&str::to_owned);
    let modelled: String = text.split(['«', '»']).step_by(2).collect();
    format!(
        "mod chain_{index} {{
            use super::*;
            type K = {key};
            pub const CHAIN: Chain<K> = Chain {{
                text: {text:?},
                is_ordered: {},
                compiled: [{}],
                model: |sc, input| {{ {modelled}.rows() }},
            }};
        }}\n",
        program.is_ordered,
        compiled.concat(),
    )
}
