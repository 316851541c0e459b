use rayon::prelude::*;
use sparkle::prelude::*;
use tempfile::tempdir;

use super::{LEVELS, limited};

/// Two cached datasets evict each other, while `spread` runs many jobs over them.
fn contend(spread: impl Fn(&(dyn Fn(usize) + Sync))) {
    let dir = tempdir().unwrap();
    for level in LEVELS {
        let sc = limited(20_000, &dir).build().unwrap();
        let cached = [(); 2].map(|()| {
            let pairs = pipeline!(sc.parallelize(0..500_u64).map(|n| (n % 50, n)));
            pipeline!(pairs.partition_by(HashPartitioner::new(4)).persist(level))
        });
        spread(&|job| {
            let pairs = &cached[job % 2];
            match job % 5 {
                0 => assert_eq!(pipeline!(pairs.values().sum()).unwrap(), 124_750),
                1 => assert_eq!(pipeline!(pairs.join(&cached[0]).count()).unwrap(), 5000),
                2 => assert_eq!(pipeline!(pairs.take(3)).unwrap().len(), 3),
                3 => assert_eq!(pipeline!(pairs.keys().distinct().count()).unwrap(), 50),
                _ => {
                    pairs.unpersist();
                    drop(pairs.persist(level));
                }
            }
        });
        drop(cached);
        assert_eq!(sc.stored_bytes(), 0);
    }
}

#[test]
fn many_threads_share_cached_datasets() {
    contend(|job| {
        std::thread::scope(|scope| {
            for thread in 0..8 {
                scope.spawn(move || (thread..thread + 10).for_each(job));
            }
        });
    });
}

#[test]
fn jobs_run_from_inside_a_rayon_pool() {
    for threads in [1, 4] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        let pool = pool.build().unwrap();
        contend(|job| pool.install(|| (0..60).into_par_iter().with_max_len(1).for_each(job)));
    }
}

#[test]
fn closures_use_rayon_while_other_jobs_share_their_dataset() {
    let sc = crate::support::context();
    let sum_below = |n: u64| (0..n).into_par_iter().sum::<u64>();
    let cached = pipeline!(sc.parallelize(0..100_u64).map(sum_below).cache());
    (0..16).into_par_iter().for_each(|_| {
        let doubled = pipeline!(cached.map(|n| rayon::join(|| n, || n)).map(|(a, b)| a + b));
        assert_eq!(pipeline!(doubled.sum()).unwrap(), 2 * 161_700);
    });
}

#[test]
fn a_job_ends_while_a_later_one_runs_on() {
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
    use std::time::{Duration, Instant};

    fn is_set_in_time(flag: &AtomicBool) -> bool {
        let start = Instant::now();
        while !flag.load(SeqCst) && start.elapsed() < Duration::from_secs(30) {
            std::thread::sleep(Duration::from_millis(1));
        }
        flag.load(SeqCst)
    }

    let sc = SparkleContext::builder().threads(2).build().unwrap();
    let [slow_task_began, later_began, earlier_ended] = [(); 3].map(|()| AtomicBool::new(false));
    std::thread::scope(|scope| {
        let later = scope.spawn(|| {
            assert!(is_set_in_time(&slow_task_began));
            let waits = |_| {
                later_began.store(true, SeqCst);
                is_set_in_time(&earlier_ended)
            };
            pipeline!(sc.parallelize([0]).map(waits).collect()).unwrap()
        });
        let waits = |partition: u8| {
            slow_task_began.fetch_or(partition == 1, SeqCst);
            is_set_in_time([&slow_task_began, &later_began][usize::from(partition)])
        };
        let earlier = pipeline!(sc.parallelize([0, 1]).partitions(2).map(waits).collect());
        earlier_ended.store(true, SeqCst);
        assert_eq!(earlier.unwrap(), [true, true]);
        assert_eq!(later.join().unwrap(), [true]);
    });
}
