//! Every row has its text, and the manual's tables say what the rows say. `UPDATE_EXPECT=1` writes
//! the tables, between their markers.

use std::path::Path;

use expect_test::expect_file;

use crate::operators::{self, GROUPS, Operator};
use crate::rustdoc::with_rustdoc_links;

#[test]
fn every_row_has_its_text_and_an_example_of_its_operator() {
    for operator in operators::all() {
        let (name, about, text) = (operator.name, &operator.about, operator.text());
        assert!(text.summary.ends_with('.'), "`{name}` needs a summary");
        assert!(
            text.example.contains("pipeline!") && text.example.contains(&format!(".{name}(")),
            "`{name}` needs an example that uses it"
        );
        assert!(
            !about.gives.is_empty() && !about.order.is_empty(),
            "`{name}` needs `.gives(type, order)`"
        );
        assert_eq!(
            about.closures.len(),
            operator.closure_names().count(),
            "`{name}` needs a shape in `.closures(..)` for each closure"
        );
    }
}

#[test]
fn spark_names_are_camel_case_unless_the_row_says_otherwise() {
    let names = |name| operators::find(name).unwrap().spark_names();
    assert_eq!(names("reduce_by_key"), ["reduceByKey"]);
    assert_eq!(names("cogroup"), ["cogroup", "groupWith"]);
    assert_eq!(names("try_map"), [""; 0]);
}

#[test]
fn links_between_pages_lead_to_modules() {
    assert_eq!(
        with_rustdoc_links("![a](a.png)\n[b](from-spark.md#c), [d](#e), [f](https://g.org/h.md)"),
        "[b](crate::manual::from_spark#c), [d](#e), [f](https://g.org/h.md)"
    );
}

#[test]
fn the_manuals_tables_are_those_of_the_rows() {
    let tables = GROUPS
        .iter()
        .map(|(group, rows)| (*group, table(group, rows)));
    assert_generated("operators.md", tables);
}

#[test]
fn the_list_of_what_spark_lacks_is_that_of_the_rows() {
    let own = operators::all().filter(|operator| operator.spark_names().is_empty());
    let own = code_list(own.map(|operator| operator.name), ", ");
    assert_generated("from-spark.md", [("own", format!("Sparkle adds {own}.\n"))]);
}

fn assert_generated<'n>(page: &str, parts: impl IntoIterator<Item = (&'n str, String)>) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../docs")
        .join(page);
    let mut text = std::fs::read_to_string(&path).unwrap();
    for (name, part) in parts {
        let marker = format!("<!-- Generated from the operators' rows: {name} -->\n");
        let start = text.find(&marker).expect(&marker) + marker.len();
        let end = start + text[start..].find("<!-- End -->").unwrap();
        text.replace_range(start..end, &format!("\n{part}\n"));
    }
    expect_file![path].assert_eq(&text);
}

type Column = (&'static str, fn(&Operator) -> String);

const OPERATOR: Column = ("Operator", |row| format!("`{}`", row.signature()));
const SUMMARY: Column = ("What it does", |row| row.text().summary);
const CLOSURES: Column = ("Closures", |row| {
    code_list(row.about.closures.iter().copied(), "; ")
});
const RECORDS: Column = ("Records", |row| format!("`{}`", row.about.gives));
const ANSWER: Column = ("Answer", RECORDS.1);
const ORDER: Column = ("Order", |row| row.about.order.to_owned());
const KEEPS: Column = ("Keeps partitioning", |row| {
    String::from(if row.keeps_partitioning() { "✓" } else { "" })
});

/// A table of the rows, and then their details.
fn table(group: &str, rows: &[Operator]) -> String {
    let columns: &[Column] = match group {
        "steps" => &[OPERATOR, SUMMARY, CLOSURES, RECORDS, KEEPS],
        "partitions" => &[OPERATOR, SUMMARY, CLOSURES, RECORDS, ORDER, KEEPS],
        "keyed" => &[OPERATOR, SUMMARY, CLOSURES, RECORDS],
        "placement" => &[OPERATOR, SUMMARY, CLOSURES, RECORDS, ORDER],
        "actions" => &[OPERATOR, SUMMARY, CLOSURES, ANSWER],
        _ => &[OPERATOR, SUMMARY, ANSWER],
    };
    let line = |cell: &dyn Fn(&Column) -> String| {
        let cells: Vec<_> = columns.iter().map(cell).collect();
        format!("| {} |\n", cells.join(" | "))
    };
    let mut text = line(&|(heading, _)| (*heading).to_owned()) + &line(&|_| "---".to_owned());
    let mut notes = String::new();
    for row in rows {
        text += &line(&|(_, cell)| cell(row));
        let details = row.text().details.replace('\n', "\n  ");
        if !details.is_empty() {
            notes += &format!("- `{}`: {details}\n", row.name);
        }
    }
    if notes.is_empty() {
        text
    } else {
        text + "\n" + &notes
    }
}

fn code_list<'c>(codes: impl Iterator<Item = &'c str>, separator: &str) -> String {
    let codes: Vec<_> = codes.map(|code| format!("`{code}`")).collect();
    codes.join(separator)
}
