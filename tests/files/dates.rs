//! Dates and times in CSV and JSON, into the types of chrono, jiff and time.

use std::fmt::Debug;
use std::io::Write;

use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime, Utc};
use fastrand::Rng;
use jiff::civil;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use sparkle::prelude::*;

use crate::support::{Folder, assert_fails, context};
use crate::values::{Flattened, Plain, cells, column, csv, csv_with, json, json_with, members};

fn strings(texts: &[&str]) -> String {
    let quoted = Vec::from_iter(texts.iter().map(|text| format!("\"{text}\"")));
    members(&Vec::from_iter(quoted.iter().map(|text| &**text)))
}

/// The texts as values of `V`, on which CSV and JSON must agree.
#[track_caller]
fn read<V: DeserializeOwned + Debug>(texts: &[&str]) -> sparkle::Result<Vec<String>> {
    let (in_csv, in_json) = (cells::<V>(texts), json::<Plain<V>>(&strings(texts)));
    assert_eq!(
        in_csv.as_ref().ok(),
        in_json.as_ref().ok(),
        "{in_csv:?} {in_json:?}"
    );
    in_csv
}

#[track_caller]
fn assert_all_are<V: DeserializeOwned + Debug>(expected: V, texts: &[&str]) {
    assert_eq!(
        read::<V>(texts).unwrap(),
        vec![format!("{expected:?}"); texts.len()]
    );
}

#[track_caller]
fn assert_refused<V: DeserializeOwned + Debug>(texts: &[&str], words: &[&str]) {
    assert_fails(cells::<V>(texts), words);
    assert_fails(json::<Plain<V>>(&strings(texts)), words);
}

#[track_caller]
fn by_pattern<V: DeserializeOwned + Debug>(
    pattern: &str,
    texts: &[&str],
) -> sparkle::Result<Vec<String>> {
    let in_csv = csv_with::<Plain<V>>(&column(texts), |file| file.date_format(pattern));
    let in_json = json_with::<Plain<V>>(&strings(texts), |file| file.date_format(pattern));
    assert_eq!(in_csv.as_ref().ok(), in_json.as_ref().ok());
    in_csv
}

fn time_date() -> time::Date {
    time::Date::from_calendar_date(2024, time::Month::March, 25).unwrap()
}

#[test]
fn the_usual_forms_of_a_date() {
    let texts = [
        "2024-03-25",
        "2024-3-25",
        "2024/03/25",
        "2024.03.25",
        "20240325",
        "25/03/2024",
        "25.3.2024",
        "25. 3. 2024",
        "25-03-2024",
        "25 March 2024",
        "25-Mar-2024",
        "25MAR2024",
        "25th March 2024",
        "March 25, 2024",
        "Mar. 25 2024",
        "Monday, March 25, 2024",
        "2024-Mar-25",
        "2024-03-25 00:00:00",
        "25/03/2024 12:00 AM",
    ];
    assert_all_are(NaiveDate::from_ymd_opt(2024, 3, 25).unwrap(), &texts);
    assert_all_are(civil::date(2024, 3, 25), &texts);
    assert_all_are(time_date(), &texts);
}

#[test]
fn the_usual_forms_of_a_time() {
    let texts = [
        "22:05:00",
        "22:05",
        "10:05 PM",
        "10:05:00pm",
        "22:05:00.000",
        "220500",
    ];
    assert_all_are(NaiveTime::from_hms_opt(22, 5, 0).unwrap(), &texts);
    assert_all_are(civil::time(22, 5, 0, 0), &texts);
    assert_all_are(time::Time::from_hms(22, 5, 0).unwrap(), &texts);
    let texts = [
        "2024-03-25T22:05:00",
        "2024-03-25 22:05:00",
        "2024-03-25 22:05",
        "2024-03-25 22:05:00.0",
        "3/25/2024 10:05:00 PM",
        "Mar 25, 2024, 10:05 PM",
        "20240325T220500",
        "20240325220500",
        "Mon Mar 25 22:05:00 2024",
        "March 25, 2024 at 10:05\u{202F}PM",
    ];
    assert_all_are(
        "2024-03-25T22:05:00".parse::<NaiveDateTime>().unwrap(),
        &texts,
    );
    assert_all_are(civil::datetime(2024, 3, 25, 22, 5, 0, 0), &texts);
    assert_all_are(time_date().with_hms(22, 5, 0).unwrap(), &texts);
}

#[test]
fn the_usual_forms_of_an_offset() {
    #[derive(Deserialize)]
    struct Rfc3339(#[serde(with = "time::serde::rfc3339")] time::OffsetDateTime);
    impl Debug for Rfc3339 {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            self.0.fmt(f)
        }
    }
    let texts = [
        "2024-03-25T10:11:12-03:30",
        "2024-03-25 10:11:12-0330",
        "2024-03-25 10:11:12.0 -03:30:00",
        "Mon, 25 Mar 2024 10:11:12 -0330",
        "25/Mar/2024:10:11:12 -0330",
        "Mon Mar 25 10:11:12 -0330 2024",
        "2024-03-25 10:11:12 -0330 NST",
        "Mon Mar 25 2024 10:11:12 GMT-0330 (Newfoundland)",
    ];
    assert_all_are(texts[0].parse::<DateTime<FixedOffset>>().unwrap(), &texts);
    assert_all_are(texts[0].parse::<jiff::Timestamp>().unwrap(), &texts);
    assert_all_are(
        "2024-03-25T10:11:12-03:30[-03:30]"
            .parse::<jiff::ZonedDateTime>()
            .unwrap(),
        &texts,
    );
    let offset = time::UtcOffset::from_hms(-3, -30, 0).unwrap();
    let instant = time_date()
        .with_hms(10, 11, 12)
        .unwrap()
        .assume_offset(offset);
    assert_all_are(instant, &texts);
    assert_all_are(Rfc3339(instant), &texts);
    let texts = [
        "2024-03-25T10:11:00Z",
        "2024-03-25 10:11:00+00",
        "2024-03-25 10:11:00 UTC",
        "2024-03-25T10:11Z",
    ];
    assert_all_are(texts[0].parse::<DateTime<Utc>>().unwrap(), &texts);
    assert_all_are(time_date().with_hms(10, 11, 0).unwrap().as_utc(), &texts);
}

#[test]
fn no_part_is_dropped_or_invented() {
    for text in [
        "2024-03-25T10:11:12+02:00",
        "2024-03-25 10:11:12+00",
        "2024-03-25T10:11:12Z",
        "20240325T10+02",
    ] {
        assert_refused::<NaiveDateTime>(&[text], &["has an offset", "DateTime<FixedOffset>"]);
        assert_refused::<civil::DateTime>(&[text], &["has an offset"]);
        assert_refused::<civil::Date>(&[text], &["has an offset"]);
        assert_refused::<time::PlainDateTime>(&[text], &["has an offset"]);
    }
    for text in ["2024-03-25T10:11:12", "2024-03-25"] {
        assert_refused::<DateTime<Utc>>(&[text], &["no offset", "NaiveDateTime"]);
        assert_refused::<jiff::Timestamp>(&[text], &["no offset"]);
        assert_refused::<time::OffsetDateTime>(&[text], &["no offset"]);
    }
    assert_refused::<civil::Time>(&["10:11:12+02:00"], &["has an offset"]);
    assert_refused::<civil::DateTime>(&["2024-03-25T10:11:12[Europe/Paris]"], &["names a zone"]);
    assert_refused::<DateTime<Utc>>(&["2024-03-25 10:11:12 CST"], &["CST", ".date_format("]);
    assert_refused::<NaiveDate>(&["2024-03-25 10:11:12"], &["time of day"]);
    assert_refused::<NaiveTime>(&["2024-03-25 10:11:12"], &["has a date"]);
    for text in ["2023-02-29", "2024/13/01", "31/02/2024", "25 Smarch 2024"] {
        assert_refused::<NaiveDate>(&[text], &[".date_format("]);
        assert_refused::<time::Date>(&[text], &[".date_format("]);
    }
}

#[test]
fn a_types_own_rare_forms_still_read() {
    assert_eq!(
        read::<NaiveDate>(&["+12345-01-02", "0025-03-24", "-0001-01-02"]).unwrap(),
        ["+12345-01-02", "0025-03-24", "-0001-01-02"]
    );
    assert_eq!(read::<NaiveTime>(&["23:59:60"]).unwrap(), ["23:59:60"]);
    assert_eq!(
        read::<civil::Date>(&["2024-03-25T10:11:12"]).unwrap(),
        ["2024-03-25"]
    );
    assert_eq!(
        read::<jiff::Timestamp>(&["2024-03-25T10:11:12+01:00[Europe/Paris]"]).unwrap(),
        ["2024-03-25T09:11:12Z"]
    );
}

#[test]
fn a_short_year_asks_for_a_pattern() {
    for (text, pattern) in [
        ("25-03-24", "%d-%m-%y"),
        ("3/25/24", "%m/%d/%y"),
        ("25-Mar-24", "%d-%b-%y"),
        ("Mar 25, 24", "%b %d, %y"),
    ] {
        assert_refused::<NaiveDate>(&[text], &[&format!(".date_format({pattern:?})")]);
        assert_eq!(
            by_pattern::<NaiveDate>(pattern, &[text]).unwrap(),
            ["2024-03-25"]
        );
    }
    assert_refused::<NaiveDate>(&["3/1/24"], &["(\"%d/%m/%y\")", "(\"%m/%d/%y\")"]);
    assert_refused::<NaiveDateTime>(&["25-03-24T10:11:12"], &["four digits"]);
    assert_refused::<DateTime<Utc>>(&["25-03-24T10:11:12Z"], &["four digits"]);
    assert_refused::<NaiveDate>(&["125-03-24"], &["four digits"]);
    assert_eq!(
        by_pattern::<NaiveDate>("%d.%m.%y", &["1.2.69", "1.2.70"]).unwrap(),
        ["2069-02-01", "1970-02-01"]
    );
    assert_eq!(
        by_pattern::<NaiveDate>("d.M.yy", &["1.2.70"]).unwrap(),
        ["2070-02-01"]
    );
}

#[test]
fn the_order_of_day_and_month_comes_from_anywhere_in_the_file() {
    for (shown, expected) in [("25/03/2024", "2024-04-03"), ("03/25/2024", "2024-03-04")] {
        let mut texts = vec!["03/04/2024"; 5000];
        texts[4000] = shown;
        let mut days = vec![expected; 5000];
        days[4000] = "2024-03-25";
        assert!(read::<NaiveDate>(&texts).unwrap() == days);
    }
    assert_all_are(
        NaiveDate::from_ymd_opt(2024, 5, 5).unwrap(),
        &["05/05/2024"],
    );
    assert_refused::<NaiveDate>(
        &["03.04.2024"],
        &[".date_format(\"dd.MM.yyyy\")", "\"MM.dd.yyyy\""],
    );
    assert_refused::<NaiveDate>(
        &["25/03/2024", "03/26/2024"],
        &["03/26/2024", "25/03/2024", ".date_format("],
    );
    assert_eq!(
        json::<Plain<NaiveDate>>(r#"[{"v": "03\/04\/2024"}, {"v": "03\/25\/2024"}]"#).unwrap()[0],
        "2024-03-04"
    );
}

#[test]
fn the_order_is_found_in_a_compressed_file_that_tasks_share() {
    let (sc, folder, mut rng) = (context(), Folder::new(), Rng::with_seed(2));
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    writeln!(packed, "v,note").unwrap();
    for _ in 0..5000 {
        writeln!(
            packed,
            "03/04/2024,\"{}\n25/03/2024,x\"",
            "x".repeat(rng.usize(..2000))
        )
        .unwrap();
    }
    writeln!(packed, "03/25/2024,").unwrap();
    let file = sc.read_csv::<Plain<NaiveDate>>(folder.write("in.csv.gz", packed.finish().unwrap()));
    let in_march = pipeline!(
        file.filter(|row| format!("{row:?}").starts_with("2024-03"))
            .count()
    );
    assert_eq!(in_march.unwrap(), 5001);
}

#[test]
fn a_column_has_its_own_order_or_else_that_of_the_other_dates() {
    type Two = (NaiveDate, NaiveDate);
    let rows = |content| csv::<Two>(content).map(|rows| rows[0].clone());
    assert_eq!(
        rows("a,b\n1/2/2024,1/2/2024\n25/3/2024,3/25/2024\n").unwrap(),
        "(2024-02-01, 2024-01-02)"
    );
    assert_eq!(
        rows("a,b\n1/2/2024,1/2/2024\n1/3/2024,25/3/2024\n").unwrap(),
        "(2024-02-01, 2024-02-01)"
    );
    assert_fails(
        csv::<(NaiveDate, String)>("a,b\n1/2/2024,25/3/2024\n"),
        &[".date_format("],
    );
}

#[test]
fn an_open_order_is_not_skipped_as_a_bad_record() {
    let bad = context().accumulator(0_u64);
    let texts = ["03/04/2024"];
    assert_fails(
        csv_with::<Plain<NaiveDate>>(&column(&texts), |file| file.skip_bad_records(&bad)),
        &[".date_format("],
    );
    assert_fails(
        json_with::<Plain<NaiveDate>>(&strings(&texts), |file| file.skip_bad_records(&bad)),
        &[".date_format("],
    );
}

#[test]
fn a_folders_date_must_show_its_own_order() {
    let (sc, folder) = (context(), Folder::new());
    folder.write("v=03-04-2024/a.csv", "id\n1\n");
    let file = sc.read_csv::<Plain<NaiveDate>>(folder.join("*/*.csv"));
    assert_fails(pipeline!(file.count()), &[".date_format("]);
    let days = pipeline!(
        (file.date_format("MM-dd-yyyy"))
            .map(|row| format!("{row:?}"))
            .collect()
    );
    assert_eq!(days.unwrap(), ["2024-03-04"]);
}

#[test]
fn patterns_read_what_chrono_writes() {
    let mut rng = Rng::with_seed(3);
    let mut moment = |_| {
        DateTime::from_timestamp(rng.i64(0..3_000_000_000), rng.u32(..1000) * 1_000_000).unwrap()
    };
    let moments: Vec<_> = (0..100).map(&mut moment).collect();
    let expected = Vec::from_iter(moments.iter().map(|moment| format!("{moment:?}")));
    for (chrono, spark) in [
        ("%d/%m/%Y %H:%M:%S%.3f %z", "dd/MM/yyyy HH:mm:ss.SSS Z"),
        (
            "%-m/%-d/%y %-I:%M:%S.%3f %p %:z",
            "M/d/yy h:mm:ss.SSS a XXX",
        ),
        ("%Y%d%m%H%M%S%3f%z", "yyyyddMMHHmmssSSSxx"),
        (
            "%A, %e %B %Y at %T%.fZ",
            "EEEE, d MMMM yyyy 'at' HH:mm:ss[.SSS]'Z'",
        ),
        (
            "%Y年%m月%d日 %H.%M.%S%.f %Z",
            "yyyy年MM月dd日 HH.mm.ss[.SSSSSS] z",
        ),
    ] {
        let texts = Vec::from_iter(
            moments
                .iter()
                .map(|moment| moment.format(chrono).to_string()),
        );
        let texts = Vec::from_iter(texts.iter().map(|text| &**text));
        assert_eq!(
            by_pattern::<DateTime<Utc>>(chrono, &texts).unwrap(),
            expected,
            "{chrono}"
        );
        // Spark's short years start at 2000.
        let recent = |(moment, _): &(&DateTime<Utc>, _)| moment.timestamp() > 946_684_800;
        let by_spark = by_pattern::<DateTime<Utc>>(spark, &texts).unwrap();
        for (moment, read) in moments.iter().zip(by_spark).filter(recent) {
            assert_eq!(read, format!("{moment:?}"), "{spark}");
        }
    }
}

#[test]
fn a_pattern_leaves_other_forms_readable_and_lends_them_its_order() {
    let texts = ["03/04/2024", "03/04/2024 10:11", "03-04-2024", "2024-03-04"];
    let read = by_pattern::<NaiveDateTime>("MM/dd/yyyy", &texts).unwrap();
    assert!(
        read.iter().all(|moment| moment.starts_with("2024-03-04T")),
        "{read:?}"
    );
    assert_eq!(
        by_pattern::<NaiveDate>("yyyy-MM", &["2024-03"]).unwrap(),
        ["2024-03-01"]
    );
    assert_fails(
        by_pattern::<NaiveDate>("yyyy-dd-MM", &["2024-03-25"]),
        &["yyyy-dd-MM", "no such date"],
    );
    let both = csv_with::<Plain<NaiveDate>>(&column(&["1.2.24", "1/2/24"]), |file| {
        file.date_format("d.M.yy").date_format("M/d/yy")
    });
    assert_eq!(both.unwrap(), ["2024-02-01", "2024-01-02"]);
}

#[test]
fn a_mistaken_pattern_is_refused() {
    for (pattern, words) in [
        ("dd/mm/yyyy", "not the month (MM"),
        ("DD/MM/YYYY", "DD is not known"),
        ("yyyy-MM-dd HH:MM", "month (MM, %m) twice"),
        ("yyyy-MM-dd hh:mm", "AM or PM"),
        ("%d/%m", "not the year"),
        ("%Q", "%Q is not known"),
        ("yyyy'", "does not close"),
        ("", "neither"),
    ] {
        assert_fails(
            by_pattern::<NaiveDate>(pattern, &["2024-03-25"]),
            &[".date_format(", words],
        );
    }
}

#[test]
fn a_type_of_the_users_own_gets_its_text() {
    #[derive(Debug)]
    struct Own(#[expect(dead_code)] NaiveDate);
    struct OwnVisitor;
    impl serde::de::Visitor<'_> for OwnVisitor {
        type Value = NaiveDate;
        fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("a formatted date string")
        }
        fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<NaiveDate, E> {
            NaiveDate::parse_from_str(text, "%d/%m/%Y").map_err(E::custom)
        }
    }
    impl<'de> Deserialize<'de> for Own {
        fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            from.deserialize_str(OwnVisitor).map(Self)
        }
    }
    assert_eq!(read::<Own>(&["03/04/2024"]).unwrap(), ["Own(2024-04-03)"]);
    assert_eq!(
        json::<Flattened<Own>>(&strings(&["03/04/2024"])).unwrap(),
        ["Own(2024-04-03)"]
    );
}

#[test]
fn only_dates_with_the_same_marks_show_the_order() {
    assert_refused::<NaiveDate>(&["25.03.2024", "03/04/2024"], &["dd/MM/yyyy"]);
    assert_fails(
        csv::<(NaiveDate, NaiveDate)>("a,b\n25.03.2024,03/04/2024\n"),
        &["25.03.2024", "dd/MM/yyyy"],
    );
}

#[test]
fn text_that_looks_like_a_date_shows_no_order_in_json() {
    #[derive(Debug, Deserialize)]
    #[expect(dead_code)]
    struct Release {
        day: NaiveDate,
        version: String,
        later: Vec<Plain<NaiveDate>>,
    }
    let record = |later: &str| {
        format!(
            r#"{{"x": "1.14.2020", "version": "1.13.2020", "day": "03.04.2024", "later": [{later}]}}"#
        )
    };
    assert_fails(json::<Release>(&record("")), &["dd.MM.yyyy"]);
    let rows = json::<Release>(&record(r#"{"v": "25.04.2024"}"#)).unwrap();
    assert!(rows[0].contains("day: 2024-04-03"), "{rows:?}");
    let by_any_key = r#"{"v": {"a": "03/04/2024", "b": "04/25/2024"}}"#;
    assert_eq!(
        json::<Plain<std::collections::BTreeMap<String, NaiveDate>>>(by_any_key).unwrap(),
        [r#"{"a": 2024-03-04, "b": 2024-04-25}"#]
    );
}

#[test]
fn counts_and_zeros_in_place_of_a_date_are_explained() {
    assert_refused::<NaiveDateTime>(&["0000-00-00 00:00:00"], &["MySQL", ".null_values("]);
    assert_refused::<DateTime<Utc>>(&["1711361472"], &["counts seconds"]);
    assert_refused::<DateTime<Utc>>(&["1711361472000"], &["counts milliseconds"]);
}
