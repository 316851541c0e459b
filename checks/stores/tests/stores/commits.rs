//! Readers see a save's output whole or not at all.

use std::fs;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use check_stores::{Message, Server};
use serde::{Deserialize, Serialize};
use sparkle::prelude::*;

use crate::support::*;

on_each_store!(
    a_save_keeps_to_its_mode,
    a_failed_save_leaves_nothing,
    a_killed_save_leaves_the_old_output,
    output_of_spark_is_read_and_replaced,
    appends_follow_each_other,
    one_file_is_saved_and_appended_to,
    key_folders_are_replaced_together,
    appends_of_one_program_lose_nothing,
);

fn a_save_keeps_to_its_mode(store: Store) {
    let (sc, url) = (context(), store.fresh());
    let (old, new) = (labelled("old", 9), labelled("new", 2));
    save(&sc, &old, &url, SaveMode::ErrorIfExists).unwrap();
    assert_fails(
        save(&sc, &new, &url, SaveMode::ErrorIfExists),
        &[&url, "already exists"],
    );
    let text = sc.text_file(&url);
    pipeline!(
        text.map(|line| line.to_uppercase())
            .save_as_text_file(&url, SaveMode::Overwrite)
    )
    .unwrap();
    assert_eq!(lines(&sc, &url).unwrap(), labelled("OLD", 9));
    upload(&url, &[("notes.txt", "mine")]);
    assert_eq!(lines(&sc, &url).unwrap()[..2], ["mine", "OLD 0"]);
    assert_fails(save(&sc, &new, &url, SaveMode::Overwrite), &["notes.txt"]);
    let file = format!("{url}/notes.txt");
    assert_fails(
        save(&sc, &new, &file, SaveMode::Overwrite),
        &["not a folder"],
    );
}

/// The first part is small. The second is in the midst of its upload when `interrupt` is called.
fn interrupted_save(
    sc: &SparkleContext,
    url: &str,
    interrupt: fn() -> Result<String, String>,
) -> sparkle::Result<()> {
    let line = move |n: usize| match n {
        ..20 => Ok("new".to_owned()),
        20..39 => Ok("n".repeat(1 << 20)),
        _ => interrupt(),
    };
    let numbers = sc.parallelize(0..40).partitions(2);
    pipeline!(
        numbers
            .try_map(|n| line(n))
            .save_as_text_file(url, SaveMode::Overwrite)
    )
}

fn a_failed_save_leaves_nothing(store: Store) {
    let (sc, url) = (context(), store.fresh());
    let fail = || {
        assert_fails(
            interrupted_save(&sc, &url, || Err("on purpose".into())),
            &["on purpose"],
        )
    };
    fail();
    save(&sc, &labelled("old", 9), &url, SaveMode::ErrorIfExists).unwrap();
    let before = download(&url);
    assert_eq!(before.len(), 4);
    fail();
    assert!(download(&url) == before);
    if matches!(store, Store::S3 | Store::Gcs) {
        assert_eq!(peer(&[&"uploads", &url]), "0");
    }
}

fn kill_a_save(url: &str) {
    let status = this_test_again(url).status().unwrap();
    assert_eq!(status.code(), Some(9));
}

fn a_killed_save_leaves_the_old_output(store: Store) {
    if_child(|url| {
        let sc = builder().threads(1).build().unwrap();
        // No destructor runs, as after a kill.
        interrupted_save(&sc, url, || std::process::exit(9)).unwrap();
    });
    let (sc, url) = (context(), store.fresh());
    kill_a_save(&url);
    assert_fails(lines(&sc, &url), &["no such file or folder"]);
    save(&sc, &labelled("old", 9), &url, SaveMode::ErrorIfExists).unwrap();
    kill_a_save(&url);
    assert!(download(&url).len() > 4);
    for path in [url.clone(), format!("{url}/part-*"), format!("{url}/**")] {
        assert_eq!(lines(&sc, &path).unwrap(), labelled("old", 9));
    }
    save(&sc, &labelled("last", 9), &url, SaveMode::Overwrite).unwrap();
    assert_eq!(download(&url).len(), 4);
}

fn output_of_spark_is_read_and_replaced(store: Store) {
    let sc = context();
    let part = "part-00000-0b5ab1a2-3f1c-4c7e-9d0e-6a1b2c3d4e5f-c000.txt";
    // Hadoop's committers for S3 write a report into the marker.
    for marker in [
        "",
        r#"{"name": "org.apache.hadoop.fs.s3a.commit.files.SuccessData/1"}"#,
    ] {
        let url = store.fresh();
        upload(
            &url,
            &[(part, "a\n"), ("part-00001", "b\n"), ("_SUCCESS", marker)],
        );
        assert_eq!(lines(&sc, &url).unwrap(), ["a", "b"]);
        save(&sc, &labelled("new", 3), &url, SaveMode::Overwrite).unwrap();
        assert_eq!(lines(&sc, &url).unwrap(), labelled("new", 3));
        assert_eq!(download(&url).len(), 4);
    }
}

fn appends_follow_each_other(store: Store) {
    if_child(|url| {
        let sc = builder().threads(1).build().unwrap();
        interrupted_save(&sc, url, || std::process::exit(9)).unwrap();
    });
    let (sc, url) = (context(), store.fresh());
    upload(&url, &[("part-00000", "of spark\n"), ("_SUCCESS", "")]);
    save(&sc, &labelled("a", 4), &url, SaveMode::Append).unwrap();
    kill_a_save(&url);
    save(&sc, &labelled("b", 4), &url, SaveMode::Append).unwrap();
    let expected = [vec!["of spark".into()], labelled("a", 4), labelled("b", 4)];
    assert_eq!(lines(&sc, &url).unwrap(), expected.concat());
}

fn one_file_is_saved_and_appended_to(store: Store) {
    let (sc, folder) = (context(), store.fresh());
    let (url, one) = (format!("{folder}/all.txt"), || {
        SaveOptions::new().single_file(true)
    });
    let long = vec!["x".repeat(1 << 20); 9];
    save(&sc, &labelled("a", 4), &url, one()).unwrap();
    assert_fails(save(&sc, &long, &url, one()), &["already exists"]);
    save(
        &sc,
        &labelled("b", 4),
        &url,
        one().mode(SaveMode::Overwrite),
    )
    .unwrap();
    save(&sc, &long, &url, one().mode(SaveMode::Append)).unwrap();
    let failing = sc.parallelize(["1", "x"]).partitions(2);
    let options = one().mode(SaveMode::Overwrite);
    let outcome = pipeline!(
        failing
            .try_map(|n| n.parse::<u8>())
            .save_as_text_file(&url, options)
    );
    assert_fails(outcome, &["invalid digit"]);
    let expected = [labelled("b", 4), long].concat().join("\n") + "\n";
    assert!(download(&folder) == [("all.txt".into(), expected.into())].into());
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Visit {
    city: String,
    guests: u32,
}

fn key_folders_are_replaced_together(store: Store) {
    let visits = |cities: &[&str], guests| {
        Vec::from_iter(cities.iter().map(|&city| Visit {
            city: city.into(),
            guests,
        }))
    };
    let save_by_city = |sc: &SparkleContext, url: &str, visits: Vec<Visit>, mode| {
        let options = SaveOptions::new().mode(mode).partition_by(["city"]);
        pipeline!(
            sc.parallelize(visits)
                .partitions(3)
                .save_as_csv(url, options)
        )
        .unwrap();
    };
    if_child(|url| {
        let sc = context();
        save_by_city(
            &sc,
            url,
            visits(&["Oslo", "a/b 5%"], 2),
            SaveMode::Overwrite,
        );
        save_by_city(&sc, url, visits(&["Oslo"], 3), SaveMode::Append);
        let (file, one) = (format!("{url}.csv"), SaveOptions::new().single_file(true));
        pipeline!(
            sc.read_csv::<Visit>(url)
                .partitions(3)
                .save_as_csv(&file, one)
        )
        .unwrap();
    });
    let (sc, url) = (context(), store.fresh());
    save_by_city(
        &sc,
        &url,
        visits(&["Bern", "Oslo"], 1),
        SaveMode::ErrorIfExists,
    );
    on_three_processes(&url);
    let expected = [
        visits(&["Oslo"], 2),
        visits(&["Oslo"], 3),
        visits(&["a/b 5%"], 2),
    ]
    .concat();
    for path in [url.clone(), format!("{url}.csv")] {
        assert_eq!(
            pipeline!(sc.read_csv::<Visit>(&path).collect()).unwrap(),
            expected
        );
    }
    assert_fails(lines(&sc, &format!("{url}/city=Bern")), &["no such file"]);

    // One folder is read alone, while it holds a part of an unfinished save, and is then dropped.
    let (id, oslo) = (
        "09e7a3d5-b1c8-8472-a5c1-e2d94b60f13a",
        format!("{url}/city=Oslo"),
    );
    let (marker, part) = (
        format!("_sparkle-saves/{id}"),
        format!("city=Oslo/part-00000-{id}.csv"),
    );
    upload(&url, &[(marker, ""), (part, "guests\n9\n")]);
    assert_eq!(lines(&sc, &oslo).unwrap(), ["guests", "2", "guests", "3"]);
    for name in download(&oslo).keys() {
        peer(&[&"remove", &format!("{oslo}/{name}")]);
    }
    assert_eq!(
        pipeline!(sc.read_csv::<Visit>(&url).collect()).unwrap(),
        expected[2..]
    );
}

/// A context whose first write to `name` is held back until `rival` has run.
fn overtaken(
    name: &'static str,
    rival: impl Fn() + Send + Sync + 'static,
) -> (SparkleContext, Server) {
    let once = std::sync::Once::new();
    let proxy = Server::start(move |request, client| {
        if request.is("PUT", name) {
            once.call_once(&rival);
        }
        request.forward(port("S3"))?.send(client)
    });
    (through(&proxy).build().unwrap(), proxy)
}

#[test]
fn a_save_that_is_overtaken_loses_no_records() {
    use SaveMode::{Append, ErrorIfExists, Overwrite};
    let cases = [
        (Append, Append, false, None),
        (Overwrite, Append, false, None),
        (Append, Overwrite, false, Some("replaced or removed")),
        (ErrorIfExists, ErrorIfExists, false, Some("already exists")),
        (Append, Append, true, Some("changed during the save")),
    ];
    // The commits of one process take turns, so the rival is another.
    if_child(|argument| {
        let (case, url) = argument.split_once(' ').unwrap();
        let (_, mode, is_file, _) = cases[case.parse::<usize>().unwrap()];
        let options = SaveOptions::new().mode(mode).single_file(is_file);
        save(&context(), &labelled("rival", 3), url, options).unwrap();
    });
    for (case, (own, _, is_file, problem)) in cases.into_iter().enumerate() {
        let url = Store::S3.fresh() + "/out";
        let options = move |mode| SaveOptions::new().mode(mode).single_file(is_file);
        let child = Mutex::new(this_test_again(&format!("{case} {url}")));
        let rival = move || assert!(child.lock().unwrap().status().unwrap().success());
        let (sc, _proxy) = overtaken(if is_file { "/out " } else { "_SUCCESS" }, rival);
        let outcome = save(&sc, &labelled("own", 3), &url, options(own));
        let expected = match (problem, own) {
            (Some(_), _) => labelled("rival", 3),
            (None, Append) => [labelled("own", 3), labelled("rival", 3)].concat(),
            (None, _) => labelled("own", 3),
        };
        match problem {
            Some(problem) => _ = assert_fails(outcome, &[problem]),
            None => outcome.unwrap(),
        }
        let mut found = lines(&sc, &url).unwrap();
        found.sort();
        assert_eq!(found, expected);
    }
}

#[test]
fn the_first_version_of_the_commit_record_is_read() {
    let fixture =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/store-output-v1");
    let (sc, url) = (context(), Store::S3.fresh());
    peer(&[&"upload", &fixture, &url]);
    assert_eq!(lines(&sc, &url).unwrap(), labelled("committed", 3));

    let record = fs::read_to_string(fixture.join("_SUCCESS")).unwrap();
    let newer = record.replace("\"sparkle_output\": 1", "\"sparkle_output\": 2");
    for (record, problem) in [(&*newer, "format version 2"), (&record[..40], "is damaged")] {
        upload(&url, &[("_SUCCESS", record)]);
        assert_fails(lines(&sc, &url), &["_SUCCESS", problem]);
        assert_fails(save(&sc, &[], &url, SaveMode::Overwrite), &[problem]);
    }
}

#[test]
fn a_part_that_is_gone_is_an_error_and_copied_parts_are_read() {
    let (sc, url, copy) = (context(), Store::S3.fresh(), Store::S3.fresh());
    save(&sc, &labelled("a", 6), &url, SaveMode::ErrorIfExists).unwrap();
    let parts = Vec::from_iter(download(&url).into_iter().skip(1));
    upload(&copy, &parts);
    assert_eq!(lines(&sc, &copy).unwrap(), labelled("a", 6));
    peer(&[&"remove", &format!("{url}/{}", parts[1].0)]);
    assert_fails(lines(&sc, &url), &[&parts[1].0, "is missing"]);
    save(&sc, &labelled("b", 6), &url, SaveMode::Overwrite).unwrap();
    assert_eq!(lines(&sc, &url).unwrap(), labelled("b", 6));
}

#[test]
fn old_parts_that_cannot_be_removed_are_not_read() {
    let proxy = Server::start(|request, client| match request.is("POST", "?delete") {
        true => Message::response("403 Forbidden", "").send(client),
        false => request.forward(port("S3"))?.send(client),
    });
    let (sc, url) = (through(&proxy).build().unwrap(), Store::S3.fresh());
    upload(&url, &[("part-00000", "of spark\n"), ("_SUCCESS", "")]);
    for label in ["first", "second"] {
        save(&sc, &labelled(label, 3), &url, SaveMode::Overwrite).unwrap();
        assert_eq!(lines(&sc, &url).unwrap(), labelled(label, 3));
    }
    save(&context(), &labelled("third", 3), &url, SaveMode::Overwrite).unwrap();
    assert_eq!(download(&url).len(), 4);
}

#[test]
fn a_commit_whose_answer_is_lost_still_counts() {
    let is_lost = AtomicBool::new(false);
    let proxy = Server::start(move |request, client| {
        let response = request.forward(port("S3"))?;
        match request.is("PUT", "_SUCCESS") && !is_lost.swap(true, Ordering::SeqCst) {
            true => Ok(()),
            false => response.send(client),
        }
    });
    let (sc, url) = (through(&proxy).build().unwrap(), Store::S3.fresh());
    save(&sc, &labelled("a", 3), &url, SaveMode::ErrorIfExists).unwrap();
    assert_eq!(lines(&sc, &url).unwrap(), labelled("a", 3));
    assert_eq!(download(&url).len(), 4);
}

#[test]
fn a_reader_beside_a_writer_sees_one_output_or_an_error() {
    let (sc, url) = (context(), Store::S3.fresh());
    save(&sc, &labelled("0", 9), &url, SaveMode::Overwrite).unwrap();
    // Pages of two objects, so that commits fall within listings.
    let proxy = Server::start(|mut request, client| {
        request.first_line = (request.first_line).replace("list-type=2", "list-type=2&max-keys=2");
        request.forward(port("S3"))?.send(client)
    });
    let reader = through(&proxy).build().unwrap();
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| {
            for round in 1..=20 {
                save(
                    &sc,
                    &labelled(&round.to_string(), 9),
                    &url,
                    SaveMode::Overwrite,
                )
                .unwrap();
                std::thread::sleep(Duration::from_millis(round * 5));
            }
        });
        while !writer.is_finished() {
            match lines(&reader, &url) {
                Ok(seen) => assert_eq!(seen, labelled(seen[0].split(' ').next().unwrap(), 9)),
                failed => _ = assert_fails(failed, &["chang"]),
            }
        }
    });
    assert_eq!(lines(&reader, &url).unwrap(), labelled("20", 9));
}

#[test]
fn a_commit_that_is_in_doubt_keeps_its_parts() {
    for can_look_again in [true, false] {
        // The commit is refused, and yet arrives, just after the save has looked for it.
        let (held, has_arrived) = (Mutex::new(None::<Message>), AtomicBool::new(false));
        let proxy = Server::start(move |request, client| {
            if request.is("PUT", "_SUCCESS") {
                *held.lock().unwrap() = Some(request);
                return Message::response("412 Precondition Failed", "").send(client);
            }
            if has_arrived.load(Ordering::SeqCst)
                && !can_look_again
                && request.is("GET", "_SUCCESS")
            {
                return Message::response("403 Forbidden", "").send(client);
            }
            let response = request.forward(port("S3"))?;
            if let Some(commit) = held.lock().unwrap().take() {
                commit.forward(port("S3"))?;
                has_arrived.store(true, Ordering::SeqCst);
            }
            response.send(client)
        });
        let (sc, url) = (through(&proxy).build().unwrap(), Store::S3.fresh());
        let outcome = save(&sc, &labelled("a", 3), &url, SaveMode::ErrorIfExists);
        assert_eq!(outcome.is_ok(), can_look_again, "{outcome:?}");
        assert_eq!(lines(&context(), &url).unwrap(), labelled("a", 3));
    }
}

fn append_side_by_side(sc: &SparkleContext, url: &str) {
    let labels = ["a", "b", "c", "d", "e", "f"];
    std::thread::scope(|scope| {
        for label in labels {
            scope.spawn(move || save(sc, &labelled(label, 3), url, SaveMode::Append).unwrap());
        }
    });
    let mut found = lines(sc, url).unwrap();
    found.sort();
    assert_eq!(found, labels.map(|label| labelled(label, 3)).concat());
}

fn appends_of_one_program_lose_nothing(store: Store) {
    append_side_by_side(&context(), &store.fresh());
}

#[test]
fn a_store_without_conditional_writes_gets_one_warning() {
    if_child(|url| {
        let sc = builder().store_setting("AWS_CONDITIONAL_PUT", "disabled");
        append_side_by_side(&sc.build().unwrap(), url);
    });
    let output = this_test_again(&Store::S3.fresh()).output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{stderr}");
    assert_eq!(stderr.matches("has no conditional writes").count(), 1);
    assert!(!stderr.contains("another save"), "{stderr}");
}

#[test]
fn an_append_warns_of_a_save_that_never_ended() {
    if_child(|url| save(&context(), &labelled("a", 3), url, SaveMode::Append).unwrap());
    let (url, id) = (Store::S3.fresh(), "00000000-0000-8000-a5c1-000000000000");
    upload(&url, &[(format!("_sparkle-saves/{id}"), "")]);
    let output = this_test_again(&url).output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && stderr.contains(id), "{stderr}");
    assert_eq!(stderr.matches("another save").count(), 1);
}

#[test]
fn parts_that_were_moved_are_neither_skipped_nor_removed() {
    let (sc, url) = (context(), Store::S3.fresh());
    let add = |city: &str| {
        let (city, guests) = (city.to_owned(), 1);
        let options = SaveOptions::new()
            .mode(SaveMode::Append)
            .partition_by(["city"]);
        pipeline!(
            sc.parallelize([Visit { city, guests }])
                .save_as_csv(&url, options)
        )
        .unwrap();
    };
    add("Bern");
    add("Oslo");
    let parts = download(&format!("{url}/city=Oslo"));
    upload(&format!("{url}/city=Rome"), &Vec::from_iter(&parts));
    for name in parts.keys() {
        peer(&[&"remove", &format!("{url}/city=Oslo/{name}")]);
    }
    add("Bern");
    assert!(download(&format!("{url}/city=Rome")) == parts);
    let cities = || pipeline!(sc.read_csv::<Visit>(&url).map(|visit| visit.city).collect());
    assert_fails(cities(), &["city=Rome/part-", "does not name it"]);
    peer(&[&"remove", &format!("{url}/_SUCCESS")]);
    assert_eq!(cities().unwrap(), ["Bern", "Bern", "Rome"]);
}

#[test]
fn a_backup_within_the_output_stops_a_save() {
    let (sc, url) = (context(), Store::S3.fresh());
    save(&sc, &labelled("a", 3), &url, SaveMode::ErrorIfExists).unwrap();
    let parts = Vec::from_iter(download(&url).into_iter().skip(1));
    upload(&format!("{url}/backup"), &parts);
    for mode in [SaveMode::Overwrite, SaveMode::Append] {
        assert_fails(
            save(&sc, &labelled("b", 3), &url, mode),
            &["it holds backup"],
        );
    }
    assert_fails(lines(&sc, &url), &["holds the folder backup"]);
    assert_eq!(
        lines(&sc, &format!("{url}/*/part-*")).unwrap(),
        labelled("a", 3)
    );
}

#[test]
fn a_replaced_part_that_is_put_back_stays() {
    let (sc, url) = (context(), Store::S3.fresh());
    let backup = [("part-00000", "of spark\n")];
    upload(&url, &backup);
    save(&sc, &labelled("a", 3), &url, SaveMode::Overwrite).unwrap();
    upload(&url, &backup);
    save(&sc, &labelled("b", 3), &url, SaveMode::Append).unwrap();
    let expected = [vec!["of spark".into()], labelled("a", 3), labelled("b", 3)];
    assert_eq!(lines(&sc, &url).unwrap(), expected.concat());
}
