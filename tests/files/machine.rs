//! Mounts and limits that a process finds around it.

use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use sparkle::prelude::*;

use crate::support::{Folder, assert_fails, context, in_child, names_in};

#[test]
fn overwriting_a_mount_point_fails_before_the_job() {
    let private = Command::new("unshare").args(["-rm", "true"]).output();
    if !private.is_ok_and(|output| output.status.success()) {
        eprintln!("skipped: this user cannot have mounts of their own");
        return;
    }
    let (folder, name) = (
        Folder::new(),
        "machine::overwriting_a_mount_point_fails_before_the_job",
    );
    let setup = format!(
        "exec unshare -rm sh -c 'cd {} && mkdir bound memory && mount --bind bound bound && \
         mount -t tmpfs none memory && exec \"$0\" --exact {name} --nocapture' \"$0\"",
        folder.path().display()
    );
    let child = in_child(name, &folder, &setup, |folder| {
        let sc = context();
        for target in [folder.join("bound"), folder.join("memory")] {
            let has_run = AtomicBool::new(false);
            let numbers = pipeline!(
                sc.parallelize([1])
                    .inspect(|_| has_run.store(true, Relaxed))
            );
            let saved = pipeline!(numbers.save_as_text_file(&target, SaveMode::Overwrite));
            assert_fails(saved, &["mount point", "new folder"]);
            assert!(!has_run.load(Relaxed));
            pipeline!(numbers.save_as_text_file(target.join("out"))).unwrap();
        }
    });
    assert!(child.status.success(), "{child:?}");
    assert_eq!(names_in(folder.path()), ["bound", "memory"]);
}

#[test]
fn the_default_budget_fits_in_limited_address_space() {
    let name = "machine::the_default_budget_fits_in_limited_address_space";
    let setup = "ulimit -v 1048576; unset SPARKLE_MEMORY_LIMIT";
    let child = in_child(name, &Folder::new(), setup, |_| {
        let sc = SparkleContext::builder().threads(2).build().unwrap();
        assert!((32 << 20..450 << 20).contains(&sc.memory_limit()));
    });
    assert!(child.status.success(), "{child:?}");
}
