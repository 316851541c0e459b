use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::Value;
use sparkle::prelude::*;

pub const SCRIPT_NAME: &str = "</script><script>window.injected = true</script><img src=x>";

pub fn served_context() -> SparkleContext {
    let builder = SparkleContext::builder().app_name("PageRank").threads(2);
    builder.ui(true).ui_port(0).build().unwrap()
}

pub fn address(sc: &SparkleContext) -> String {
    sc.ui_url().unwrap().replace("http://", "")
}

/// The status and body of the answer to a request line and its headers.
pub fn request(sc: &SparkleContext, head: &str) -> (u16, String) {
    let mut stream = TcpStream::connect(address(sc)).unwrap();
    (stream.write_all(format!("{head}\r\nConnection: close\r\n\r\n").as_bytes())).unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    let (head, body) = answer.split_once("\r\n\r\n").unwrap();
    (head[9..12].parse().unwrap(), body.to_owned())
}

pub fn live_state(sc: &SparkleContext, query: &str) -> Value {
    let (_, body) = request(
        sc,
        &format!("GET /internal/state.json{query} HTTP/1.1\r\nHost: localhost"),
    );
    serde_json::from_str(&body).unwrap()
}

pub fn saved_state(path: &std::path::Path) -> Value {
    let page = std::fs::read_to_string(path).unwrap();
    let (_, rest) = page.split_once(r#"type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once('<').unwrap().0).unwrap()
}
