//! `file:` URLs are local paths, and other URLs are refused.

use sparkle::prelude::*;
use sparkle::{ErrorKind, Result};

use crate::support::{Folder, assert_mentions, context, in_child, names_in};

#[cfg(unix)]
#[test]
fn file_url_reads_the_local_file() -> Result<()> {
    let (sc, folder) = (context(), Folder::new());
    folder.write("a é%.txt", "a\nb\n");
    let root = folder.path().display();
    for start in ["file://", "file:", "FILE://localhost"] {
        for name in ["a é%.txt", "a%20%C3%a9%25.txt", "*.txt", ""] {
            let url = format!("{start}{root}/{name}");
            assert_eq!(pipeline!(sc.text_file(&url).collect())?, ["a", "b"]);
        }
    }
    Ok(())
}

#[cfg(unix)]
#[test]
fn saves_and_checkpoints_take_file_urls() -> Result<()> {
    let (sc, folder) = (context(), Folder::new());
    let url = |name| format!("file://{}/{name}", folder.path().display());
    pipeline!(sc.parallelize([1_u8, 2]).save_as_json(url("my%20out")))?;
    drop(pipeline!(
        sc.read_json::<u8>(url("my%20out")).checkpoint(url("kept"))
    )?);
    assert_eq!(names_in(folder.path()), ["kept", "my out"]);
    assert!(sc.has_checkpoint(url("kept"))?);
    assert_eq!(
        pipeline!(sc.checkpoint_file::<u8>(url("kept")).collect())?,
        [1, 2]
    );
    Ok(())
}

#[cfg(unix)]
#[test]
fn save_to_a_url_with_an_unknown_scheme_is_refused() {
    let folder = Folder::new();
    let name = "urls::save_to_a_url_with_an_unknown_scheme_is_refused";
    let child = in_child(name, &folder, "", |folder| {
        std::env::set_current_dir(folder).unwrap();
        let sc = context();
        let numbers = pipeline!(sc.parallelize([1_u8, 2, 3]).map(|n| n));
        for (url, reason) in [
            ("nosuchscheme://bucket/out", "scheme `nosuchscheme`"),
            // With its feature, a URL would lead to a real store.
            #[cfg(not(feature = "s3"))]
            ("S3://bucket/*.csv", "scheme `s3` needs the `s3` feature"),
            #[cfg(not(feature = "gcs"))]
            ("gs://bucket/out", "the `gcs` feature"),
            #[cfg(not(feature = "azure"))]
            ("abfss://files@account/out", "the `azure` feature"),
            #[cfg(not(feature = "hdfs"))]
            ("hdfs:/data", "the `hdfs` feature"),
            ("file://data/out", "absolute path"),
            ("file://", "absolute path"),
        ] {
            for outcome in [
                pipeline!(numbers.save_as_text_file(url)),
                pipeline!(numbers.save_as_csv(url)),
                pipeline!(numbers.save_as_json(url)),
                numbers.checkpoint(url).map(drop),
                sc.has_checkpoint(url).map(drop),
                pipeline!(sc.checkpoint_file::<u8>(url).count()).map(drop),
                pipeline!(sc.text_file(url).count()).map(drop),
                pipeline!(sc.whole_text_files(url).count()).map(drop),
                pipeline!(sc.read_csv::<u8>(url).count()).map(drop),
                pipeline!(sc.read_json::<u8>(url).count()).map(drop),
                SparkleContext::builder().spill_dir(url).build().map(drop),
            ] {
                let error = outcome.unwrap_err();
                assert_eq!(error.kind(), ErrorKind::InvalidArgument);
                assert_mentions(&error.to_string(), &[url, reason]);
            }
        }
        assert!(names_in(folder).is_empty());
        for local in [
            "c://out",
            "at 12:30",
            "backup:/out",
            "file:out",
            "./s3://out",
        ] {
            pipeline!(numbers.save_as_text_file(local)).unwrap();
            assert_eq!(pipeline!(sc.text_file(local).count()).unwrap(), 3);
        }
    });
    assert!(child.status.success(), "{child:?}");
    let expected = ["at 12:30", "backup:", "c:", "file:out", "s3:"];
    assert_eq!(names_in(folder.path()), expected);
}
