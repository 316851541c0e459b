//! Credentials, and that they stay secret.

use std::sync::Mutex;

use check_stores::{Message, Server};
use sparkle::prelude::*;

use crate::support::*;

fn strict(key_id: &str, secret: &str) -> SparkleContext {
    builder()
        .store_setting("AWS_ENDPOINT_URL", endpoint("STRICT_S3"))
        .store_setting("AWS_ACCESS_KEY_ID", key_id)
        .store_setting("AWS_SECRET_ACCESS_KEY", secret)
        .build()
        .unwrap()
}

/// Every way of using `url` fails with these words.
fn assert_unusable(sc: &SparkleContext, url: &str, parts: &[&str]) {
    assert_fails(lines(sc, url), parts);
    assert_fails(
        save(sc, &labelled("new", 3), url, SaveMode::Overwrite),
        parts,
    );
    assert_fails(sc.has_checkpoint(url), parts);
    assert_fails(pipeline!(sc.parallelize([1]).checkpoint(url)), parts);
}

#[test]
fn a_wrong_key_is_named_and_leaves_the_old_output() {
    let [key_id, secret] =
        ["KEY_ID", "SECRET"].map(|end| variable(&format!("STORES_STRICT_S3_{end}")));
    let (right, url) = (strict(&key_id, &secret), Store::S3.fresh());
    save(&right, &labelled("old", 3), &url, SaveMode::ErrorIfExists).unwrap();
    assert_unusable(
        &strict(&key_id, SECRET),
        &url,
        &[&url, "secret key or token is wrong"],
    );
    assert_unusable(
        &strict("nobody", &secret),
        &url,
        &[&url, "does not know the access key"],
    );
    assert_eq!(lines(&right, &url).unwrap(), labelled("old", 3));

    let url = Store::Azure.fresh();
    save(
        &context(),
        &labelled("old", 3),
        &url,
        SaveMode::ErrorIfExists,
    )
    .unwrap();
    let wrong = builder().store_setting("AZURE_STORAGE_ACCOUNT_KEY", "d3Jvbmcga2V5");
    assert_unusable(
        &wrong.build().unwrap(),
        &url,
        &[&url, "refuses these credentials"],
    );
    assert_eq!(lines(&context(), &url).unwrap(), labelled("old", 3));

    let url = Store::Hdfs.fresh();
    save(
        &context(),
        &labelled("old", 3),
        &url,
        SaveMode::ErrorIfExists,
    )
    .unwrap();
    let stranger = builder().store_setting("HADOOP_USER_NAME", "stranger");
    let outcome = save(&stranger.build().unwrap(), &[], &url, SaveMode::Overwrite);
    assert_fails(outcome, &[&url, "Permission denied: user=stranger"]);
    assert_eq!(lines(&context(), &url).unwrap(), labelled("old", 3));
}

#[test]
fn a_missing_bucket_is_named() {
    let sc = context();
    assert_unusable(&sc, "s3://absent/out", &["there is no bucket `absent`"]);
    assert_unusable(&sc, "gs://absent/out", &["there is no bucket `absent`"]);
    assert_unusable(&sc, "az://absent/out", &["there is no container `absent`"]);
}

#[test]
fn variables_serve_unless_the_builder_says_otherwise() {
    if_child(|urls| {
        let sc = SparkleContext::new().unwrap();
        for url in urls.split(' ') {
            assert_eq!(lines(&sc, url).unwrap(), ["text"]);
        }
        let proxy = plain_proxy();
        let own = SparkleContext::builder().store_setting("AWS_ENDPOINT_URL", proxy.url());
        lines(&own.build().unwrap(), urls.split(' ').next().unwrap()).unwrap();
        assert!(!proxy.take_requests().is_empty());
    });
    let urls = [Store::S3, Store::Azure, Store::Hdfs].map(Store::fresh);
    urls.iter().for_each(|url| upload(url, &[("file", "text")]));
    let configuration = tempfile::tempdir().unwrap();
    let property = format!(
        "<name>fs.defaultFS</name><value>{}</value>",
        Store::Hdfs.root()
    );
    let site = format!("<configuration><property>{property}</property></configuration>");
    write_files(configuration.path(), &[("core-site.xml", site)]);
    let connection = format!(
        "AccountName=sparkle;AccountKey={};BlobEndpoint={}/sparkle",
        variable("STORES_AZURE_KEY"),
        endpoint("AZURE")
    );
    let status = this_test_again(&urls.join(" ").replace(&Store::Hdfs.root(), "hdfs://"))
        .envs([
            ("AWS_ACCESS_KEY_ID", "dummy"),
            ("AWS_SECRET_ACCESS_KEY", SECRET),
        ])
        .envs([("AWS_ALLOW_HTTP", "true"), ("AZURE_ALLOW_HTTP", "true")])
        .env("AWS_ENDPOINT_URL", endpoint("S3"))
        .env("AWS_ENDPOINT_URL_S3", endpoint("S3"))
        .env("AZURE_STORAGE_CONNECTION_STRING", connection)
        .env("HADOOP_CONF_DIR", configuration.path())
        .status();
    assert!(status.unwrap().success());
}

#[test]
fn a_public_bucket_is_read_unsigned() {
    let url = Store::S3.fresh();
    upload(&url, &[("public.txt", "open"), ("private.txt", "closed")]);
    let proxy = Server::start(|request, client| match request.header("authorization") {
        Some(_) => Message::response("400 Bad Request", "").send(client),
        None => request.forward(port("S3"))?.send(client),
    });
    let sc = builder()
        .store_setting_for("s3a://sparkle", "AWS_ENDPOINT_URL", proxy.url())
        .store_setting_for("s3a://sparkle", "AWS_SKIP_SIGNATURE", "true");
    let sc = sc.build().unwrap();
    assert_eq!(lines(&sc, &format!("{url}/public.txt")).unwrap(), ["open"]);
    assert_fails(
        lines(&sc, &format!("{url}/priv*")),
        &["refuses these credentials"],
    );
    proxy.take_requests();
    assert_fails(lines(&sc, "s3://absent/file"), &["there is no bucket"]);
    assert_eq!(proxy.take_requests(), [""; 0]);
}

#[test]
fn a_shared_access_signature_allows_what_it_says() {
    let (url, token) = (Store::Azure.fresh(), peer(&[&"sas"]));
    upload(&url, &[("part-00000", "text")]);
    let sc = (anonymous()
        .store_setting("AZURE_STORAGE_SAS_TOKEN", &token)
        .build())
    .unwrap();
    assert_eq!(lines(&sc, &url).unwrap(), ["text"]);
    let message = assert_fails(
        save(&sc, &[], &url, SaveMode::Overwrite),
        &["do not allow this"],
    );
    assert!(!message.contains("sig="), "{message}");
}

#[test]
fn the_metadata_service_is_asked_only_with_leave() {
    if_child(|service| {
        let builder = || {
            let builder = anonymous().store_setting("AWS_METADATA_ENDPOINT", service);
            builder.store_setting("AZURE_MSI_ENDPOINT", service)
        };
        let sc = builder().build().unwrap();
        if std::env::var_os("SPARKLE_METADATA_SERVICE").is_some() {
            let url = Store::S3.fresh();
            save(&sc, &labelled("a", 3), &url, SaveMode::ErrorIfExists).unwrap();
            let refusing = builder().metadata_service(false).build().unwrap();
            assert_fails(lines(&refusing, &url), &["no credentials"]);
            return;
        }
        for store in [Store::S3, Store::Gcs, Store::Azure] {
            assert_unusable(
                &sc,
                &store.fresh(),
                &["no credentials", "SPARKLE_METADATA_SERVICE=1"],
            );
        }
    });
    let service = Server::start(|request, client| {
        let credentials = r#"{"AccessKeyId": "dummy", "SecretAccessKey": "dummy", "Token": "dummy",
                              "Expiration": "2999-01-01T00:00:00Z"}"#;
        let is_last = request.is("GET", "security-credentials/role");
        Message::response("200 OK", if is_last { credentials } else { "role" }).send(client)
    });
    // Every store's metadata service is this one, so that even a fault here reaches no other.
    let (home, host) = (
        tempfile::tempdir().unwrap(),
        format!("127.0.0.1:{}", service.port),
    );
    let mut child = this_test_again(&service.url());
    child.envs([("GCE_METADATA_HOST", &host), ("GCE_METADATA_IP", &host)]);
    assert!(child.env("HOME", home.path()).status().unwrap().success());
    assert_eq!(service.take_requests(), [""; 0]);
    assert!(
        child
            .env("SPARKLE_METADATA_SERVICE", "1")
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(service.take_requests().len(), 3);
}

#[test]
fn bad_settings_are_refused_by_name() {
    let url = Store::S3.fresh();
    for (name, value, problem) in [
        ("AWS_ALLOW_HTTP", "", "AWS_ALLOW_HTTP=true"),
        ("AWS_SECRET_ACCESS_KEY", "", "only one of"),
        (
            "AWS_ACCESS_KEY_ID",
            "two\nlines",
            "AWS_ACCESS_KEY_ID holds a line break",
        ),
        ("AWS_ENDPOINT_URL", "127.0.0.1", "must be a URL"),
        ("AWS_REGION", "eu west", "AWS_REGION"),
    ] {
        let sc = builder().store_setting(name, value).build().unwrap();
        assert_fails(lines(&sc, &url), &[&url, problem]);
    }
    assert_fails(
        builder().store_setting("AWS_REGOIN", "x").build(),
        &["AWS_REGOIN"],
    );
    let scoped = builder().store_setting_for(&url, "AWS_REGION", "eu-west-1");
    assert_fails(scoped.build(), &["a whole bucket"]);
    assert_fails(builder().spill_dir(&url).build(), &["must be a local path"]);
    assert_fails(lines(&context(), "s3:///key"), &["s3://BUCKET/PATH"]);
    assert_fails(lines(&context(), "hdfs:/data"), &["names no host"]);
}

#[test]
fn a_key_in_place_of_its_path_is_not_shown() {
    for name in ["GOOGLE_APPLICATION_CREDENTIALS", "GOOGLE_SERVICE_ACCOUNT"] {
        let sc = builder().store_setting(name, format!(r#"{{"private_key": "{SECRET}"}}"#));
        let outcome = lines(&sc.build().unwrap(), &Store::Gcs.fresh());
        let message = assert_fails(outcome, &[name, "the path of a file"]);
        assert!(!message.contains(SECRET), "{message}");
    }
}

#[test]
fn the_credentials_of_a_bucket_win_over_those_of_another_name() {
    let url = Store::Azure.fresh();
    upload(&url, &[("file", "text")]);
    let sc = builder()
        .store_setting("AZURE_STORAGE_ACCOUNT_KEY", "d3Jvbmcga2V5")
        .store_setting("AZURE_SKIP_SIGNATURE", "true")
        .store_setting_for("az://sparkle", "AZURE_STORAGE_SAS_TOKEN", peer(&[&"sas"]));
    assert_eq!(lines(&sc.build().unwrap(), &url).unwrap(), ["text"]);

    // This account sends an empty token, and asks no one for another.
    let account =
        r#"{"private_key": "", "private_key_id": "", "client_email": "", "disable_oauth": true}"#;
    let server = Server::start(|request, client| {
        let is_of_context =
            (request.header("authorization")).is_some_and(|token| token.contains(SECRET));
        let code = if is_of_context {
            "OfContext"
        } else {
            "OfBucket"
        };
        Message::response("403 Forbidden", format!("<Code>{code}</Code>")).send(client)
    });
    let sc = builder()
        .store_setting("GOOGLE_BASE_URL", server.url())
        .store_setting_for("gs://sparkle", "GOOGLE_SERVICE_ACCOUNT_KEY", account);
    let sc = sc.build().unwrap();
    assert_fails(lines(&sc, "gs://sparkle/file"), &["OfBucket"]);
    assert_fails(lines(&sc, "gs://other/file"), &["OfContext"]);
}

struct Recorder(Mutex<String>);

impl log::Log for Recorder {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        *self.0.lock().unwrap() += &format!("{}\n", record.args());
    }

    fn flush(&self) {}
}

#[test]
fn secrets_show_nowhere() {
    static LOG: Recorder = Recorder(Mutex::new(String::new()));
    if_child(|_| {
        log::set_logger(&LOG).unwrap();
        log::set_max_level(log::LevelFilter::Trace);
        // As S3 does, it repeats the request in its refusal.
        let server = Server::start(|request, client| {
            let head = String::from_utf8(request.head())
                .unwrap()
                .replace("\r\n", " ");
            let body = format!("<Error><Code>Odd</Code><Message>{head}</Message></Error>");
            Message::response("403 Forbidden", body).send(client)
        });
        let builder = through(&server)
            .task_retries(1)
            .store_setting("AWS_SESSION_TOKEN", SECRET)
            .store_setting("GOOGLE_BASE_URL", server.url())
            .store_setting("AZURE_STORAGE_ENDPOINT", server.url())
            .store_setting("AZURE_STORAGE_ACCOUNT_KEY", "")
            .store_setting("AZURE_STORAGE_SAS_TOKEN", format!("sv=1&sig={SECRET}"));
        let mut shown = format!("{builder:?}");
        let sc = builder.build().unwrap();
        let in_url = [
            format!("s3n://id:a/{SECRET}@sparkle/x"),
            format!("az://sparkle/x?sig={SECRET}"),
        ];
        let urls = [Store::S3, Store::Gcs, Store::Azure].map(Store::fresh);
        for url in urls.iter().chain(&in_url) {
            let saved = save(&sc, &[], url, SaveMode::Overwrite);
            shown += &format!("{:?} {saved:?}", sc.text_file(url));
            let error = lines(&sc, url).unwrap_err();
            let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |cause| {
                cause.source()
            });
            shown.extend(causes.map(|cause| format!("{cause} {cause:?}\n")));
        }
        shown += &format!("{sc:?} {:?} {}", sc.jobs(), LOG.0.lock().unwrap());
        assert!(shown.contains("Odd") && !shown.contains(SECRET), "{shown}");
    });
    assert!(this_test_again("").status().unwrap().success());
}
