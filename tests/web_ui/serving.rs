//! Where the page is served, and to whom.

use std::net::TcpListener;

use sparkle::prelude::*;

use crate::support::{address, request, served_context};

#[test]
fn nothing_is_served_unasked() {
    assert_eq!(SparkleContext::new().unwrap().ui_url(), None);
}

#[test]
fn a_taken_port_is_passed_over_and_a_dropped_context_frees_its_own() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let first = taken.local_addr().unwrap().port();
    let sc = SparkleContext::builder()
        .ui(true)
        .ui_port(first)
        .build()
        .unwrap();
    let address = address(&sc);
    let port: u16 = address.strip_prefix("127.0.0.1:").unwrap().parse().unwrap();
    assert!((1..100).contains(&(port - first)));
    assert!(TcpListener::bind(&address).is_err());
    drop(sc);
    TcpListener::bind(&address).unwrap();
}

#[test]
fn only_loopback_names_are_answered() {
    let sc = served_context();
    for path in ["/", "/internal/state.json"] {
        let status = |host: &str| request(&sc, &format!("GET {path} HTTP/1.1\r\nHost: {host}")).0;
        for host in [&address(&sc), "localhost:9000", "LOCALHOST", "[::1]:4040"] {
            assert_eq!(status(host), 200, "{host}");
        }
        let twice = "localhost\r\nHost: other.test";
        for host in [
            "other.test",
            "localhost.other.test",
            "localhost:1@other.test",
            "",
            twice,
        ] {
            assert_eq!(status(host), 403, "{host}");
        }
        assert_eq!(request(&sc, &format!("GET {path} HTTP/1.0")).0, 403);
    }
}

#[test]
fn the_server_is_read_only_and_survives_nonsense() {
    let sc = served_context();
    let status = |line: &str| request(&sc, &format!("{line} HTTP/1.1\r\nHost: localhost")).0;
    assert_eq!(status("POST /"), 405);
    assert_eq!(status("GET /Cargo.toml"), 404);
    assert_eq!(status("no request at all"), 400);
    assert_eq!(status("GET /internal/state.json?job=nonsense"), 200);
}
