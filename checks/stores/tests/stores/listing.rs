//! Which objects a URL names, and that each is read as it was listed.

use std::sync::Once;

use sparkle::prelude::*;

use crate::support::*;

on_each_store!(
    names_are_taken_as_they_stand,
    an_object_that_is_replaced_during_the_job_is_never_mixed,
    what_is_missing_is_an_error,
);

const ODD_NAMES: [&str; 8] = [
    "two words.txt",
    "100%.txt",
    "a%20b.txt",
    "a+b.txt",
    "café crème.txt",
    "what?#&.txt",
    "in [brackets]/é+ %.txt",
    "日本語.txt",
];

fn names_are_taken_as_they_stand(store: Store) {
    let (sc, url) = (context(), store.fresh());
    upload(&url, &ODD_NAMES.map(|name| (name, name)));
    let mut expected = ODD_NAMES.map(|name| (format!("{url}/{name}"), name.to_owned()));
    expected.sort();
    let all = sc.whole_text_files(format!("{url}/**"));
    assert_eq!(pipeline!(all.collect()).unwrap(), expected);
    for (path, name) in expected {
        assert_eq!(lines(&sc, &path).unwrap(), [name]);
    }
    let output = format!("{url}/out é+ 50%25");
    for label in ["old", "new"] {
        save(&sc, &labelled(label, 5), &output, SaveMode::Overwrite).unwrap();
    }
    assert_eq!(lines(&sc, &output).unwrap(), labelled("new", 5));
    assert_eq!(download(&output).len(), 4);
}

#[test]
fn a_glob_over_2500_objects_takes_one_paged_listing() {
    let (proxy, url) = (plain_proxy(), Store::S3.fresh());
    let name = |n: usize| format!("day {:02}/é+{n:04}%.{}", n / 100, ["txt", "log"][n % 2]);
    upload(
        &url,
        &Vec::from_iter((0..2500).map(|n| (name(n), n.to_string()))),
    );
    // On a busy machine the server is so slow to list that a page would be asked for again.
    let sc = through(&proxy).store_setting("AWS_READ_TIMEOUT", "10m");
    let found = lines(&sc.build().unwrap(), &format!("{url}/day */*.txt")).unwrap();
    assert_eq!(
        found,
        Vec::from_iter((0..2500).step_by(2).map(|n| n.to_string()))
    );
    let requests = proxy.take_requests();
    // One more page looks for `_SUCCESS`.
    let pages = requests.iter().filter(|line| line.contains("list-type"));
    assert_eq!((pages.count(), requests.len()), (4, 4 + 1 + 1250));
}

fn an_object_that_is_replaced_during_the_job_is_never_mixed(store: Store) {
    let url = store.fresh();
    let text = |label: &str| [("text", format!("{}\n", label.repeat(333)).repeat(4000))];
    upload(&url, &text("old"));
    // Too little memory to have read it all by then.
    let sc = builder().threads(1).memory_limit(1 << 20).build().unwrap();
    let once = Once::new();
    let is_old = |line: &str| {
        once.call_once(|| upload(&url, &text("new")));
        line.starts_with("old")
    };
    match pipeline!(sc.text_file(&url).filter(|line| is_old(line)).count()) {
        // Its blocks outlast the file for a moment.
        Ok(old) if store == Store::Hdfs => assert_eq!(old, 4000),
        outcome => _ = assert_fails(outcome, &[&url, "changed after the job began"]),
    }
}

fn what_is_missing_is_an_error(store: Store) {
    let (sc, url) = (context(), store.fresh());
    upload(
        &url,
        &[("data2/a.txt", "a"), ("data.txt", "b"), ("empty.txt", "")],
    );
    let missing = format!("{url}/data");
    assert_fails(lines(&sc, &missing), &[&missing, "no such file or folder"]);
    assert_fails(lines(&sc, &format!("{url}/*.csv")), &["no file matches"]);
    assert_fails(lines(&sc, &format!("{url}/data2/../data.txt")), &["`..`"]);
    let loaded = sc.checkpoint_file::<u8>(&missing);
    assert_fails(pipeline!(loaded.count()), &["holds no checkpoint"]);
    assert_eq!(lines(&sc, &format!("{url}/data2/")).unwrap(), ["a"]);
    assert_eq!(lines(&sc, &format!("{url}/empty.txt")).unwrap(), [""; 0]);
}

#[test]
fn hadoop_spellings_name_the_same_files() {
    let sc = (builder()
        .store_setting("fs.defaultFS", Store::Hdfs.root())
        .build())
    .unwrap();
    for (store, roots) in [
        (
            Store::S3,
            &["s3a://sparkle", "s3n://sparkle", "S3://sparkle"][..],
        ),
        (
            Store::Azure,
            &["abfss://sparkle@sparkle", "wasbs://sparkle"],
        ),
        (Store::Hdfs, &["hdfs://", "hdfs:"]),
    ] {
        let url = store.fresh();
        save(&sc, &labelled("a", 4), &url, SaveMode::ErrorIfExists).unwrap();
        for root in roots {
            let url = url.replace(&store.root(), root);
            assert_eq!(
                lines(&sc, &format!("{url}/part-*")).unwrap(),
                labelled("a", 4)
            );
            save(&sc, &labelled("a", 4), &url, SaveMode::Overwrite).unwrap();
        }
    }
}

#[test]
fn a_glob_lists_only_the_names_that_begin_like_it() {
    let (sc, url) = (context(), Store::S3.fresh());
    upload(&url, &[("2024-01.txt", "a"), ("2025-01.txt", "b")]);
    upload(&format!("{url}/tmp/"), &[("odd", "c")]);
    assert_eq!(lines(&sc, &format!("{url}/2024*.txt")).unwrap(), ["a"]);
    assert_fails(lines(&sc, &format!("{url}/*.txt")), &["tmp//odd"]);

    let url = Store::S3.fresh();
    save(&sc, &labelled("a", 3), &url, SaveMode::ErrorIfExists).unwrap();
    assert_eq!(lines(&sc, &format!("{url}/part-00001*")).unwrap(), ["a 1"]);
}
