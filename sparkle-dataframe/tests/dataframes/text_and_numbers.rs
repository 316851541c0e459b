//! The Rust functions on text and numbers, and the limits that Spark's answers cannot show.

use sparkle::dataframe::functions as f;
use sparkle::dataframe::prelude::*;

use crate::support::{Outcome, assert_fails, session, spark_session};

#[test]
fn functions_on_text_and_numbers_have_sparks_meaning_in_both_dialects() -> Outcome {
    for session in [session(), spark_session()] {
        let frame = session.sql("SELECT ' ab c1 ' AS t, CAST(-2.5 AS DOUBLE) AS x")?;
        let cases = [
            (f::substring("t", -3, 2), "c1"),
            (f::concat_ws("|", ["t", "x"]), " ab c1 |-2.5"),
            (f::lpad("x", 6, "*"), "**-2.5"),
            (f::rpad("t", 3, "*"), " ab"),
            (f::ltrim("t"), "ab c1 "),
            (f::rtrim("t"), " ab c1"),
            (f::initcap("t"), " Ab C1 "),
            (f::instr("t", "c"), "5"),
            (f::regexp_extract("t", r"c(\d)", 1), "1"),
            (f::regexp_replace("t", "([a-c])", "$1_"), " a_b_ c_1 "),
            (f::format_number(col("x") * 1000, 1), "-2,500.0"),
            (f::format_string("%s%.2f", ["t", "x"]), " ab c1 -2.50"),
            (f::md5(lit("")), "d41d8cd98f00b204e9800998ecf8427e"),
            (f::substring(f::sha2(lit(""), 256), 1, 8), "e3b0c442"),
            (f::floor("x"), "-3"),
            (f::ceil("x"), "-2"),
            (f::sqrt(f::pow("x", 2)), "2.5"),
            (f::exp(f::log(lit(1))), "1.0"),
        ];
        let (columns, expected): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
        let texts = columns.into_iter().map(|column| column.cast("string"));
        let row = frame.select([f::concat_ws(";", texts)])?;
        assert_eq!(row.collect::<String>()?, [expected.join(";")]);
    }
    Ok(())
}

#[test]
fn arguments_that_would_take_all_memory_or_time_are_errors() {
    let session = spark_session();
    for (call, cause) in [
        ("repeat('ab', 2147483647)", "longer than"),
        ("lpad('a', 2147483647, 'b')", "longer than"),
        ("format_string('%2000000000d', 1)", "longer than"),
        ("replace(space(99999), ' ', space(99999))", "longer than"),
        ("rlike('a', repeat('(', 9999))", "nested too deeply"),
        ("ceil(1.5, -2147483648)", "does not fit"),
    ] {
        let frame = session.sql(&format!("SELECT {call}"));
        assert_fails(frame.and_then(|frame| frame.show_string(1, true)), &[cause]);
    }
}
