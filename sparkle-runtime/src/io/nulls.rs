//! The words that other programs write for a missing value.

/// `-`, `?` and `.` are not among them, since they may stand for zero.
pub const USUAL_NULLS: [&str; 13] = [
    "NA", "N/A", "#N/A", "<NA>", "N.A.", "NULL", "(null)", "<null>", "\\N", "None", "nil", "NaN",
    "NaT",
];

/// For a number, a date or a boolean. A float has NaN as a value of its own.
pub fn is_usual_null(text: &str, is_float: bool) -> bool {
    USUAL_NULLS
        .iter()
        .any(|null| null.eq_ignore_ascii_case(text))
        && !(is_float && text.eq_ignore_ascii_case("NaN"))
}
