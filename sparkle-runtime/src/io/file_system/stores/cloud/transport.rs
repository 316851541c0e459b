//! Gives a request with a large body more time than the others.
//!
//! reqwest's read timeout runs from the start of a request until its answer begins, so for an
//! upload it is a limit on the whole.

use std::sync::OnceLock;

use futures_util::future::BoxFuture;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpRequest, HttpResponse, HttpService, ReqwestConnector,
};
use object_store::{ClientConfigKey, ClientOptions};

use super::READ_TIMEOUT;

pub const LARGE_BODY_BYTES: usize = 64 << 10;

/// For each bucket. They share the uplink, so each one more makes all of them slower.
pub const MAX_LARGE_BODIES: usize = 16;

/// That makes 15 minutes, in which so many pieces of 8 MiB need 1.2 Mbit/s.
const READ_TIMEOUTS_PER_LARGE_BODY: u32 = 30;

#[derive(Debug)]
pub struct Connector;

impl HttpConnector for Connector {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        let timeout = (options.get_config_value(&ClientConfigKey::ReadTimeout))
            .and_then(|text| humantime::parse_duration(&text).ok())
            .unwrap_or(READ_TIMEOUT)
            .saturating_mul(READ_TIMEOUTS_PER_LARGE_BODY);
        Ok(HttpClient::new(Clients {
            usual: ReqwestConnector::default().connect(options)?,
            patient: OnceLock::new(),
            patient_options: options.clone().with_read_timeout(timeout),
        }))
    }
}

#[derive(Debug)]
struct Clients {
    usual: HttpClient,
    /// Made when it is first needed, since that loads the certificates again.
    patient: OnceLock<HttpClient>,
    patient_options: ClientOptions,
}

impl HttpService for Clients {
    fn call<'s, 'f>(
        &'s self,
        request: HttpRequest,
    ) -> BoxFuture<'f, Result<HttpResponse, HttpError>>
    where
        's: 'f,
        Self: 'f,
    {
        let connect = || {
            let patient = ReqwestConnector::default().connect(&self.patient_options);
            patient.unwrap_or_else(|_| self.usual.clone())
        };
        let client = match request.body().content_length() {
            ..LARGE_BODY_BYTES => &self.usual,
            _ => self.patient.get_or_init(connect),
        };
        Box::pin(client.execute(request))
    }
}
