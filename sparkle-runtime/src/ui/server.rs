//! Serves the page on the loopback interface, from one thread, until the context drops.

use std::convert::Infallible;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use hyper::header::{
    ALLOW, CACHE_CONTROL, CONTENT_TYPE, HOST, HeaderValue, X_CONTENT_TYPE_OPTIONS, X_FRAME_OPTIONS,
};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::sync::oneshot;

use super::page;
use super::snapshot::Subject;
use crate::base::{Error, ErrorKind, Result};

const PORTS_TO_TRY: u16 = 100;
const TEXT: &str = "text/plain; charset=utf-8";

pub(super) struct Server {
    address: SocketAddr,
    /// The thread ends when the sender drops.
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Server {
    pub fn start(first_port: u16, subject: Arc<Subject>) -> Result<Self> {
        Self::try_start(first_port, subject).map_err(|cause| {
            let message =
                format!("cannot serve the web UI from 127.0.0.1:{first_port} on: {cause}");
            Error::new(ErrorKind::Io, message).caused_by(cause)
        })
    }

    fn try_start(first_port: u16, subject: Arc<Subject>) -> io::Result<Self> {
        let listener = bind(first_port)?;
        listener.set_nonblocking(true)?;
        let address = listener.local_addr()?;
        let (stop, stopped) = oneshot::channel();
        // The runtime is made on its own thread, since the caller's may belong to another.
        let serve = move || {
            let runtime = tokio::runtime::Builder::new_current_thread()
                .enable_all()
                .build()?;
            runtime.block_on(async {
                tokio::spawn(accept(
                    tokio::net::TcpListener::from_std(listener)?,
                    subject,
                ));
                let _sender_dropped = stopped.await;
                io::Result::Ok(())
            })
        };
        let thread = std::thread::Builder::new()
            .name("sparkle-ui".to_owned())
            .spawn(move || {
                if let Err(cause) = serve() {
                    crate::base::warning::warn(format_args!("the web UI has stopped: {cause}"));
                }
            })?;
        let running = Some((stop, thread));
        Ok(Self { address, running })
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            let _port_is_free = thread.join();
        }
    }
}

fn bind(first_port: u16) -> io::Result<TcpListener> {
    let last_port = first_port.saturating_add(PORTS_TO_TRY - 1);
    let ports = (first_port..=last_port).map(|port| SocketAddr::from((Ipv4Addr::LOCALHOST, port)));
    TcpListener::bind(&*ports.collect::<Vec<_>>())
}

async fn accept(listener: tokio::net::TcpListener, subject: Arc<Subject>) {
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            // Most likely the process is out of file handles for now.
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let subject = Arc::clone(&subject);
        let service = service_fn(move |request| {
            std::future::ready(Ok::<_, Infallible>(answer(&request, &subject)))
        });
        // With a timer, hyper closes a connection that stays silent.
        let mut http = http1::Builder::new();
        tokio::spawn(
            http.timer(TokioTimer::new())
                .serve_connection(TokioIo::new(stream), service),
        );
    }
}

fn answer<B>(request: &Request<B>, subject: &Subject) -> Response<String> {
    let mut hosts = request.headers().get_all(HOST).iter();
    if !(hosts.next().is_some_and(is_loopback) && hosts.next().is_none()) {
        return response(
            StatusCode::FORBIDDEN,
            TEXT,
            "open this page as 127.0.0.1 or localhost\n".into(),
        );
    }
    if ![Method::GET, Method::HEAD].contains(request.method()) {
        return response(
            StatusCode::METHOD_NOT_ALLOWED,
            TEXT,
            "this page is read-only\n".into(),
        );
    }
    match request.uri().path() {
        "/" => response(StatusCode::OK, "text/html; charset=utf-8", page::live()),
        "/internal/state.json" => {
            let job =
                (request.uri().query()).and_then(|query| query.strip_prefix("job=")?.parse().ok());
            response(
                StatusCode::OK,
                "application/json",
                subject.about_job(job).to_string(),
            )
        }
        _ => response(
            StatusCode::NOT_FOUND,
            TEXT,
            "there is only the page at /\n".into(),
        ),
    }
}

/// Any other name may be another site's, pointed at this machine so that its scripts can read the
/// page. Any port will do, because an SSH tunnel changes it.
fn is_loopback(host: &HeaderValue) -> bool {
    let host = host.to_str().unwrap_or_default();
    let name = match host.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name,
        _ => host,
    };
    ["127.0.0.1", "localhost", "[::1]"]
        .iter()
        .any(|known| name.eq_ignore_ascii_case(known))
}

fn response(status: StatusCode, content_type: &'static str, body: String) -> Response<String> {
    let mut response = Response::new(body);
    *response.status_mut() = status;
    let headers = [
        (CONTENT_TYPE, content_type),
        (ALLOW, "GET, HEAD"),
        (CACHE_CONTROL, "no-store"),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (X_FRAME_OPTIONS, "DENY"),
    ];
    (response.headers_mut())
        .extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
