//! What the compiler says to each mistake. `TRYBUILD=overwrite` records new wording.

#[test]
fn mistakes_are_explained() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
