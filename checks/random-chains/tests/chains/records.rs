//! Chains over structs give one answer with and without the derive and the rewrites, in memory and spilled.

use random_chains::records::{Answer, CUSTOMERS, Compiled, Input, ORDERS, SALES};
use random_chains::records::{derived, underived};
use sparkle::SparkleContext;

#[test]
fn record_chains_agree_in_memory() {
    let sc = roomy_context();
    for size in [0, 3, 40, 400] {
        check_all(&sc, size);
    }
    assert_eq!(sc.stored_bytes(), 0);
}

#[test]
fn record_chains_agree_when_they_spill() {
    let sc = SparkleContext::builder().memory_limit(16 << 10);
    let spilled = check_all(&sc.threads(2).build().unwrap(), 400);
    let chains = derived::CHAINS.len();
    println!("{spilled} of {chains} chains spilled");
    assert!(spilled >= chains / 2, "only {spilled} chains spilled");
}

fn roomy_context() -> SparkleContext {
    let sc = SparkleContext::builder().memory_limit(1 << 30);
    sc.threads(3).build().unwrap()
}

/// Gives the number of chains that spilled derived records.
fn check_all(sc: &SparkleContext, size: u64) -> usize {
    let (folder, roomy) = (tempfile::tempdir().unwrap(), roomy_context());
    let (mut spilled, mut empty) = (0, 0);
    for ((chain, plain), seed) in derived::CHAINS.iter().zip(underived::CHAINS).zip(size..) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let input = Input {
            seed,
            size,
            partitions: std::array::from_fn(|_| rng.usize(1..=7)),
            folder: folder.path(),
        };
        write_files(&input);
        let run = |sc: &SparkleContext, way: &str, compiled: Compiled| {
            let case = format!("{way}, on {input:?}: {}", chain.text);
            let answers = compiled(sc, &input);
            let mut answers = answers.unwrap_or_else(|error| panic!("{error}\n{case}"));
            if !chain.is_ordered {
                answers.iter_mut().for_each(|answer| answer.sort());
            }
            (answers, case)
        };
        let expected = run(&roomy, "the reference", plain.unoptimized).0.remove(0);
        empty += usize::from(expected.is_empty());
        let check = |way: &str, compiled: Compiled| {
            let (answers, case) = run(sc, way, compiled);
            for answer in &answers {
                assert_same(answer, &expected, &case);
            }
        };
        check("underived and unoptimized", plain.unoptimized);
        check("underived", plain.optimized);
        let spilled_before = sc.spilled_bytes();
        check("derived and unoptimized", chain.unoptimized);
        check("derived", chain.optimized);
        spilled += usize::from(sc.spilled_bytes() > spilled_before);
    }
    let are_telling = size < 400 || empty * 10 <= derived::CHAINS.len();
    assert!(are_telling, "{empty} chains gave no records");
    spilled
}

fn assert_same(answer: &Answer, expected: &Answer, case: &str) {
    for index in 0..answer.len().max(expected.len()) {
        assert_eq!(
            answer.get(index),
            expected.get(index),
            "record {index}, {case}"
        );
    }
}

/// The sales' columns are in another order than the fields, and one has no field.
fn write_files(input: &Input) {
    let orders = underived::orders(input);
    let lines = orders
        .iter()
        .map(|order| serde_json::to_string(order).unwrap() + "\n");
    std::fs::write(input.file(ORDERS), lines.collect::<String>()).unwrap();

    let csv_file = |name: &str, header: &str| {
        let mut writer = csv::Writer::from_path(input.file(name)).unwrap();
        writer.write_record(header.split(',')).unwrap();
        writer
    };
    let mut sales = csv_file(SALES, "id,customer,city,country,date,note,cents,weight");
    for o in orders {
        let row = (
            o.id,
            o.customer,
            o.address.city,
            o.country,
            o.day,
            o.note,
            o.cents,
            o.weight,
        );
        sales.serialize(row).unwrap();
    }
    sales.flush().unwrap();
    let mut customers = csv_file(CUSTOMERS, "customer,name,city");
    for c in underived::customers(input) {
        customers.serialize((c.customer, c.name, c.city)).unwrap();
    }
    customers.flush().unwrap();
}
