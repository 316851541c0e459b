//! The manual. Start with the [`tutorial`]; [`operators`] is the reference.
//!
//! These modules exist only in the documentation. They are the files of the package's `docs` folder.

/// Tests read a page as it is, so that a failure names its file and line.
macro_rules! pages {
    ($($(#[$condition:meta])? $module:ident: $file:tt,)*) => {$(
        $(#[$condition])?
        #[cfg_attr(doctest, doc = include_str!(concat!("../docs/", $file)))]
        #[cfg_attr(not(doctest), doc = sparkle_macros::manual_page!($file))]
        pub mod $module {
            // Makes cargo document the page again when its file changes.
            const _: &str = include_str!(concat!("../docs/", $file));
        }
    )*};
}

pages! {
    architecture: "architecture.md",
    checkpoint_format: "checkpoint-format.md",
    cluster: "cluster.md",
    compatibility: "compatibility.md",
    // `sparkle-dataframe` tests this page, beside the data that it reads.
    #[cfg(not(doctest))]
    dataframes: "dataframes.md",
    files: "files.md",
    from_spark: "from-spark.md",
    glossary: "glossary.md",
    memory: "memory.md",
    monitoring: "monitoring.md",
    notebooks: "notebooks.md",
    operators: "operators.md",
    #[cfg(any(not(doctest), feature = "parquet"))]
    parquet: "parquet.md",
    performance: "performance.md",
    records: "records.md",
    saving: "saving.md",
    // `sparkle-dataframe` tests this page too.
    #[cfg(not(doctest))]
    sql: "sql.md",
    stores: "stores.md",
    testing: "testing.md",
    tuning: "tuning.md",
    tutorial: "tutorial.md",
    values: "values.md",
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
