//! How many warnings an input gives, and how messages show the names of files.

use std::path::Path;

use sparkle::prelude::*;

use crate::support::{Folder, assert_mentions, context, in_child};

fn warnings_of(test: &str, folder: &Folder, body: fn(&Path) -> sparkle::Result<()>) -> Vec<String> {
    let name = format!("warnings::{test}");
    let child = in_child(&name, folder, "", |folder| body(folder).unwrap());
    assert!(child.status.success(), "{child:?}");
    let warnings = String::from_utf8(child.stderr).unwrap();
    warnings.lines().map(String::from).collect()
}

#[test]
fn many_files_give_one_warning_of_each_kind() {
    let folder = Folder::new();
    for number in 0..300 {
        folder.write(&format!("{number:03}.csv"), b"tea,1\ncaf\xe9,2\n");
    }
    let warnings = warnings_of(
        "many_files_give_one_warning_of_each_kind",
        &folder,
        |folder| {
            let rows = context().read_csv::<(String, u8)>(folder).partitions(9);
            assert_eq!(pipeline!(rows.count())? + pipeline!(rows.count())?, 1200);
            Ok(())
        },
    );
    assert_eq!(warnings.len(), 2, "{warnings:#?}");
    assert_mentions(
        &warnings[0],
        &["000.csv:2: ", "UTF-8", "299 more files", "002.csv:2"],
    );
    assert_mentions(&warnings[1], &["000.csv:1: ", ".header(", "299 more files"]);
}

#[test]
fn an_empty_folder_warns_once_unless_a_save_made_it() {
    let folder = Folder::new();
    folder.write("empty/.keep", "");
    folder.write("saved/_SUCCESS", "");
    let test = "an_empty_folder_warns_once_unless_a_save_made_it";
    let warnings = warnings_of(test, &folder, |folder| {
        let lines = context().text_file([folder.join("empty"), folder.join("saved")]);
        assert_eq!(pipeline!(lines.count())? + pipeline!(lines.count())?, 0);
        Ok(())
    });
    assert_eq!(warnings.len(), 1, "{warnings:#?}");
    assert_mentions(&warnings[0], &["empty: ", "holds no files"]);
}

#[test]
fn a_folder_that_feeds_a_field_raises_no_doubt() {
    #[derive(Clone, serde::Serialize, serde::Deserialize)]
    struct Row {
        item: String,
        year: u16,
    }
    let folder = Folder::new();
    folder.write("year=2024/a.csv", "item,other\ntea,x\n");
    let warnings = warnings_of(
        "a_folder_that_feeds_a_field_raises_no_doubt",
        &folder,
        |folder| pipeline!((context().read_csv::<Row>(folder)).count()).map(drop),
    );
    assert_eq!(warnings, [""; 0]);
}

#[cfg(unix)]
#[test]
fn names_of_files_are_escaped() {
    const NAME: &str = "a\x1bc\n\u{202E}";
    let folder = Folder::new();
    folder.write(&format!("{NAME}.txt"), b"\xe9\n");
    folder.write(&format!("{NAME}.gz"), b"\x1f\x8b");
    folder.write(&format!("{NAME}/.keep"), "");
    let messages = warnings_of("names_of_files_are_escaped", &folder, |folder| {
        let (sc, path) = (context(), |end: &str| folder.join(format!("{NAME}{end}")));
        pipeline!(sc.text_file([path(".txt"), path("")]).count())?;
        let errors = [".gz", ".missing", "*.none", "["].map(path).into_iter();
        let errors =
            (errors.chain([folder.into()])).map(|path| pipeline!(sc.text_file(path).count()));
        for outcome in errors.chain([pipeline!(sc.read_json::<u8>(path(".txt")).count())]) {
            let error = outcome.unwrap_err().to_string();
            eprintln!("{}", error.lines().next().unwrap());
        }
        Ok(())
    });
    assert_eq!(messages.len(), 8, "{messages:#?}");
    for message in messages {
        assert_mentions(&message, &[r"a\u001bc\n\u202e"]);
        assert!(!message.contains(char::is_control), "{message:?}");
    }
}
