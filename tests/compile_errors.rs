//! What the compiler says to each mistake. `TRYBUILD=overwrite` records new wording.

#[rustversion::attr(not(stable(1.95)), ignore = "the wording is that of Rust 1.95")]
#[test]
fn mistakes_are_explained() {
    trybuild::TestCases::new().compile_fail("tests/compile_errors/*.rs");
}
