//! The actions that write to files or to the terminal.

use super::*;

const IN_FILES: &str = "The input's, in one file for each partition";

rows! {
    /// [Saves](saving.md) each record as a line of text.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("out");
    /// pipeline!(sc.parallelize([('a', 1), ('b', 2)]).save_as_text_file(&path))?;
    /// assert_eq!(pipeline!(sc.text_file(&path).collect())?, ["(a,1)", "(b,2)"]);
    /// ```
    action("save_as_text_file", SAVE, Borrows("SaveText")).gives("()", IN_FILES);

    /// [Saves](saving.md) each record as a row of CSV.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("out");
    /// pipeline!(sc.parallelize([('a', 1)]).save_as_csv(&path, SaveMode::Overwrite))?;
    /// assert_eq!(pipeline!(sc.text_file(&path).collect())?, ["_1,_2", "a,1"]);
    /// ```
    action("save_as_csv", SAVE, Titled("SaveCsv")).gives("()", IN_FILES).in_spark(&[]);

    /// [Saves](saving.md) each record as a line of JSON.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("out");
    /// pipeline!(sc.parallelize([('a', 1)]).save_as_json(&path, Compression::Gzip))?;
    /// assert_eq!(pipeline!(sc.text_file(&path).collect())?, [r#"["a",1]"#]);
    /// ```
    action("save_as_json", SAVE, Borrows("SaveJson")).gives("()", IN_FILES).in_spark(&[]);

    /// Saves each record as a row of [Parquet](parquet.md). It needs the feature `parquet`.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("out");
    /// # #[cfg(feature = "parquet")] {
    /// pipeline!(sc.parallelize([('a', 1)]).save_as_parquet(&path))?;
    /// assert_eq!(pipeline!(sc.read_parquet::<(char, u8)>(&path).collect())?, [('a', 1)]);
    /// # }
    /// ```
    action("save_as_parquet", SAVE, Records("SaveParquet")).gives("()", IN_FILES).in_spark(&[]);

    /// [Stores](memory.md#checkpoints) the records durably, and gives them as a dataset without
    /// lineage.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("out");
    /// let stored = pipeline!(sc.parallelize([1, 2, 3]).checkpoint(&path))?;
    /// assert_eq!(pipeline!(stored.sum())?, 6);
    /// assert_eq!(pipeline!(sc.checkpoint_file::<i32>(&path).collect())?, [1, 2, 3]);
    /// ```
    action("checkpoint", &[value("dir")], Dataset)
        .gives("Rdd<'static, T>", KEPT)
        .in_spark(&["checkpoint", "localCheckpoint", "saveAsObjectFile"]);

    /// [Prints](files.md#looking-at-records) the first 20 or `n` records as a table.
    ///
    /// ```
    /// pipeline!(sc.parallelize([("tea", 250), ("jam", 400)]).show(5))?;
    /// ```
    action("show", &[with_default("n", "SHOWN_ROWS"), with_default("truncate", "TRUNCATE")], Records("Take"))
        .gives("()", KEPT);

    /// Prints the fields of the record type, and runs no job.
    ///
    /// ```
    /// pipeline!(sc.parallelize([("tea", 250), ("jam", 400)]).print_schema())?;
    /// ```
    action("print_schema", &[], Records("Take")).gives("()", "None: it reads no record");
}
