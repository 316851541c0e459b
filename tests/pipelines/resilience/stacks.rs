//! The size of the stacks that closures run on.

use std::hint::black_box;
use std::process::Command;

use sparkle::Result;
use sparkle::prelude::*;

fn use_stack(kilobytes: usize) -> usize {
    let frame = black_box([0_u8; 1024]);
    match kilobytes {
        0 => 0,
        _ => use_stack(kilobytes - 1) + 1 + usize::from(black_box(&frame)[0]),
    }
}

#[test]
fn the_setting_holds_for_every_closure() -> Result<()> {
    let sc = SparkleContext::builder().stack_size(128 << 20).build()?;
    let mut sizes = pipeline!(sc.parallelize([20_000_usize]).map(|n| n));
    assert_eq!(pipeline!(sizes.map(use_stack).sum())?, 20_000);
    sizes = pipeline!(sizes.map(use_stack));
    assert_eq!(pipeline!(sizes.map_partitions(|r| r).sum())?, 20_000);
    for _ in 0..200 {
        sizes = pipeline!(sizes.map(|n| n));
    }
    assert_eq!(pipeline!(sizes.sum())?, 20_000);
    Ok(())
}

#[test]
#[cfg(target_os = "linux")]
fn an_overflow_says_what_it_is() -> Result<()> {
    if let Ok(place) = std::env::var("OVERFLOW") {
        let sc = SparkleContext::new()?;
        let (before, after) = match place.as_str() {
            "before" => (usize::MAX, 0),
            _ => (0, usize::MAX),
        };
        let sizes = pipeline!(sc.parallelize([before]).map(use_stack));
        pipeline!(sizes.map_partitions(|r| r).map(|_| use_stack(after)).sum())?;
    }
    for place in ["before", "after"] {
        let output = Command::new(std::env::current_exe().unwrap())
            .args(["--exact", std::thread::current().name().unwrap()])
            .env("OVERFLOW", place)
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(message.contains("overflowed its stack"), "{message}");
    }
    Ok(())
}
