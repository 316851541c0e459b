//! Spark's dialect gives the answers that Spark gave. `tests/sql/README.md` describes the files.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs};

use regex::{Captures, Regex};
use serde::Deserialize;
use serde_json::Value;
use sparkle::dataframe::prelude::*;
use sparkle::{ErrorKind, Result};

use crate::released_dialect::warnings_of;
use crate::support::{session, spark_session};

/// So many rows of a sweep also run as constants.
const CONSTANT_ROWS: usize = 3;
const SHOWN_ROWS: usize = 6;

static PLACEHOLDER: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\{([a-z_]+)\}").unwrap());

type Row = Vec<Option<String>>;

#[derive(Deserialize)]
struct Stored {
    case: String,
    answers: Vec<Answer>,
}

#[derive(Deserialize)]
struct Answer {
    sql: Option<String>,
    #[serde(flatten)]
    outcome: Outcome,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Outcome {
    Failure {
        error: String,
    },
    Table {
        names: Vec<String>,
        types: Vec<String>,
        rows: Vec<Row>,
    },
    /// A value is `false` where its row fails.
    Sweep {
        r#type: String,
        picked: Option<Vec<usize>>,
        values: Vec<Value>,
    },
}

enum Fault {
    Refusal(String),
    Difference(String),
}

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/sql")
        .join(name)
}

fn entries(name: &str) -> Vec<String> {
    let text = fs::read_to_string(path(name)).unwrap();
    let joined = Regex::new(r"\n +").unwrap().replace_all(&text, " ");
    (joined
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with("--")))
    .map(String::from)
    .collect()
}

fn named(name: &str) -> Vec<(String, String)> {
    let cut = |entry: &String| {
        entry
            .split_once(": ")
            .map(|(name, rest)| (name.into(), rest.into()))
            .unwrap()
    };
    entries(name).iter().map(cut).collect()
}

/// The types of a frame's columns, and its rows as text.
fn contents(frame: &DataFrame) -> Result<(Vec<String>, Vec<Row>)> {
    let names: Vec<_> = (0..frame.columns().len())
        .map(|index| format!("c{index}"))
        .collect();
    let frame = frame.to_df(&names)?;
    let (mut types, mut texts) = (Vec::new(), Vec::new());
    for name in &names {
        let described = format!("{:?}", frame.select([name])?);
        let kind = described
            .split_once(" (")
            .unwrap()
            .1
            .strip_suffix(")]")
            .unwrap();
        texts.push(if kind == "binary" {
            call_function("hex", [name])
        } else {
            col(name).cast("string")
        });
        types.push(kind.to_owned());
    }
    Ok((
        types,
        frame.select([call_function("array", texts)])?.collect()?,
    ))
}

/// The last digit of a double may differ between two libraries, and Java 17 spells some floats with
/// more digits than they need.
fn is_same(kind: &str, ours: &Option<String>, theirs: &Option<String>) -> bool {
    let number = |cell: &Option<String>| {
        cell.as_ref()?
            .parse::<f64>()
            .ok()
            .filter(|number| *number != 0.0)
    };
    match (kind, number(ours), number(theirs)) {
        _ if ours == theirs => true,
        ("double", Some(ours), Some(theirs)) => (ours / theirs - 1.0).abs() < 1e-12,
        ("float", Some(ours), Some(theirs)) => ours as f32 == theirs as f32,
        _ => false,
    }
}

/// Whether `ORDER BY` stands outside all parentheses.
fn is_sorted(sql: &str) -> bool {
    let is_outside = |(at, _)| sql[..at].matches('(').count() == sql[..at].matches(')').count();
    sql.match_indices("ORDER BY").any(is_outside)
}

fn refusal(input: &str, error: &sparkle::Error) -> Fault {
    let message = format!("{input} fails: {error}");
    match error.kind() == ErrorKind::Panic || message.contains("bug in DataFusion") {
        true => Fault::Difference(message),
        false => Fault::Refusal(message),
    }
}

struct Checker {
    session: SparkleSession,
    sets: HashMap<String, Vec<String>>,
}

impl Checker {
    fn new() -> Self {
        let session = spark_session();
        for (name, query) in named("views.txt") {
            session
                .sql(&query)
                .unwrap()
                .create_or_replace_temp_view(&name)
                .unwrap();
        }
        let set = |(name, entry): (String, String)| {
            let (kind, values) = entry.split_once(" = ").unwrap();
            (
                name,
                values
                    .split("; ")
                    .map(|value| format!("CAST({value} AS {kind})"))
                    .collect(),
            )
        };
        Self {
            session,
            sets: named("values.txt").into_iter().map(set).collect(),
        }
    }

    fn faults(&self, sql: &str, outcome: &Outcome) -> Vec<Fault> {
        match outcome {
            Outcome::Table { names, types, rows } => self
                .table(sql, names, types, rows.clone())
                .into_iter()
                .collect(),
            Outcome::Sweep {
                r#type,
                picked,
                values,
            } => {
                let numbers = picked
                    .clone()
                    .unwrap_or_else(|| (0..values.len()).collect());
                self.sweep(sql, r#type, numbers.into_iter().zip(values).collect())
            }
            Outcome::Failure { error } => {
                let is_statement = ["SELECT", "WITH", "VALUES", "FROM", "TABLE"]
                    .iter()
                    .any(|word| sql.trim_start_matches('(').starts_with(word));
                let statement = if is_statement {
                    sql.to_owned()
                } else {
                    self.over_columns(sql, &[0])
                };
                self.must_fail(&statement, error).into_iter().collect()
            }
        }
    }

    fn run(&self, sql: &str) -> Result<(Vec<String>, Vec<Row>)> {
        contents(&self.session.sql(sql)?)
    }

    fn must_fail(&self, sql: &str, why: &str) -> Option<Fault> {
        match self.run(sql) {
            Ok((_, rows)) => Some(Fault::Difference(format!(
                "{sql} gives {rows:?}, where Spark fails {why}"
            ))),
            Err(error) => {
                Some(refusal(sql, &error)).filter(|fault| matches!(fault, Fault::Difference(_)))
            }
        }
    }

    fn table(
        &self,
        sql: &str,
        names: &[String],
        types: &[String],
        mut rows: Vec<Row>,
    ) -> Option<Fault> {
        let outcome = self
            .session
            .sql(sql)
            .and_then(|frame| Ok((frame.columns(), contents(&frame)?)));
        let (our_names, (our_types, mut our_rows)) = match outcome {
            Ok(ours) => ours,
            Err(error) => return Some(refusal("it", &error)),
        };
        if !is_sorted(sql) {
            rows.sort();
            our_rows.sort();
        }
        let is_same_row = |(ours, theirs): (&Row, &Row)| {
            (0..types.len()).all(|at| is_same(&types[at], &ours[at], &theirs[at]))
        };
        let unequal = |ours: &[String], theirs: &[String]| {
            let pairs: Vec<_> = ours
                .iter()
                .zip(theirs)
                .filter(|(ours, theirs)| ours != theirs)
                .collect();
            format!(
                "{} columns, Spark's {}, with (ours, Spark's) {pairs:?}",
                ours.len(),
                theirs.len()
            )
        };
        let difference = if our_types != types {
            unequal(&our_types, types)
        } else if our_rows.len() != rows.len() || !our_rows.iter().zip(&rows).all(is_same_row) {
            format!("rows {our_rows:?}, Spark's {rows:?}")
        } else if our_names != names {
            unequal(&our_names, names)
        } else {
            return None;
        };
        Some(Fault::Difference(difference))
    }

    /// A row's number has one digit for each placeholder, the first one's being the lowest.
    fn inputs(&self, sweep: &str, mut number: usize) -> Vec<&str> {
        let value = |found: Captures| {
            let set = &self.sets[&found[1]];
            let value = set[number % set.len()].as_str();
            number /= set.len();
            value
        };
        PLACEHOLDER.captures_iter(sweep).map(value).collect()
    }

    fn over_columns(&self, sweep: &str, numbers: &[usize]) -> String {
        let row = |&number: &usize| {
            format!(
                "({})",
                [self.inputs(sweep, number), vec!["0"]].concat().join(", ")
            )
        };
        let mut columns = (0..).map(|index| format!("c{index}"));
        let names: Vec<_> = columns
            .clone()
            .take(self.inputs(sweep, 0).len() + 1)
            .collect();
        let expression = PLACEHOLDER.replace_all(sweep, |_: &Captures| columns.next().unwrap());
        let rows: Vec<_> = numbers.iter().map(row).collect();
        format!(
            "SELECT {expression} FROM VALUES {} AS t({})",
            rows.join(", "),
            names.join(", ")
        )
    }

    fn with_constants(&self, sweep: &str, number: usize) -> String {
        let mut inputs = self.inputs(sweep, number).into_iter();
        PLACEHOLDER
            .replace_all(sweep, |_: &Captures| inputs.next().unwrap())
            .into()
    }

    fn sweep(&self, sweep: &str, kind: &str, rows: Vec<(usize, &Value)>) -> Vec<Fault> {
        let (failing, passing): (Vec<_>, Vec<_>) =
            rows.into_iter().partition(|(_, value)| value.is_boolean());
        let mut faults: Vec<_> = (failing.iter())
            .filter_map(|(number, _)| self.must_fail(&self.over_columns(sweep, &[*number]), ""))
            .collect();
        if !passing.is_empty() {
            faults.extend(self.passing_rows(sweep, kind, &passing));
        }
        let sample: Vec<_> = passing
            .iter()
            .rev()
            .step_by(passing.len() / CONSTANT_ROWS + 1)
            .copied()
            .collect();
        if faults.is_empty() && !sample.is_empty() {
            let constants: Vec<_> = sample
                .iter()
                .map(|(number, _)| self.with_constants(sweep, *number))
                .collect();
            match self.run(&format!("SELECT {}", constants.join(", "))) {
                // A constant may have another type than a column, as in Spark.
                Ok((_, ours)) => {
                    faults.extend(self.unequal_cells(sweep, kind, &sample, ours.concat()))
                }
                Err(error) => faults.push(refusal(&constants.join(", "), &error)),
            }
        }
        faults
    }

    fn passing_rows(&self, sweep: &str, kind: &str, rows: &[(usize, &Value)]) -> Vec<Fault> {
        let numbers: Vec<_> = rows.iter().map(|(number, _)| *number).collect();
        match self.run(&self.over_columns(sweep, &numbers)) {
            Ok((types, _)) if types != [kind] => {
                vec![Fault::Difference(format!("type {types:?}, Spark's {kind}"))]
            }
            Ok((_, ours)) => self.unequal_cells(sweep, kind, rows, ours.concat()),
            Err(error)
                if rows.len() == 1
                    || self
                        .session
                        .sql(&self.over_columns(sweep, &numbers[..1]))
                        .is_err() =>
            {
                vec![refusal(
                    &format!(
                        "{}, Spark's {},",
                        self.with_constants(sweep, numbers[0]),
                        rows[0].1
                    ),
                    &error,
                )]
            }
            Err(error) => {
                let halves = rows.chunks(rows.len().div_ceil(2));
                let faults: Vec<_> = halves
                    .flat_map(|half| self.passing_rows(sweep, kind, half))
                    .collect();
                if faults.is_empty() {
                    vec![refusal("a batch of rows", &error)]
                } else {
                    faults
                }
            }
        }
    }

    fn unequal_cells(
        &self,
        sweep: &str,
        kind: &str,
        rows: &[(usize, &Value)],
        ours: Row,
    ) -> Vec<Fault> {
        assert_eq!(ours.len(), rows.len(), "{sweep}");
        let unequal = rows
            .iter()
            .zip(ours)
            .filter(|((_, theirs), ours)| !is_same(kind, ours, &theirs.as_str().map(String::from)));
        let fault = |((number, theirs), ours): (&(usize, &Value), _)| {
            Fault::Difference(format!(
                "{} is {ours:?}, Spark's {theirs}",
                self.with_constants(sweep, *number)
            ))
        };
        unequal.map(fault).collect()
    }
}

/// Holds a family to Spark's answers, with refusals in at most `refused_share` of its unmarked cases.
fn check(family: &str, refused_share: f64) {
    let (checker, only) = (Checker::new(), env::var("SQL_CASE").unwrap_or_default());
    let stored = fs::read_to_string(path(&format!("answers/{family}.jsonl"))).unwrap_or_default();
    let stored: Vec<Stored> = stored
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let cases = entries(&format!("cases/{family}.sql"));
    let (mut differences, mut refusals) = (Vec::new(), Vec::new());
    for entry in cases.iter().filter(|entry| entry.contains(&only)) {
        let (case, mut is_refused) = (entry.trim_start_matches("refused: "), false);
        let Some(stored) = stored.iter().find(|stored| stored.case == case) else {
            differences.push(format!(
                "{case}\n    has no answer. Run release/spark/sql_answers.py"
            ));
            continue;
        };
        for answer in &stored.answers {
            let sql = answer.sql.as_deref().unwrap_or(case);
            let (mut different, mut refused) = (Vec::new(), Vec::new());
            for fault in checker.faults(sql, &answer.outcome) {
                match fault {
                    Fault::Difference(text) => different.push(text),
                    Fault::Refusal(_) if case != entry => is_refused = true,
                    Fault::Refusal(text) => refused.push(text),
                }
            }
            for (found, all) in [(different, &mut differences), (refused, &mut refusals)] {
                let shown = found[..found.len().min(SHOWN_ROWS)].join("\n    ");
                all.extend((!found.is_empty()).then(|| format!("{sql}\n    {shown}")));
            }
        }
        if case != entry && !is_refused {
            differences.push(format!(
                "{case}\n    is marked as refused, but agrees with Spark"
            ));
        }
    }
    if refusals.len() as f64 > refused_share * cases.len() as f64 {
        differences.extend(refusals);
    }
    assert!(
        differences.is_empty(),
        "{} faults:\n{}",
        differences.len(),
        differences.join("\n")
    );
}

macro_rules! families {
    ($($family:ident)*) => {
        const FAMILIES: &[&str] = &[$(stringify!($family)),*];
        $(
            #[test]
            fn $family() {
                check(stringify!($family), 0.0);
            }
        )*
    };
}

families! {
    aggregates arrays casts clauses conditionals dates generators grouping hashes json lambdas
    literals maps mixed numbers operators regex subqueries text windows
}

#[test]
fn everyday_statements_agree() {
    check("everyday", 0.0);
}

#[test]
fn edge_statements_agree_or_are_refused() {
    check("edge", 0.0);
}

#[test]
fn the_other_dialect_warns_where_an_everyday_statement_gives_other_values() {
    let as_value = |cell: &Option<String>| {
        let number = cell.as_ref().and_then(|cell| cell.parse::<f64>().ok());
        number
            .map(|number| format!("{number:.11e}"))
            .or(cell.clone())
    };
    let as_values = |rows: &[Row]| {
        let mut values: Vec<Row> =
            (rows.iter().map(|row| row.iter().map(as_value).collect())).collect();
        values.sort();
        values
    };
    let (shared, mut silent) = (session(), Vec::new());
    let answers = fs::read_to_string(path("answers/everyday.jsonl")).unwrap();
    for line in answers.lines() {
        let Stored { case, answers } = serde_json::from_str(line).unwrap();
        if let Outcome::Table { rows, .. } = &answers[0].outcome
            && let Ok((_, ours)) = shared.sql(&case).and_then(|frame| contents(&frame))
            && as_values(&ours) != as_values(rows)
        {
            // Those of the shared session are set aside first.
            warnings_of(|| {});
            if warnings_of(|| drop(session().sql(&case))).is_empty() {
                silent.push(format!("{case} gives {ours:?}, and Spark {rows:?}"));
            }
        }
    }
    assert!(silent.is_empty(), "{silent:#?}");
}

fn functions() -> Vec<String> {
    spark_session()
        .sql("SHOW FUNCTIONS")
        .unwrap()
        .collect()
        .unwrap()
}

#[test]
fn every_function_has_a_case_that_spark_answers() {
    let mut answered = String::new();
    for family in FAMILIES {
        for line in fs::read_to_string(path(&format!("answers/{family}.jsonl")))
            .unwrap()
            .lines()
        {
            let Stored { case, answers } = serde_json::from_str(line).unwrap();
            for answer in answers
                .iter()
                .filter(|answer| !matches!(answer.outcome, Outcome::Failure { .. }))
            {
                answered.extend([" ", answer.sql.as_ref().unwrap_or(&case)]);
            }
        }
    }
    let call = Regex::new(r"(\w+)\(").unwrap();
    let called: Vec<_> = call
        .captures_iter(&answered)
        .map(|found| found[1].to_lowercase())
        .collect();
    let mut names = functions();
    assert!(
        names.windows(2).all(|pair| pair[0] != pair[1]),
        "a name is in the table twice"
    );
    names.retain(|name| !called.contains(name));
    assert_eq!(names, [""; 0]);
}

#[test]
fn the_manual_lists_the_functions() {
    const HEADING: &str = "<!-- The tests write this list. -->\n";
    let page = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/sql.md");
    let manual = fs::read_to_string(&page).unwrap();
    let mut expected = manual.split_once(HEADING).unwrap().0.to_owned() + HEADING;
    for names in functions().chunk_by(|one, other| one[..1] == other[..1]) {
        expected += &format!("- `{}`\n", names.join("`, `"));
    }
    if env::var_os("UPDATE_EXPECT").is_some() {
        return fs::write(page, expected).unwrap();
    }
    assert!(
        manual == expected,
        "docs/sql.md is out of date. Run this test with UPDATE_EXPECT=1"
    );
}
