//! The page in a real browser: `cargo test --features ui --test web_ui -- --ignored`.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, channel};

use sparkle::prelude::*;

use crate::chromium::Chromium;
use crate::support::{SCRIPT_NAME, served_context};

const PAGES: u64 = 20_000;
const LINKS: u64 = 200_000;
const ROUNDS: u64 = 6;

/// One link in six leaves page 0, so its partition has far more work than the others.
fn link(index: u64) -> (u64, u64) {
    let mut rng = fastrand::Rng::with_seed(index);
    match index % 6 {
        0 => (0, rng.u64(..PAGES)),
        _ => (index / 10, rng.u64(..PAGES)),
    }
}

/// Each round after the first waits, near its end, for a message or for the sender to drop.
fn pagerank(sc: &SparkleContext, go_on: Receiver<()>) -> sparkle::Result<Vec<(u64, f64)>> {
    let go_on = &Mutex::new(go_on);
    let followed = &sc.accumulator(0_u64).named("links followed");
    let hubs = &sc
        .accumulator(Vec::new())
        .named("pages of over 1,000 links");
    let links = pipeline!(
        sc.parallelize(0..LINKS)
            .partitions(24)
            .map(link)
            .group_by_key()
            .cache()
    );
    pipeline!(
        links
            .filter(|(_, targets)| targets.len() > 1000)
            .foreach(|(page, _)| hubs.add(page))
    )?;
    let mut ranks = pipeline!(links.map_values(|_| 1.0_f64));
    for round in 0..ROUNDS {
        ranks = pipeline!(
            links
                .join(&ranks)
                .flat_map(move |(page, (targets, rank))| {
                    if round > 0 && page == 1 {
                        let _ = go_on.lock().unwrap().recv();
                    }
                    followed.add(targets.len() as u64);
                    let share = rank / targets.len() as f64;
                    let shares = targets.into_iter().map(move |target| (target, share));
                    shares.chain([(page, 0.0)])
                })
                .reduce_by_key(|a, b| a + b)
                .map_values(|received| 0.15 + 0.85 * received)
        );
    }
    pipeline!(ranks.sort_by(|pair| pair.1, false).collect())
}

fn number(text: &str) -> u64 {
    text.replace(',', "").parse().unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn the_live_page_shows_stages_finish_and_an_accumulator_grow() {
    let (sc, mut browser) = (served_context(), Chromium::start());
    let url = sc.ui_url().unwrap();
    browser.open(&url);
    browser.wait_for("main .empty", |found| found.len() == 1);
    std::thread::scope(|scope| {
        let (go_on, gate) = channel();
        let job = scope.spawn(|| pagerank(&sc, gate));
        for round in 1..4 {
            browser.wait_for(".stage.Running b", |running| {
                running == [format!("Stage {}", round + 1)]
            });
            assert_eq!(browser.texts(".stage.Succeeded").len() as u64, round);
            let followed = number(&browser.texts(".accumulator .number")[0]);
            assert!((round * LINKS..(round + 1) * LINKS).contains(&followed));
            go_on.send(()).unwrap();
        }
        browser.take_pictures("running");
        drop(go_on);
        job.join().unwrap().unwrap();
    });
    browser.wait_for(".job .mark.Succeeded", |jobs| jobs.len() == 2);
    assert_eq!(browser.texts(".accumulator .value"), ["1,200,000", "[0]"]);

    browser.click("[data-job='1']");
    browser.wait_for(".summary h2", |title| title == ["Job 1"]);
    browser.click("button[data-stage='2']");
    browser.wait_for(".detail h2", |title| title == ["Stage 2"]);
    assert_eq!(browser.texts(".detail rect.task").len(), 24);

    let _named = sc
        .accumulator(vec![SCRIPT_NAME.to_owned()])
        .named(SCRIPT_NAME);
    browser.wait_for(".accumulator .name", |names| {
        names.last().unwrap() == SCRIPT_NAME
    });
    assert_nothing_was_injected(&mut browser);
    assert!(browser.requests.len() > 3);
    for request in &browser.requests {
        assert!(
            request.starts_with(&url) || request == "data:,",
            "{request}"
        );
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_saved_page_stands_alone_and_keeps_names_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.html");
    let sc = SparkleContext::builder()
        .app_name(SCRIPT_NAME)
        .ui_file(&path)
        .build()
        .unwrap();
    drop(sc.accumulator(0).named(SCRIPT_NAME));
    let (_, open_gate) = channel();
    pagerank(&sc, open_gate).unwrap();
    let pairs = pipeline!(sc.parallelize(0..1000).map(|n| (n, n)));
    let joined = pipeline!(pairs.join(pairs.distinct()).union(pairs.join(&pairs)));
    pipeline!(joined.foreach(|(n, _)| assert!(n != 500, "{SCRIPT_NAME}"))).unwrap_err();
    pipeline!(sc.text_file(folder.path().join("<b>absent")).count()).unwrap_err();
    drop((sc, pairs, joined));

    let (mut browser, url) = (Chromium::start(), format!("file://{}", path.display()));
    browser.open(&url);
    assert!(browser.wait_for(".error", |errors| errors.len() == 1)[0].contains("<b>absent"));
    assert_eq!(browser.texts("h1"), [SCRIPT_NAME]);
    assert_eq!(browser.texts(".accumulator .name")[0], SCRIPT_NAME);
    browser.click("[data-job='3']");
    assert!(browser.texts(".error")[0].contains(SCRIPT_NAME));
    assert_eq!(browser.texts(".stage.Failed").len(), 1);
    assert_nothing_was_injected(&mut browser);
    browser.take_pictures("failed");

    browser.click("[data-job='2']");
    assert_eq!(browser.texts(".stage.Succeeded").len() as u64, ROUNDS + 3);
    browser.click("button[data-stage='5']");
    browser.take_pictures("saved");
    browser.click("[data-zoom='true']");
    assert_eq!(browser.texts(".timeline .number"), ["5"]);
    browser.resize(420, 1100);
    browser.take_pictures("narrow");
    assert!(
        browser
            .requests
            .iter()
            .all(|request| *request == url || request == "data:,")
    );
}

fn assert_nothing_was_injected(browser: &mut Chromium) {
    assert!(browser.evaluate("window.injected").is_null());
    assert!(browser.texts("#app script, img").is_empty());
}
