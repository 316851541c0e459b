//! A cluster loses a process while it works in a store.

use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use check_stores::{Message, Server};
use sparkle::prelude::*;

use crate::support::*;

/// Process 1 is lost while it uploads its part, and the request arrives all the same.
#[test]
fn a_late_part_of_a_lost_process_is_never_read() {
    if_child(|argument| {
        let [proxy, url, mode] = Vec::from_iter(argument.split(' '))[..] else {
            panic!("{argument}");
        };
        let sc = builder().store_setting("AWS_ENDPOINT_URL", proxy);
        let mode = match mode {
            "append" => SaveMode::Append,
            _ => SaveMode::ErrorIfExists,
        };
        save(&sc.build().unwrap(), &labelled("row", 9), url, mode).unwrap();
    });
    for (mode, is_before_commit) in [("append", true), ("new", true), ("append", false)] {
        let (url, (notifier, is_held)) = (Store::S3.fresh(), mpsc::channel());
        let late = Arc::new(Mutex::new(None::<Message>));
        let held = Arc::clone(&late);
        let proxy = Server::start(move |request, client| {
            if request.is("PUT", "part-00001") {
                let mut held = held.lock().unwrap();
                match &*held {
                    Some(late) if is_before_commit => drop(late.forward(port("S3"))?),
                    Some(_) => {}
                    None => {
                        *held = Some(request);
                        drop(held);
                        notifier.send(()).unwrap();
                        // No answer comes before the process is dead.
                        return std::io::copy(&mut &*client, &mut std::io::sink()).map(drop);
                    }
                }
            }
            request.forward(port("S3"))?.send(client)
        });
        with_three_processes(
            &format!("{} {url} {mode}", proxy.url()),
            |[leader, lost, other]| {
                is_held.recv_timeout(Duration::from_secs(180)).unwrap();
                drop(lost);
                leader.succeeds();
                other.succeeds();
            },
        );
        assert_eq!(download(&url).len(), 4, "{mode}");
        let late = late.lock().unwrap().take().unwrap();
        late.forward(port("S3")).unwrap();
        assert_eq!(download(&url).len(), 5, "{mode}");
        let sc = context();
        assert_eq!(lines(&sc, &url).unwrap(), labelled("row", 9), "{mode}");
        save(&sc, &labelled("more", 3), &url, SaveMode::Append).unwrap();
        assert_eq!(download(&url).len(), 7, "{mode}");
    }
}

#[test]
fn a_lost_process_leaves_the_others_their_checkpoint() {
    if_child(|url| {
        let sc = context();
        let numbers = pipeline!(sc.parallelize(1..=9_u64).partitions(3));
        let old = numbers.checkpoint(url).unwrap();
        let new = pipeline!(old.map(|n| n * 10)).checkpoint(url).unwrap();
        if std::env::var("SPARKLE_CLUSTER_INDEX").unwrap() == "1" {
            drop(old);
            std::process::exit(0);
        }
        assert_eq!(pipeline!(old.union(&new).sum()).unwrap(), 495);
    });
    on_three_processes(&Store::S3.fresh());
}
