//! Turns the client's errors into short ones that say what is wrong, and hold no secret.
//!
//! The client's own text has the whole answer, in which S3 repeats the request with its token. So
//! that text is never passed on, not even as a source.

use std::error::Error;
use std::io::{self, ErrorKind};

use object_store::Error as ClientError;
use object_store::client::{HttpError, HttpErrorKind};

use super::super::backend::{failure, not_found};
use super::super::root::StoreRoot;
use crate::engine::settings::stores::StoreSetting;

/// Hiding a shorter value would garble messages, and no store issues one.
const LEAST_SECRET_BYTES: usize = 8;

pub struct Explainer {
    pub bucket: String,
    secrets: Vec<String>,
}

impl Explainer {
    pub fn new(root: &StoreRoot, settings: &[&StoreSetting]) -> Self {
        let is_secret = |name: &str| {
            let words = ["KEY", "SECRET", "TOKEN", "CONNECTION_STRING", "PROXY_URL"];
            words.iter().any(|word| name.contains(word)) && !name.ends_with("_FILE")
        };
        let mut secrets = Vec::new();
        for setting in settings.iter().filter(|setting| is_secret(&setting.name)) {
            let fields = setting.value.split([';', '&']);
            let inner = fields.filter_map(|field| {
                let (name, value) = field.split_once('=')?;
                (name.ends_with("Key") || name.ends_with("sig")).then_some(value)
            });
            secrets.extend(
                [&*setting.value]
                    .into_iter()
                    .chain(inner)
                    .map(str::to_owned),
            );
        }
        secrets.retain(|secret| secret.len() >= LEAST_SECRET_BYTES);
        Self {
            bucket: root.authority.clone(),
            secrets,
        }
    }

    pub fn without_secrets(&self, message: String) -> String {
        (self.secrets.iter()).fold(message, |message, secret| message.replace(secret, "***"))
    }

    pub fn explain(&self, error: &ClientError) -> io::Error {
        let text = error.to_string();
        let code = between(&text, "<Code>", "</Code>").unwrap_or_default();
        let said = between(&text, "<Message>", "</Message>").and_then(|said| said.lines().next());
        let status = between(&text, "status code: ", ":");
        let answer = match (said, status) {
            (Some(said), _) => format!("{code}: {said}"),
            (None, Some(status)) => format!("{status} {code}").trim_end().to_owned(),
            (None, None) => innermost(error).to_string(),
        };
        let bucket = &self.bucket;
        let (kind, meaning) = match (code, outermost_meaning(error)) {
            ("NoSuchBucket", _) => (ErrorKind::Other, format!("there is no bucket `{bucket}`")),
            ("ContainerNotFound", _) => (
                ErrorKind::Other,
                format!("there is no container `{bucket}`"),
            ),
            ("NoSuchUpload", _) => (ErrorKind::Other, "the store has lost the upload".into()),
            ("InvalidAccessKeyId", _) => (
                ErrorKind::PermissionDenied,
                "the store does not know the access key".into(),
            ),
            ("SignatureDoesNotMatch" | "AuthenticationFailed", _) => (
                ErrorKind::PermissionDenied,
                "the secret key or token is wrong".into(),
            ),
            ("AuthorizationHeaderMalformed" | "PermanentRedirect", _) => {
                (ErrorKind::Other, WRONG_REGION.into())
            }
            (_, ClientError::NotFound { .. }) => return not_found(),
            (_, ClientError::Precondition { .. } | ClientError::AlreadyExists { .. }) => {
                (ErrorKind::AlreadyExists, "the file is not as it was".into())
            }
            _ if status
                .is_some_and(|status| status.starts_with("401") || status.starts_with("403")) =>
            {
                (
                    ErrorKind::PermissionDenied,
                    "the store refuses these credentials, or they do not allow this".into(),
                )
            }
            _ if status.is_some_and(|status| status.starts_with("501")) => {
                (ErrorKind::Unsupported, "the store cannot do this".into())
            }
            (_, ClientError::NotImplemented { .. }) => {
                (ErrorKind::Unsupported, "the store cannot do this".into())
            }
            _ if text.contains("redirect without LOCATION") => {
                return failure(ErrorKind::Other, WRONG_REGION);
            }
            _ if transport_failure(error).is_some() => {
                let host = between(&text, "://", "/").map(|host| format!(" at {host}"));
                (
                    ErrorKind::Other,
                    format!(
                        "the connection to the store{} keeps failing",
                        host.unwrap_or_default()
                    ),
                )
            }
            _ => (ErrorKind::Other, "the store's request failed".into()),
        };
        failure(kind, self.without_secrets(format!("{meaning} ({answer})")))
    }
}

const WRONG_REGION: &str = "the bucket is in another region. Set AWS_REGION";

/// Whether a connection broke after it was made. The client retries only some such requests.
pub fn is_broken_connection(error: &ClientError) -> bool {
    transport_failure(error).is_some_and(|kind| kind != HttpErrorKind::Connect)
}

fn transport_failure(error: &ClientError) -> Option<HttpErrorKind> {
    causes(error).find_map(|cause| cause.downcast_ref().map(HttpError::kind))
}

/// A resumed read wraps the failure of its second request in a generic one.
fn outermost_meaning(error: &ClientError) -> &ClientError {
    let mut own = causes(error).filter_map(|cause| cause.downcast_ref());
    (own.find(|cause| !matches!(cause, ClientError::Generic { .. }))).unwrap_or(error)
}

fn innermost(error: &ClientError) -> &dyn Error {
    causes(error).last().unwrap_or(error)
}

fn causes(error: &ClientError) -> impl Iterator<Item = &(dyn Error + 'static)> {
    std::iter::successors(Some(error as &dyn Error), |&cause| cause.source())
}

fn between<'t>(text: &'t str, start: &str, end: &str) -> Option<&'t str> {
    Some(text.split_once(start)?.1.split_once(end)?.0)
}
