//! What must not grow with the number of processes.

use std::fs;

use sparkle::prelude::*;

use crate::harness::{Running, index, program, same_as_alone};
use crate::relay::Relay;

#[test]
fn an_empty_job_on_32_processes_moves_little() {
    let program = program(|_| {
        let sc = SparkleContext::builder().threads(1).build()?;
        assert_eq!(pipeline!(sc.parallelize(0..10).sum())?, 45);
        Ok(())
    });
    let relay = Relay::new(&Relay::free_ports(32), program.folder());
    // Heartbeats grow with the time that a loaded machine takes to start them all.
    let start = |index| {
        Running::start(
            relay
                .command(&program, index)
                .env("SPARKLE_CLUSTER_TIMEOUT", "10min"),
        )
    };
    for process in Vec::from_iter((0..32).map(start)) {
        process.wait().succeeded();
    }
    println!("{} bytes", relay.bytes());
    assert!(relay.bytes() < 1_000_000, "{} bytes", relay.bytes());
}

#[test]
fn each_of_8_processes_reads_little_more_than_its_part_of_a_csv_file() {
    const ROWS: u64 = 800_000;
    let bytes_read = || {
        let counts = fs::read_to_string("/proc/self/io").unwrap();
        let count = counts.lines().find_map(|line| line.strip_prefix("rchar: "));
        count.unwrap().parse::<u64>().unwrap()
    };
    let program = program(|folder| {
        let (sc, path) = (SparkleContext::new()?, folder.join("rows.csv"));
        let before = bytes_read();
        let rows = sc.read_csv::<(u64, String)>(&path);
        assert_eq!(
            pipeline!(rows.map(|row| row.0).sum())?,
            ROWS * (ROWS - 1) / 2
        );
        let share = (bytes_read() - before) as f64 / fs::metadata(&path).unwrap().len() as f64;
        eprintln!("process {} read {share:.3} of the file", index());
        assert!(share <= 0.25);
        Ok(())
    });
    let rows = (0..ROWS).map(|n| format!("{n},{n:035}\n"));
    let text = format!("id,text\n{}", String::from_iter(rows));
    fs::write(program.folder().join("rows.csv"), text).unwrap();
    let ended = program
        .submit(&["--master", "local-cluster[8,1]"])
        .succeeded();
    println!("{}", ended.stderr);
}

#[test]
fn a_joins_filter_spares_the_network() {
    same_as_alone(|_| {
        let sc = SparkleContext::new()?;
        let large = pipeline!(sc.parallelize(0..200_000_u64).partitions(6).map(|n| (n, n)));
        let small = pipeline!(
            sc.parallelize(0..200_u64)
                .partitions(3)
                .map(|n| (n * 999, n))
        );
        let joined = pipeline!(large.join(&small).collect())?;
        assert_eq!(joined.len(), 200);
        assert!(sc.sent_bytes() < 100_000, "{}", sc.sent_bytes());
        Ok(joined)
    });
}

#[test]
fn too_few_partitions_are_warned_of_once() {
    let ended = program(|_| {
        let sc = SparkleContext::new()?;
        for partitions in [3, 2, 1] {
            pipeline!(sc.parallelize(0..200_000).partitions(partitions).count())?;
        }
        Ok(())
    })
    .on_three()
    .succeeded();
    assert_eq!(ended.stderr.matches("too few partitions").count(), 1);
    ended.each_said([0], &["2 for 3 threads"]);
}
