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
        let (rows, before) = (sc.read_csv::<(u64, String)>(&path), bytes_read());
        assert_eq!(pipeline!(rows.clone().take(1))?.len(), 1);
        assert!(bytes_read() - before < 1 << 20);
        let before = bytes_read();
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
        for (before, after) in [(3, 1), (2, 6), (1, 1)] {
            let numbers = sc.parallelize(0..200_000).partitions(before);
            pipeline!(numbers.repartition(after).count())?;
        }
        Ok(())
    })
    .on_three()
    .succeeded();
    assert_eq!(ended.stderr.matches("too few partitions").count(), 1);
    ended.each_said([0], &["2 for 3 threads"]);
}

#[test]
fn a_quoted_cell_of_lines_like_rows_may_span_processes() {
    let program = program(|folder| {
        // With the second limit, no split is held between its scan and its task.
        for limit in [1 << 30, 1 << 18] {
            let sc = SparkleContext::builder().memory_limit(limit).build()?;
            let file = sc.read_csv::<(u32, String)>(folder.join("rows.csv"));
            let rows = pipeline!((file.partitions(7)).map(|row| (row.0, row.1.len())));
            let expected = (0..9000).map(|n| (n, if n == 4000 { 260_000 } else { 4 }));
            assert!(pipeline!(rows.collect())?.into_iter().eq(expected.clone()));
            assert!(pipeline!(rows.take(9999))?.into_iter().eq(expected));
        }
        Ok(())
    });
    let row = |n| match n {
        4000 => format!("{n},\"{}\"\n", "1,like a row\n".repeat(20_000)),
        _ => format!("{n},text\n"),
    };
    let text = format!("number,text\n{}", String::from_iter((0..9000).map(row)));
    fs::write(program.folder().join("rows.csv"), text).unwrap();
    program.on_three().succeeded();
}

#[test]
fn a_tasks_output_is_sent_before_the_next_task_runs() {
    program(|_| {
        let sc = SparkleContext::new()?;
        let numbers = pipeline!(sc.parallelize(0..40_000).partitions(4).inspect(|&n| {
            assert!(n % 10_000 > 0 || (sc.sent_bytes() > 5000) == (n >= 20_000));
        }));
        assert_eq!(pipeline!(numbers.repartition(2).count())?, 40_000);
        Ok(())
    })
    .submit(&["--master", "local-cluster[2,1]"])
    .succeeded();
}

#[test]
fn a_shuffle_gets_the_partitions_that_its_files_deserve() -> sparkle::Result<()> {
    let (sc, folder) = (SparkleContext::new()?, tempfile::tempdir().unwrap());
    // A file in UTF-16 cannot be split.
    let path = folder.path().join("text");
    fs::write(
        &path,
        [&b"\xFF\xFE"[..], &b"a\0\n\0".repeat(2 << 20)].concat(),
    )
    .unwrap();
    let lines = pipeline!(sc.text_file(&path).map(|line| (line.to_owned(), 0_u64)));
    let few = pipeline!(sc.parallelize([(String::new(), ())]).partitions(1));
    let partitions = [
        lines.num_partitions()?,
        pipeline!(lines.distinct()).num_partitions()?,
        pipeline!(lines.union(&lines).distinct()).num_partitions()?,
        pipeline!(lines.zip_with_index().distinct()).num_partitions()?,
        pipeline!(lines.broadcast_join(&few).distinct()).num_partitions()?,
        pipeline!(lines.keys().pipe("cat").distinct()).num_partitions()?,
    ];
    assert_eq!(partitions, [1, 4, 8, 4, 4, 4]);
    Ok(())
}
