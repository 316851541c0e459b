//! A cluster gives the answers of a single machine.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use sparkle::prelude::*;

use crate::harness::{Running, index, launcher, program, same_as_alone};

#[test]
fn conformance_cases_on_two_and_three_processes() {
    let binary = std::env::current_exe().unwrap();
    for master in ["local-cluster[2,1]", "local-cluster[3,1]"] {
        let mut command = launcher(&["--master", master]);
        command
            .arg(&binary)
            .args(["conformance::", "--test-threads=1", "--nocapture"]);
        let ended = Running::start(&mut command).wait().succeeded();
        assert!(
            ended.stdout.matches("ok\n").count() > 50,
            "{}",
            ended.stdout
        );
    }
}

#[test]
fn word_count_of_files() {
    same_as_alone(|_| {
        let sc = SparkleContext::new()?;
        let files = concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/../sparkle-runtime/src/**/*.rs"
        );
        pipeline!(
            sc.text_file(files)
                .partitions(7)
                .flat_map(|line| line.split_whitespace())
                .map(|word| (word, 1_u64))
                .reduce_by_key(|a, b| a + b)
                .sort_by(|pair| pair.1, false)
                .collect()
        )
    });
}

#[test]
fn folder_columns_file_names_and_skipped_records() {
    #[derive(Clone, serde::Serialize, serde::Deserialize)]
    struct Row {
        year: u16,
        qty: u32,
    }
    same_as_alone(|folder| {
        let (sc, input) = (SparkleContext::new()?, folder.join("input"));
        for year in (2020..2024).filter(|_| sc.is_leader()) {
            let below = input.join(format!("year={year}"));
            fs::create_dir_all(&below).unwrap();
            fs::write(below.join("a"), format!("qty\n{}", "1\nx\n".repeat(9))).unwrap();
        }
        let skipped = sc.accumulator(sparkle::SkippedRecords::keeping(30));
        let rows = pipeline!(
            sc.read_csv::<Row>(&input)
                .partitions(11)
                .skip_bad_records_into(&skipped)
                .with_file_name()
                .collect()
        )?;
        let skipped = skipped.value();
        assert_eq!((rows.len(), skipped.count()), (36, 36));
        assert_eq!(skipped.records()[29].line, 7);
        Ok((rows, skipped))
    });
}

#[test]
fn a_pipe_is_refused() {
    let program = program(|folder| {
        let (sc, pipe) = (SparkleContext::new()?, folder.join("pipe"));
        if sc.is_leader() {
            std::process::Command::new("mkfifo")
                .arg(&pipe)
                .status()
                .unwrap();
        }
        let error = pipeline!(sc.text_file(pipe).count()).unwrap_err();
        assert!(
            error.to_string().contains("cluster cannot share"),
            "{error}"
        );
        assert_eq!(pipeline!(sc.parallelize(0..9).count())?, 9);
        Ok(())
    });
    program
        .submit(&["--master", "local-cluster[2,1]"])
        .succeeded();
}

#[test]
fn pagerank() {
    same_as_alone(|_| {
        let sc = SparkleContext::new()?;
        let edges = sc.parallelize(0..5000_u64).partitions(5);
        let links = pipeline!(edges.map(|n| (n % 700, n * n % 691)).group_by_key().cache());
        let mut ranks = pipeline!(links.map_values(|_| 1.0_f64));
        for _ in 0..10 {
            ranks = pipeline!(
                links
                    .join(&ranks)
                    .values()
                    .flat_map(|(to, rank)| {
                        let share = rank / to.len() as f64;
                        to.into_iter().map(move |page| (page, share))
                    })
                    .reduce_by_key(|a, b| a + b)
                    .map_values(|sum| 0.15 + 0.85 * sum)
            );
        }
        pipeline!(ranks.sort_by_key().collect())
    });
}

#[test]
fn a_sort_that_spills_and_outgrows_the_window() {
    same_as_alone(|_| {
        let sc = SparkleContext::builder().memory_limit(2 << 20).build()?;
        let sorted = pipeline!(
            sc.parallelize(0..30_000_u64)
                .partitions(6)
                .map(|n| (n * n % 1009, n, "padding ".repeat(150)))
                .sort_by(|record| record.0)
                .map(|record| (record.0, record.1, record.2.len()))
                .collect()
        )?;
        assert!(sc.spilled_bytes() > 10 << 20 && sc.stored_bytes() == 0);
        Ok(sorted)
    });
}

#[test]
fn a_result_that_outgrows_the_window() {
    same_as_alone(|_| {
        let sc = SparkleContext::new()?;
        let texts = pipeline!(
            sc.parallelize(0..3)
                .map(|n| n.to_string().repeat(9 << 20))
                .collect()
        )?;
        Ok(Vec::from_iter(
            texts.iter().map(|text| (text.len(), text[..1].to_owned())),
        ))
    });
}

#[test]
fn each_partition_is_computed_by_one_process_and_metrics_cover_all() {
    program(|_| {
        let sc = SparkleContext::new()?;
        let places = pipeline!(sc.parallelize(0..7).map(|_| index()).collect())?;
        assert_eq!(places, [0, 1, 2, 0, 1, 2, 0]);
        let tasks = &sc.jobs()[0].stages[0].tasks;
        let reported = BTreeSet::from_iter(tasks.iter().map(|task| (task.partition, task.process)));
        assert_eq!(reported, places.into_iter().enumerate().collect());
        assert!(sc.sent_bytes() > 0);
        assert_eq!(sc.is_leader(), index() == 0);
        Ok(())
    })
    .on_three()
    .succeeded();
}

#[test]
fn accumulators_merge_in_partition_order() {
    same_as_alone(|_| {
        let sc = SparkleContext::new()?;
        let (seen, sum) = (sc.accumulator(Vec::new()), sc.accumulator(0.0_f64));
        pipeline!(sc.parallelize(1..50).partitions(11).foreach(|n| {
            seen.add(n);
            sum.add(1.0 / f64::from(n));
        }))?;
        Ok((seen.value(), sum.value().to_bits()))
    });
}

#[test]
fn a_persisted_partition_is_copied_and_not_computed_again() {
    same_as_alone(|_| {
        let sc = SparkleContext::new()?;
        let mut answers = Vec::new();
        for level in [
            StorageLevel::MemoryOnly,
            StorageLevel::MemoryOnlySer,
            StorageLevel::DiskOnly,
        ] {
            let calls = sc.accumulator(0_u64);
            let kept = pipeline!(
                sc.parallelize(0..4)
                    .partitions(5)
                    .map(|n| {
                        calls.add(1);
                        n
                    })
                    .persist(level)
            );
            pipeline!(kept.count())?;
            let whole = pipeline!(kept.coalesce(1).collect())?;
            let pairs = pipeline!(kept.cartesian(&kept).collect())?;
            answers.push((whole, pairs, calls.value()));
        }
        Ok(answers)
    });
}

#[test]
fn samples_without_a_seed_agree() {
    program(|folder| {
        let sc = SparkleContext::new()?;
        let sample = pipeline!(sc.parallelize(0..1000).sample(false, 0.5));
        let (spread, in_one) = (
            pipeline!(sample.collect())?,
            pipeline!(sample.coalesce(1).collect())?,
        );
        assert_eq!(spread, in_one);
        let drawn = pipeline!(sc.parallelize(0..1000).take_sample(true, 20))?;
        fs::write(
            folder.join(format!("drawn-{}", index())),
            format!("{drawn:?}"),
        )
        .unwrap();
        crate::harness::small_job(&sc)?;
        assert_eq!(
            fs::read_to_string(folder.join("drawn-0")).unwrap(),
            format!("{drawn:?}")
        );
        Ok(())
    })
    .on_three()
    .succeeded();
}

#[test]
fn a_local_iterator_may_be_interleaved_with_jobs() {
    same_as_alone(|_| {
        let sc = SparkleContext::new()?;
        let mut sums = Vec::new();
        for n in pipeline!(sc.parallelize(1..7_u64).repartition(4).to_local_iterator())? {
            sums.push(pipeline!(sc.parallelize(0..n?).sum())?);
        }
        Ok((
            sums,
            pipeline!(sc.parallelize(0..9).repartition(2).take(0))?,
        ))
    });
}

#[test]
fn saves_and_checkpoints() {
    same_as_alone(|folder| {
        let sc = SparkleContext::new()?;
        let (output, checkpoint) = (folder.join("output"), folder.join("checkpoint"));
        let mut sums = pipeline!(
            sc.parallelize(0..100_u64)
                .map(|n| (n % 9, n))
                .reduce_by_key(|a, b| a + b)
        );
        for _ in 0..3 {
            sums = pipeline!(sums.map_values(|sum| sum + 1)).checkpoint(&checkpoint)?;
        }
        let lines = pipeline!(
            sc.checkpoint_file::<(u64, u64)>(&checkpoint)
                .map(|pair| format!("{pair:?}"))
        );
        pipeline!(lines.save_as_text_file(&output))?;
        let refusal = pipeline!(lines.save_as_text_file(&output)).unwrap_err();
        assert!(refusal.to_string().contains("already exists"), "{refusal}");
        let missing = pipeline!(sc.text_file(folder.join("nothing")).count()).unwrap_err();
        Ok((
            names_in(&output),
            pipeline!(sc.text_file(&output).collect())?,
            missing.kind(),
        ))
    });
}

#[test]
fn single_files_appends_and_key_folders() {
    #[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
    struct Row {
        key: u64,
        number: u64,
    }
    same_as_alone(|folder| {
        let sc = SparkleContext::new()?;
        let numbers = sc.parallelize(0..40_u64).partitions(7);
        let rows = pipeline!(numbers.map(|number| Row {
            key: number % 3,
            number
        }));
        let append = || SaveOptions::new().mode(SaveMode::Append);
        let mut found = Vec::new();
        for (name, options) in [
            ("one.csv.gz", append().single_file(true)),
            ("parts", append()),
            ("by-key", append().partition_by(["key"])),
        ] {
            let out = folder.join(name);
            pipeline!(rows.filter(|_| false).save_as_csv(&out, &options))?;
            pipeline!(rows.save_as_csv(&out, &options))?;
            assert!(pipeline!(numbers.save_as_csv(&out, &options)).is_err());
            pipeline!(rows.save_as_csv(&out, &options))?;
            found.push(pipeline!(
                sc.read_csv::<Row>(&out)
                    .map(|row| (row.key, row.number))
                    .collect()
            )?);
        }
        assert!(found.iter().all(|rows| rows.len() == 80));
        Ok(found)
    });
}

#[test]
fn a_piped_command_is_no_part_of_the_cluster() {
    same_as_alone(|_| {
        let sc = SparkleContext::new()?;
        let command = [
            "sh",
            "-c",
            "echo $(cat) $SPARKLE_CLUSTER_PEERS $SPARKLE_CLUSTER_SECRET",
        ];
        pipeline!(sc.parallelize(0..9).partitions(4).pipe(command).collect())
    });
}

fn names_in(folder: &Path) -> BTreeSet<String> {
    let entries = fs::read_dir(folder).unwrap();
    entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect()
}

#[test]
fn random_sort_keys_and_many_partitions() {
    use std::hash::{BuildHasher, RandomState};

    same_as_alone(|_| {
        let sc = SparkleContext::new()?;
        let numbers = sc.parallelize(0..3000_u32).partitions(2000);
        pipeline!(
            numbers
                .sort_by(|n| RandomState::new().hash_one(n))
                .map(|n| (n % 700, n))
                .reduce_by_key(|a, b| a + b)
                .sort_by_key()
                .zip_with_index()
                .collect()
        )
    });
}
