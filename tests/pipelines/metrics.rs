//! What a program can read of its jobs.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use sparkle::metrics::{JobMetrics, Status, TaskMetrics};
use sparkle::prelude::*;

fn context() -> SparkleContext {
    SparkleContext::builder().threads(2).build().unwrap()
}

fn last_job(sc: &SparkleContext) -> JobMetrics {
    sc.last_job().expect("a job has ended")
}

fn parents(job: &JobMetrics) -> Vec<&[usize]> {
    job.stages.iter().map(|stage| stage.parents()).collect()
}

#[test]
fn records_are_counted_into_through_and_out_of_a_shuffle() {
    let sc = context();
    let numbers = sc.parallelize(0..1000_u64).partitions(4);
    pipeline!(
        numbers
            .map(|n| (n % 10, n))
            .reduce_by_key(|a, b| a + b, 2)
            .collect()
    )
    .unwrap();

    let job = last_job(&sc);
    assert_eq!((job.id, job.status), (1, Status::Succeeded));
    assert!(job.location().contains("metrics.rs:"));
    let [first, second] = &job.stages[..] else {
        panic!("{job:#?}");
    };
    assert!(
        first.name().ends_with("map -> reduce_by_key"),
        "{}",
        first.name()
    );
    assert_eq!((first.planned_tasks, first.succeeded_tasks), (4, 4));
    assert!(
        first
            .tasks
            .iter()
            .all(|task| task.counts.input_records == 250)
    );
    assert_eq!(
        (first.counts.records_in(), first.counts.records_out()),
        (1000, 40)
    );
    assert_eq!(
        (second.counts.records_in(), second.counts.records_out()),
        (40, 10)
    );
    assert_eq!(first.counts.shuffle_write_bytes, 40 * 16);
    assert_eq!(second.counts.shuffle_read_bytes, 40 * 16);
    assert_eq!(job.counts.input_records, 1000);
    for stage in &job.stages {
        assert!(job.start <= stage.start && stage.end <= job.end);
        let is_inside = |task: &TaskMetrics| stage.start <= task.start && task.end <= stage.end;
        assert!(stage.tasks.iter().all(is_inside));
        assert_eq!(
            stage.task_time,
            stage.tasks.iter().map(TaskMetrics::duration).sum()
        );
    }
}

#[test]
fn stages_know_which_stages_they_read() {
    let sc = context();
    let pairs = pipeline!(sc.parallelize(0..100_u64).map(|n| (n % 10, n)));
    pipeline!(pairs.join(&pairs).sort_by(|pair| pair.1).count()).unwrap();
    assert_eq!(parents(&last_job(&sc)), [&[][..], &[], &[1, 2], &[3], &[4]]);
}

#[test]
fn a_stage_names_each_of_its_operators_once() {
    let sc = context();
    let groups = pipeline!(sc.parallelize([(1, 2)]).group_by_key());
    let sizes = pipeline!(groups.map_values(|values| values.len()));
    let doubled = pipeline!(sizes.map_values(|size| 2 * size));
    pipeline!(groups.join(&doubled).count()).unwrap();
    let names: Vec<_> = last_job(&sc)
        .stages
        .iter()
        .map(|stage| stage.name())
        .collect();
    let last = "group_by_key -> map_values -> map_values -> join -> count";
    assert_eq!(names, ["parallelize -> group_by_key", last]);
}

#[test]
fn a_stage_that_reads_a_persisted_dataset_does_not_read_the_shuffle_behind_it() {
    let sc = context();
    let groups = pipeline!(sc.parallelize([(1, 2)]).group_by_key().cache());
    pipeline!(groups.repartition(2).union(&groups).count()).unwrap();
    let job = last_job(&sc);
    assert_eq!(parents(&job), [&[][..], &[1], &[2]]);
    assert!(job.stages[2].name().contains("group_by_key (persisted)"));
}

#[test]
fn files_count_their_records_and_bytes() {
    let (sc, folder) = (context(), tempfile::tempdir().unwrap());
    let [csv, json] = ["csv", "json"].map(|name| folder.path().join(name));
    let rows = sc.parallelize([(1, 20), (3, 40), (5, 60)]).partitions(2);
    let written = || {
        [
            last_job(&sc).counts.output_records,
            last_job(&sc).counts.output_bytes,
        ]
    };
    let read = || {
        [
            last_job(&sc).counts.input_records,
            last_job(&sc).counts.input_bytes,
        ]
    };

    pipeline!(rows.save_as_csv(&csv)).unwrap();
    // Each of the two files has a header of six bytes.
    assert_eq!(written(), [3, 27]);
    pipeline!(sc.read_csv::<(u8, u8)>(&csv).header(true).count()).unwrap();
    assert_eq!(read(), [3, 27]);
    pipeline!(sc.text_file(&csv).count()).unwrap();
    assert_eq!(read(), [5, 27]);
    pipeline!(sc.whole_text_files(&csv).count()).unwrap();
    assert_eq!(read(), [2, 27]);

    pipeline!(rows.save_as_json(&json)).unwrap();
    assert_eq!(written(), [3, 21]);
    for layout in [sparkle::JsonLayout::Lines, sparkle::JsonLayout::Values] {
        pipeline!(sc.read_json::<(u8, u8)>(&json).layout(layout).count()).unwrap();
        assert_eq!(read(), [3, 21]);
    }
}

#[test]
fn cache_hits_and_misses_are_counted_by_partition() {
    let sc = context();
    let squares = pipeline!(
        sc.parallelize(0..100_u64)
            .partitions(5)
            .map(|n| n * n)
            .cache()
    );
    let mut seen = Vec::new();
    for _ in 0..2 {
        pipeline!(squares.sum()).unwrap();
        let counts = last_job(&sc).counts;
        seen.push([
            counts.cache_misses,
            counts.cache_hits,
            counts.input_records,
            counts.cached_records,
        ]);
    }
    assert_eq!(seen, [[5, 0, 100, 0], [0, 5, 0, 100]]);
}

#[test]
fn spills_add_up_to_the_context_s_total() {
    let sc = SparkleContext::builder()
        .threads(2)
        .memory_limit(1 << 20)
        .build()
        .unwrap();
    pipeline!(
        sc.parallelize(0..100_000_u64)
            .map(|n| (n, n))
            .group_by_key()
            .count()
    )
    .unwrap();
    assert!(sc.spilled_bytes() > 0);
    assert_eq!(last_job(&sc).counts.spilled_bytes, sc.spilled_bytes());
}

#[test]
fn a_retry_shows_as_two_attempts_and_its_records_count_once() {
    let sc = SparkleContext::builder().task_retries(1).build().unwrap();
    let has_failed = AtomicBool::new(false);
    let flaky = |n: u64| match n == 5 && !has_failed.swap(true, Ordering::Relaxed) {
        true => Err(std::io::Error::other("once")),
        false => Ok(n),
    };
    pipeline!(
        sc.parallelize(0..10_u64)
            .partitions(1)
            .try_map(flaky)
            .count()
    )
    .unwrap();
    let job = last_job(&sc);
    let attempts: Vec<_> = job.stages[0].tasks.iter().map(|task| task.status).collect();
    assert_eq!(attempts, [Status::Failed, Status::Succeeded]);
    assert_eq!((job.counts.retries, job.counts.input_records), (1, 10));
}

#[test]
fn a_job_fails_in_planning_in_a_task_or_in_its_merge() {
    let sc = context();
    let two = sc.parallelize(0..2).partitions(2);
    let errors = [
        pipeline!(sc.parallelize(0..2).partitions(0).count()).unwrap_err(),
        pipeline!(two.foreach(|n| assert_ne!(n, 1))).unwrap_err(),
        pipeline!(two.reduce(|_, _| panic!("in the merge"))).unwrap_err(),
    ];
    let jobs = sc.jobs();
    assert_eq!(jobs.len(), errors.len());
    for (job, error) in jobs.into_iter().zip(errors) {
        assert_eq!(
            (job.status, job.error),
            (Status::Failed, Some(error.to_string()))
        );
    }
}

#[test]
fn a_job_fails_if_its_action_does_after_the_last_task() {
    #[derive(Clone, serde::Deserialize)]
    struct Unshowable;
    impl serde::Serialize for Unshowable {
        fn serialize<S: serde::Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
            Err(serde::ser::Error::custom("it is secret"))
        }
    }
    let (sc, folder) = (context(), tempfile::tempdir().unwrap());
    let [saved, stored] = ["saved", "stored"].map(|name| folder.path().join(name));
    let one = sc.parallelize([1]).partitions(1);
    let block = |path: &Path| std::fs::create_dir_all(path).is_ok();
    let manifest = stored.join("sparkle.manifest");
    let errors = [
        pipeline!(sc.parallelize([200_u8, 56]).sum()).unwrap_err(),
        pipeline!(one.filter(|_| block(&saved)).save_as_text_file(&saved)).unwrap_err(),
        pipeline!(one.filter(|_| block(&manifest)).checkpoint(&stored)).unwrap_err(),
        pipeline!(one.take_sample(true, usize::MAX)).unwrap_err(),
        pipeline!(sc.parallelize([f64::NAN]).histogram(2)).unwrap_err(),
        pipeline!(one.map(|_| Unshowable).show(1)).unwrap_err(),
    ];
    let jobs = sc.jobs();
    assert_eq!(jobs.len(), errors.len());
    for (job, error) in jobs.into_iter().zip(errors) {
        assert_eq!(job.stages[0].status, Status::Succeeded);
        assert_eq!(
            (job.status, job.error),
            (Status::Failed, Some(error.to_string()))
        );
    }
}

#[test]
fn a_refused_action_leaves_another_job_running() {
    let sc = context();
    let pairs = sc.parallelize([(1, 2)]);
    let open_job = pipeline!(pairs.to_local_iterator()).unwrap();
    pipeline!(pairs.sort_by_key(true, 0).take(1)).unwrap_err();
    assert_eq!(sc.jobs()[0].status, Status::Running);
    assert_eq!(open_job.count(), 1);
    assert_eq!(sc.jobs()[0].status, Status::Succeeded);
}

#[test]
fn a_running_job_shows_its_running_task() {
    let sc = context();
    let look = |_| {
        let job = sc.jobs().remove(0);
        let task = &job.stages[0].tasks[0];
        (job.status, task.status, job.counts.input_records)
    };
    let seen = pipeline!(sc.parallelize([()]).map(look).collect()).unwrap();
    assert_eq!(seen, [(Status::Running, Status::Running, 1)]);
}

#[test]
fn history_is_bounded_and_totals_stay_whole() {
    let sc = context();
    for _ in 0..250 {
        pipeline!(sc.parallelize([1]).count()).unwrap();
    }
    let ids: Vec<u64> = sc.jobs().iter().map(|job| job.id).collect();
    assert_eq!(ids, (51..=250).collect::<Vec<_>>());

    pipeline!(sc.parallelize(0..20_000).partitions(20_000).count()).unwrap();
    let stage = last_job(&sc).stages.remove(0);
    assert!((4096..=8192).contains(&stage.tasks.len()));
    assert_eq!(
        (stage.succeeded_tasks, stage.counts.input_records),
        (20_000, 20_000)
    );

    let mut chain = pipeline!(sc.parallelize([1]).map(|n| n));
    for _ in 0..2500 {
        chain = pipeline!(chain.repartition(1));
    }
    pipeline!(chain.count()).unwrap();
    let job = last_job(&sc);
    assert!(job.stages.len() <= 2048);
    assert_eq!(job.stages.last().unwrap().number, 2501);
    assert_eq!(job.counts.shuffle_write_records, 2500);
}
