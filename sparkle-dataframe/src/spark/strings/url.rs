//! URLs as `java.net` reads them. The `url` crate would normalise the parts that Spark hands back
//! as they were written.

use std::fmt::Write;
use std::net::Ipv6Addr;

use super::encodings::unhex;

/// As in an HTML form.
pub fn encode(text: &str) -> String {
    let mut encoded = String::with_capacity(text.len());
    for byte in text.bytes() {
        match byte {
            b' ' => encoded.push('+'),
            _ if byte.is_ascii_alphanumeric() || b"*-._".contains(&byte) => {
                encoded.push(byte.into())
            }
            _ => drop(write!(encoded, "%{byte:02X}")),
        }
    }
    encoded
}

pub fn decode(text: &str) -> Result<String, String> {
    let spaced = text.replace('+', " ");
    let mut pieces = spaced.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or(""));
    for piece in pieces {
        let byte = piece.get(..2).and_then(unhex);
        bytes.extend(byte.ok_or_else(|| format!("a `%` in {text:?} lacks its two digits"))?);
        bytes.extend(piece[2..].bytes());
    }
    Ok(String::from_utf8_lossy(&bytes).into())
}

/// Only the query has values for a `key`.
pub fn part(text: &str, name: &str, key: Option<&str>) -> Result<Option<String>, String> {
    if key.is_some() && name != "QUERY" {
        return Ok(None);
    }
    let url = Url::parse(text).ok_or_else(|| format!("{text:?} is not a valid URL"))?;
    let server = || url.authority.and_then(server);
    let part = match (name, key) {
        ("QUERY", Some(key)) => (url.query.into_iter().flat_map(|query| query.split('&')))
            .find_map(|pair| pair.strip_prefix(key)?.strip_prefix('=')),
        ("FILE", _) if let (Some(path), Some(query)) = (url.path, url.query) => {
            return Ok(Some(format!("{path}?{query}")));
        }
        ("PATH" | "FILE", _) => url.path,
        ("QUERY", _) => url.query,
        ("PROTOCOL", _) => url.scheme,
        ("REF", _) => url.fragment,
        ("AUTHORITY", _) => url.authority,
        ("USERINFO", _) => server().and_then(|(user, _)| user),
        ("HOST", _) => server().map(|(_, host)| host),
        _ => None,
    };
    Ok(part.map(String::from))
}

#[derive(Default)]
struct Url<'a> {
    scheme: Option<&'a str>,
    authority: Option<&'a str>,
    path: Option<&'a str>,
    query: Option<&'a str>,
    fragment: Option<&'a str>,
}

fn split_off(text: &str, separator: char) -> (&str, Option<&str>) {
    (text.split_once(separator)).map_or((text, None), |(before, after)| (before, Some(after)))
}

impl<'a> Url<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let is_illegal =
            |one: char| one.is_control() || one.is_whitespace() || "\"<>\\^`{|}".contains(one);
        if text.contains(is_illegal) || text.matches('#').count() > 1 || decode(text).is_err() {
            return None;
        }
        let (mut url, mut rest) = (Self::default(), text);
        (rest, url.fragment) = split_off(rest, '#');
        if let Some((scheme, after)) = rest.split_once(':')
            && !scheme.contains(['/', '?'])
        {
            let is_scheme = scheme.starts_with(|first: char| first.is_ascii_alphabetic())
                && (scheme.chars()).all(|one| one.is_ascii_alphanumeric() || "+-.".contains(one));
            (url.scheme, rest) = (Some(is_scheme.then_some(scheme)?), after);
            if !rest.starts_with('/') {
                return (!rest.is_empty()).then_some(url);
            }
        }
        (rest, url.query) = split_off(rest, '?');
        if let Some(after) = rest.strip_prefix("//") {
            let (authority, path) = after.split_at(after.find('/').unwrap_or(after.len()));
            let is_missing = after.is_empty() && url.query.or(url.fragment).is_none();
            if is_missing || (authority.contains(['[', ']']) && server(authority).is_none()) {
                return None;
            }
            (url.authority, rest) = (Some(authority).filter(|text| !text.is_empty()), path);
        }
        url.path = Some(rest);
        (!rest.contains(['[', ']'])).then_some(url)
    }
}

/// The user and the host, if the authority has the form `user@host:port`.
fn server(authority: &str) -> Option<(Option<&str>, &str)> {
    let (user, address) = match split_off(authority, '@') {
        (user, Some(address)) => (Some(user), address),
        (address, None) => (None, address),
    };
    let (host, port) = match address.rsplit_once(':') {
        Some(both) if !address.ends_with(']') => both,
        _ => (address, ""),
    };
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let is_label = |label: &&str| {
        (label
            .split('-')
            .all(|run| run.bytes().all(|byte| byte.is_ascii_alphanumeric())))
            && !(label.is_empty() || label.starts_with('-') || label.ends_with('-'))
    };
    let labels: Vec<_> = host.strip_suffix('.').unwrap_or(host).split('.').collect();
    let is_host = match labels[..] {
        _ if let Some(inner) = host.strip_prefix('[') => {
            inner.strip_suffix(']')?.parse::<Ipv6Addr>().is_ok()
        }
        [_, .., last] if last.starts_with(|first: char| first.is_ascii_digit()) => {
            let is_byte = |label: &str| is_digits(label) && label.parse::<u8>().is_ok();
            labels.len() == 4 && host.split('.').all(is_byte)
        }
        _ => labels.iter().all(is_label),
    };
    let is_port = port.is_empty() || (is_digits(port) && port.parse::<i32>().is_ok());
    (is_host && is_port).then_some((user, host))
}
