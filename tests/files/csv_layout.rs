//! Which rows and columns a CSV file has: titles, headers, short rows, comments and footers.

use std::collections::BTreeMap;
use std::io::Write;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sparkle::prelude::*;
use sparkle::{CsvFile, Record};

use crate::properties::{for_seeds, words};
use crate::support::{Folder, assert_fails, assert_mentions, at_every_split, context, in_child};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Stock {
    item: String,
    qty: i64,
    note: Option<String>,
}

type Texts = BTreeMap<String, String>;
type Pair = (String, Option<f64>);

/// What one partition gives. More must give the same, or fail too.
fn read_with<T: Record>(
    content: impl AsRef<[u8]>,
    options: impl Fn(CsvFile<T>) -> CsvFile<T>,
) -> sparkle::Result<Value> {
    let folder = Folder::new();
    let source = options(context().read_csv(folder.write("in.csv", content)));
    let read = |n| pipeline!((source.clone().partitions(n)).collect()).map(|rows| json!(rows));
    // Of several bad records, any task may come to its own first.
    at_every_split(|n| Ok(read(n).ok()))?;
    read(1)
}

fn read<T: Record>(content: &str) -> sparkle::Result<Value> {
    read_with::<T>(content, |source| source)
}

/// One field of each row, set apart by spaces.
#[track_caller]
fn column(rows: sparkle::Result<Value>, key: &str) -> String {
    let cell = |row: &Value| row[key].to_string().replace('"', "");
    Vec::from_iter(rows.unwrap().as_array().unwrap().iter().map(cell)).join(" ")
}

fn gzip(text: &str) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    packer.write_all(text.as_bytes()).unwrap();
    packer.finish().unwrap()
}

#[test]
fn a_title_is_skipped() {
    for title in [
        "Stock report\n",
        "Stock report,,\n",
        "Report,,\n,,\n",
        "Stock\nMarch 2024\n\n",
        "# exported on Monday, by the night shift\n",
        "# exported on Monday, by the night shift, in a hurry\n",
        "# a, b, c, and so on\n",
        "Exported on Monday, by the night shift\n",
        "# one\n# two\n# three\n# four\n# five\n",
        "#source,till\n",
    ] {
        let content = format!("{title}item,qty,note\ntea,1,A\nmilk,2,B\n");
        for rows in [read::<Stock>(&content), read::<Texts>(&content)] {
            assert_eq!(column(rows, "item"), "tea milk", "{title}");
        }
    }
    for title in [
        "Shop,Main\nYear,2024\n",
        "Rows:,2\n",
        "Item,all\nRows,2\n\n",
    ] {
        let content = format!("{title}item,qty,note\ntea,1,A\nmilk,2,B\n");
        assert_eq!(column(read::<Stock>(&content), "item"), "tea milk");
    }
    for content in [
        "Stock,\nitem,qty\ntea,1\n",
        "Stock report,\nitem,colour\ntea,green\n",
        "Stock,\n\nitem,colour\ntea,green\n",
        "Stock,,\nitem,colour,shelf\ntea,green,A\n",
        "Sales by year,,\nitem,2023,2024\ntea,1,2\n",
        "Sales, by item\nitem;price\ntea;2,5\n",
        "#id,item\n1,tea\n",
        "# id, item\n1,tea\n",
    ] {
        assert_eq!(column(read::<Texts>(content), "item"), "tea", "{content}");
    }
}

#[test]
fn rows_above_a_header_never_vanish() {
    for above in [
        "item,qty\ntea,1\nmilk,2\nrice,3\n",
        "item,qty\ntea,1\n\n",
        "Qty,Item\n1,tea\n",
        "item\ntea\nmilk\n",
        "name,count\ntea,1\nmilk,2\n\n",
        "tea,1\n",
        "tea,1,\n",
    ] {
        let content = format!("{above}item,qty,note\n{}", "salt,4,new\n".repeat(5));
        let words = ["in.csv:", ".skip_lines("];
        assert_fails(read::<Stock>(&content), &words);
        assert_fails(read::<(String, i64, Option<String>)>(&content), &words[..1]);
        // A map takes a first row that is as wide as the table for the header, and warns.
        if above != "tea,1,\n" {
            assert_fails(read::<Texts>(&content), &words[..1]);
        }
        let lines = above.lines().count() as u64;
        let rows = read_with::<Stock>(&content, |source| source.skip_lines(lines));
        assert_eq!(column(rows, "qty"), "4 4 4 4 4");
    }
    let late = format!(
        "item,qty\n{}item,qty,note\nx,4,new\n",
        "tea,1\n".repeat(200)
    );
    let bad = context().accumulator(0_u64);
    let rows = read_with::<Stock>(late, |source| source.skip_bad_records(&bad));
    assert_fails(rows, &["in.csv:202:", "second header"]);
}

#[test]
fn a_header_may_name_only_its_first_column() {
    let content = "item,\ntea,5\nmilk,2\n";
    let rows = read_with::<Pair>(content, |source| source.header(true));
    assert_eq!(rows.unwrap(), json!([["tea", 5.0], ["milk", 2.0]]));
    assert_eq!(column(read::<Texts>(content), "_c1"), "5 2");
    for content in [
        "item,\ntea,green\n",
        "item,,\ntea,1,2\n",
        "Report\nitem,\ntea,1\n",
    ] {
        let rows = read_with::<Texts>(content, |source| source.header(true));
        assert_eq!(column(rows, "item"), "tea", "{content}");
    }
    for doubtful in [
        "item,\ntea,green\n",
        "Stock report,,\ntea,1,2\n",
        "item\ntea,5\nmilk,2\n",
    ] {
        assert_fails(read::<Texts>(doubtful), &[".skip_lines("]);
    }
}

#[test]
fn a_first_row_without_a_number_is_not_always_a_header() {
    for first in ["NA", "n/a", "", "-", "?", "$5", "12kg", "unknown", "<0.5"] {
        let content = format!("tea,{first}\nmilk,2\nrice,3\n");
        match read::<Pair>(&content) {
            Ok(rows) => assert_eq!(rows[0][0], "tea"),
            refused => assert_fails(refused, &["in.csv:1:", ".header(false)"]),
        }
    }
    for header in ["item,qty", "item,#", ",qty", "item,2023 sales", "item,1st"] {
        let rows = read::<Pair>(&format!("{header}\nmilk,2\n"));
        assert_eq!(rows.unwrap(), json!([["milk", 2.0]]), "{header}");
    }
    let flags = json!([["tea", true], ["milk", false]]);
    for header in ["", "item,sold\n", "x,y\n"] {
        let rows = read::<(String, bool)>(&format!("{header}tea,true\nmilk,false\n"));
        assert_eq!(rows.unwrap(), flags);
    }
    let days = read::<Vec<String>>("2024-01-31,tea\n2024-02-01,milk\n");
    assert_eq!(days.unwrap()[0][1], "tea");
}

#[test]
fn a_header_that_is_not_one_row_of_the_right_width_is_explained() {
    let rows = "tea,1,A\nmilk,2,B\nrice,3,C\n";
    let grouped = format!("Goods,,Other\nitem,qty,note\n{rows}");
    assert_eq!(column(read::<Stock>(&grouped), "qty"), "1 2 3");
    assert_fails(read::<Value>(&grouped), &["in.csv:2:", ".skip_lines(1)"]);
    let units = format!("item,qty,note\n,kg,\n{rows}");
    assert_fails(
        read::<Stock>(&units),
        &["in.csv:2:", ".skip_lines(2) and .header(false)"],
    );
    assert_fails(read::<Pair>("qty,item\n1,tea\n"), &["another order"]);
    let cured = read_with::<Stock>(&units, |source| source.skip_lines(2).header(false));
    assert_eq!(column(cured, "qty"), "1 2 3");
    assert_fails(
        read::<Pair>(&format!("item,qty,note\n{rows}")),
        &["as has the header", "a struct"],
    );
}

#[test]
fn a_spreadsheets_leftovers_get_advice_that_fits() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Payment {
        day: chrono::NaiveDate,
        amount: f64,
    }
    for (row, advice) in [
        ("45376,1", "days since 1899-12-30"),
        ("2024-03-25,#DIV/0!", ".null_values("),
        ("2024-03-25,１２", "other digits"),
    ] {
        assert_fails(read::<Payment>(&format!("day,amount\n{row}\n")), &[advice]);
    }
}

#[test]
fn the_header_decides_the_delimiter() {
    for delimiter in [",", ";", "\t", "|"] {
        let content = "name,tag\nAnn\nBob\nCy,red\nDee\n".replace(',', delimiter);
        assert_eq!(column(read::<Value>(&content), "tag"), "null null red null");
        assert_fails(read::<Texts>(&content), &["in.csv:2:", "(tag)", "`Option`"]);
    }
    assert_fails(
        read::<Value>("name,tag\nAnn\nBob\n"),
        &[".short_rows(true)"],
    );
    assert_fails(
        read::<Value>("name,tags\nAnn|x\nBob|y\nCy,a|b\n"),
        &["in.csv:1:", ".delimiter("],
    );
    assert_eq!(
        column(read::<Value>("price, net\n1\n2\n"), "price, net"),
        "1 2"
    );
    assert_eq!(
        column(read::<Value>("name\nAnn\nLee, B\nCy\n"), "name"),
        "Ann Lee, B Cy"
    );
}

#[test]
fn short_rows_may_lack_optional_cells() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Outer {
        #[serde(flatten)]
        stock: Stock,
    }
    let content = "item\tqty\tnote\ntea\t1\tnew\n\"milk\"\t2\r\nrice\t3\told\nsalt\t4\n";
    for rows in [
        read::<Stock>(content),
        read::<Value>(content),
        read::<Outer>(content),
    ] {
        assert_eq!(column(rows, "note"), "new null old null");
    }
    let rows = read::<(String, i64, Option<String>)>(content);
    assert_eq!(rows.unwrap()[1], json!(["milk", 2, null]));
    let rows = read_with::<Texts>(content, |source| source.short_rows(true));
    assert_eq!(column(rows, "note"), "new  old ");
    let rows = read_with::<Stock>(content, |source| source.short_rows(false));
    assert_fails(rows, &["in.csv:3:", "but has 2"]);
    assert_fails(
        read::<Stock>("item,note,qty\ntea,new,1\nmilk,old\nrice,,3\n"),
        &["in.csv:3:", "Column 3 (qty)", "`Option`"],
    );
}

#[test]
fn a_short_row_lends_its_own_text() {
    #[derive(Clone, Serialize, Deserialize, sparkle::Record)]
    struct Sale {
        item: String,
        qty: i64,
        note: Option<String>,
    }
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write(
        "in.csv",
        "item,qty,note\ntea,1,a\ntea,2,b\nmilk,4\ntea,8,c\n",
    );
    let sales = sc.read_csv::<Sale>(path);
    let totals = pipeline!(
        sales
            .map(|s| (s.item, s.qty))
            .reduce_by_key(|a, b| a + b)
            .collect()
    );
    let totals = BTreeMap::from_iter(totals.unwrap());
    assert_eq!(json!(totals), json!({"milk": 4, "tea": 11}));
}

#[test]
fn a_file_that_is_cut_short_gives_no_short_row() {
    let whole = "item,qty,note\ntea,1\nmilk,250,new\n";
    for end in whole.find("milk").unwrap() + 1..=whole.rfind(',').unwrap() {
        for allows in [false, true] {
            let rows = read_with::<Stock>(&whole[..end], |source| match allows {
                true => source.short_rows(true),
                false => source,
            });
            assert_fails(rows, &["in.csv:3:", "cut short"]);
        }
    }
}

#[test]
fn comments_and_footers_are_refused_with_their_cure() {
    let table = "item,qty,note\ntea,1,A\nmilk,2,B\n";
    for (end, cure) in [
        ("# checked\nrice,3,C\n", ".comment('#')"),
        ("# a, b, c, d\nrice,3,C\n", ".comment('#')"),
        ("#rice,3\nrice,3,C\n", ".comment('#')"),
        ("// checked\nrice,3,C\n", ".comment('/')"),
        ("Total,3\n", ".skip_footer(1)"),
        ("(2 rows)\n\n", ".skip_footer(1)"),
        ("\nMade by the till\n\nPage 1", ".skip_footer(3)"),
    ] {
        let content = format!("{table}{end}");
        for rows in [read::<Stock>(&content), read::<Value>(&content)] {
            let message = rows.unwrap_err().to_string();
            assert_mentions(&message, &[cure]);
            assert!(!message.contains("quotes"), "{message}");
        }
    }
    assert_fails(
        read::<Stock>(&format!("{table}Total,,3\n")),
        &[".skip_footer(1)"],
    );
    let early = read::<Stock>(&format!("{table}oops\n{}", "rice,3,C\n".repeat(2)));
    assert!(!early.unwrap_err().to_string().contains("footer"));
    let tickets = read::<Texts>("ticket,state\n#1,open\n#2,closed\n");
    assert_eq!(column(tickets, "ticket"), "#1 #2");
    assert_fails(
        read_with::<Stock>(table, |source| source.comment('"')),
        &["ASCII"],
    );
}

#[test]
fn comments_footers_and_joined_headers_leave_the_rows_as_they_are() {
    for_seeds(60, |rng, _| {
        let line_end = rng.choice(["\n", "\r\n", "\r"]).unwrap();
        let pieces = ["a", ",", "\"", ",\"", "#", "\u{FEFF}", " "];
        let (mut content, mut rows) = (String::new(), Vec::new());
        for _ in 0..rng.usize(1..4) {
            content += rng.choice(["", "\u{FEFF}"]).unwrap();
            if rng.bool() {
                content += &format!("#{}{line_end}", words(rng, &pieces, 5));
            }
            content += "a,b";
            content += line_end;
            for _ in 0..rng.usize(..5) {
                let inner = ["x", "\n#", "\n\u{FEFF}", "\na,b\n", "\"", ",", "#"];
                let [a, b] = [(); 2].map(|()| words(rng, &inner, 3) + "y");
                let [one, other] = [&a, &b].map(|cell| cell.replace('"', "\"\""));
                content += &format!("\"{one}\",\"{other}\"{line_end}");
                rows.push(json!({"a": a, "b": b}));
                if rng.bool() {
                    content += &format!("#{}{line_end}", words(rng, &pieces, 5));
                }
            }
        }
        let footer = rng.u64(..4);
        for _ in 0..footer {
            content += &format!("{}z{line_end}", words(rng, &pieces, 5));
        }
        content += &line_end.repeat(rng.usize(..3));
        let options = |source: CsvFile<Texts>| source.comment('#').skip_footer(footer);
        assert_eq!(
            read_with(&content, options).unwrap(),
            json!(rows),
            "{content:?}"
        );
        assert_eq!(read_with(gzip(&content), options).unwrap(), json!(rows));
    });
}

#[test]
fn a_footer_may_span_blocks_and_the_splits_of_a_compressed_file() {
    let (sc, folder) = (context(), Folder::new());
    let rows = String::from_iter((0..6000).map(|n| format!("{:999},{n},\n", "tea")));
    let content = format!("item,qty,note\n{rows}");
    let paths = [
        folder.write("in.csv", &content),
        folder.write("in.gz", gzip(&content)),
    ];
    for path in paths {
        for footer in [1, 3500, 9000] {
            let source = sc.read_csv::<Stock>(&path).skip_footer(footer);
            let counts = pipeline!(source.map(|row| row.qty).collect()).unwrap();
            assert!(counts.into_iter().eq(0..6000 - footer as i64));
        }
    }
}

#[test]
fn joined_files_must_have_one_header() {
    for joint in [
        "item,qty",
        "\u{FEFF}item,qty",
        "\u{FEFF}\"Item\",\"Qty\"",
        "\u{FEFF}",
    ] {
        let content = format!("item,qty\ntea,1\n{joint}\n\u{FEFF}\"milk\",2\n");
        for rows in [read::<Stock>(&content), read::<Texts>(&content)] {
            assert_eq!(column(rows, "item"), "tea milk", "{joint}");
        }
    }
    let titled = "Stock\nitem,qty\ntea,1\n".repeat(2);
    assert_eq!(column(read::<Stock>(&titled), "item"), "tea tea");
    for mark in ["\u{FEFF}", ""] {
        let swapped = format!("item,qty\ntea,1\n{mark}qty,item\n2,milk\n");
        for rows in [read::<Stock>(&swapped), read::<Texts>(&swapped)] {
            assert_fails(rows, &["in.csv:3:", "second header"]);
        }
    }
}

#[test]
fn a_row_may_differ_from_its_header_in_case_alone() {
    let rows = read::<Texts>("Name,Type\nid,int\nname,type\nName,Type\nage,int\n");
    assert_eq!(column(rows, "Name"), "id name age");
    assert_fails(
        read::<Texts>("source,target\ntarget,source\n"),
        &["second header", ".skip_lines(1) and .header(false)"],
    );
}

#[test]
fn a_title_may_be_named_like_a_column() {
    let table = "Country,Population\nNO,5\nSE,10\nFI,6\nIS,0\nEE,1\n";
    let rows = read::<Texts>(&format!("Population\nSource: census\n\n{table}"));
    assert_eq!(column(rows, "Country"), "NO SE FI IS EE");
    for above in ["Country\nDK\n", "Population\n6\n5\n1\n"] {
        let rows = read::<Texts>(&format!("{above}{table}"));
        assert_fails(rows, &["in.csv:1:", "looks like a header"]);
    }
}

#[test]
fn row_names_without_a_column_are_explained() {
    assert_fails(
        read::<Stock>("item\tqty\n1\ttea\t5\n2\tmilk\t6\n"),
        &["as R writes", ".skip_lines(1) and .header(false)"],
    );
}

#[test]
fn a_saved_row_may_equal_its_header() {
    let (sc, folder) = (context(), Folder::new());
    let rows = vec![Texts::from(["a", "b"].map(|name| (name.into(), name.into()))); 2];
    let out = folder.join("out");
    pipeline!(sc.parallelize(rows.clone()).partitions(1).save_as_csv(&out)).unwrap();
    assert_eq!(
        pipeline!(sc.read_csv::<Texts>(&out).collect()).unwrap(),
        rows
    );
}

#[test]
fn guesses_about_the_layout_get_a_warning() {
    let folder = Folder::new();
    let files = [
        (
            "merged.tsv",
            "item\tqty\tnote\ntea\t1\t\"big\nmilk\t2\t5\"\n",
        ),
        ("twice.txt", "name,tag\nAnn,a\nname,tag\n"),
        ("bare.txt", "tea,1\nmilk,2\n"),
        ("total.csv", "item,qty\ntea,1\nTotal,1\n\n"),
        ("units.txt", "item,qty\n,kg\ntea,1\nmilk,2\n"),
        ("lone.txt", "Report\nname,tag\nAnn\nBob\n"),
        ("short.csv", "item,qty,note\ntea,1,A\nmilk,2\n"),
        ("titled.csv", "Shop,Main\nitem,qty,note\ntea,1,A\n"),
        (
            "quiet.tsv",
            "Stock report\nitem\tqty\tnote\ntea\t1\t\"two\nlines\"\n",
        ),
    ];
    for (name, content) in files {
        folder.write(name, content);
    }
    let test = "csv_layout::guesses_about_the_layout_get_a_warning";
    let child = in_child(test, &folder, "", |folder| {
        let sc = context();
        pipeline!(sc.read_csv::<Stock>(folder.join("*.?sv")).count()).unwrap();
        pipeline!(sc.read_csv::<Texts>(folder.join("*.txt")).count()).unwrap();
    });
    let warnings = String::from_utf8(child.stderr).unwrap();
    assert_mentions(&warnings, &["merged.tsv:2", "Quoting::None"]);
    assert_mentions(&warnings, &["short.csv:3", ".short_rows(true)"]);
    assert_mentions(&warnings, &["titled.csv:1", ".skip_lines(1)"]);
    assert_mentions(&warnings, &["bare.txt:1", ".header(false)"]);
    assert_mentions(&warnings, &["total.csv:3", ".skip_footer(1)"]);
    assert_mentions(&warnings, &["units.txt:2", ".skip_lines(2)", "lone.txt:2"]);
    assert_mentions(&warnings, &["twice.txt:3", "repeats the header"]);
    assert!(!warnings.contains("quiet"), "{warnings}");
}
