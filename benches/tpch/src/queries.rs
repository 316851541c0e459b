//! TPC-H's queries with the parameters and row limits of its validation run, and their results as
//! text. The DataFrame tests use this file too.

use std::collections::BTreeMap;

use sparkle::dataframe::prelude::*;

pub const TABLES: [&str; 8] = [
    "customer", "lineitem", "nation", "orders", "part", "partsupp", "region", "supplier",
];

const PARAMETERS: [(&str, Option<usize>); 22] = [
    ("90", None),
    ("15,BRASS,EUROPE", Some(100)),
    ("BUILDING,1995-03-15", Some(10)),
    ("1993-07-01", None),
    ("ASIA,1994-01-01", None),
    ("1994-01-01,.06,24", None),
    ("FRANCE,GERMANY", None),
    ("BRAZIL,AMERICA,ECONOMY ANODIZED STEEL", None),
    ("green", None),
    ("1993-10-01", Some(20)),
    ("GERMANY,0.0001", None),
    ("MAIL,SHIP,1994-01-01", None),
    ("special,requests", None),
    ("1995-09-01", None),
    ("1996-01-01", None),
    ("Brand#45,MEDIUM POLISHED,49,14,23,45,19,3,36,9", None),
    ("Brand#23,MED BOX", None),
    ("300", Some(100)),
    ("Brand#12,Brand#23,Brand#34,1,10,20", None),
    ("forest,1994-01-01,CANADA", None),
    ("SAUDI ARABIA", Some(100)),
    ("13,31,23,29,30,18,17", None),
];

pub fn all() -> Vec<String> {
    (1..)
        .zip(PARAMETERS)
        .map(|(number, (parameters, limit))| {
            let template = tpchgen::q_and_a::queries::query(number).expect("there are 22");
            let mut text = as_one_query(template).replace("day (3)", "day");
            let parameters: Vec<_> = parameters.split(',').collect();
            // Backwards, so that `:1` does not match within `:10`.
            for (index, parameter) in parameters.iter().enumerate().rev() {
                text = text.replace(&format!(":{}", index + 1), parameter);
            }
            text + &limit.map_or(String::new(), |rows| format!(" limit {rows}"))
        })
        .collect()
}

/// One template makes a view, queries it and drops it.
fn as_one_query(template: &str) -> String {
    let text = template.replace(":s", "");
    let statements: Vec<_> = text.split(';').map(str::trim).collect();
    let view = statements[0].strip_prefix("create view");
    match view.and_then(|view| view.split_once(") as")) {
        Some((head, body)) => format!("with {head}) as ({body}) {}", statements[1]),
        None => statements[0].to_owned(),
    }
}

/// Each cell cast to a string, so that a decimal shows all of its digits.
pub fn as_text(frame: &DataFrame) -> sparkle::Result<Vec<Vec<Option<String>>>> {
    let names: Vec<_> = (0..frame.columns().len())
        .map(|index| format!("c{index:02}"))
        .collect();
    let cells = names.iter().map(|name| col(name).cast("string"));
    let rows: Vec<BTreeMap<String, Option<String>>> =
        frame.to_df(&names)?.select(cells)?.collect()?;
    let cells = |row: BTreeMap<_, _>| row.into_values().collect();
    Ok(rows.into_iter().map(cells).collect())
}
