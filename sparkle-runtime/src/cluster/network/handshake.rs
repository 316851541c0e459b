//! Both ends of a connection prove that they know the secret, without revealing it.
//!
//! 1. The listener sends `GREETING` and a random challenge.
//! 2. The caller sends its number, a challenge of its own and its proof.
//! 3. The listener sends its proof, or zeros if it refuses.
//!
//! A proof is an HMAC-SHA256 of the prover's role, both challenges, both processes' numbers and the
//! size of the cluster. So it is of no use on any other connection. Every message has a fixed size,
//! and nothing else is read from a stranger.

use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use crate::cluster::config::Config;

/// Ends with the version of the protocol.
const GREETING: [u8; 8] = *b"sparkle2";
const CHALLENGE_BYTES: usize = 32;
const PROOF_BYTES: usize = 32;
const CLAIM_BYTES: usize = size_of::<u64>() + CHALLENGE_BYTES + PROOF_BYTES;

type Challenge = [u8; CHALLENGE_BYTES];

fn new_challenge() -> io::Result<Challenge> {
    let mut challenge = [0; CHALLENGE_BYTES];
    getrandom::fill(&mut challenge).map_err(|cause| io::Error::other(cause.to_string()))?;
    Ok(challenge)
}

struct Transcript<'t> {
    config: &'t Config,
    listener: (u64, &'t [u8]),
    caller: (u64, &'t [u8]),
}

impl Transcript<'_> {
    fn proof(&self, role: &str) -> Hmac<Sha256> {
        let mut proof = Hmac::new_from_slice(&self.config.secret).expect("any key length will do");
        proof.update(role.as_bytes());
        proof.update(&(self.config.roster.count() as u64).to_le_bytes());
        for (process, challenge) in [self.listener, self.caller] {
            proof.update(&process.to_le_bytes());
            proof.update(challenge);
        }
        proof
    }
}

/// The caller's side. It fails with `PermissionDenied` where trying again would not help.
pub fn call(mut socket: &TcpStream, listener: usize, config: &Config) -> io::Result<()> {
    let denied = |reason: &str| io::Error::new(ErrorKind::PermissionDenied, reason);
    let (mut greeting, mut theirs) = ([0; GREETING.len()], [0; CHALLENGE_BYTES]);
    socket.read_exact(&mut greeting)?;
    if greeting != GREETING {
        return Err(denied("what listens there is not this release of Sparkle"));
    }
    socket.read_exact(&mut theirs)?;
    let (own, ours) = (config.roster.own as u64, new_challenge()?);
    let transcript = Transcript {
        config,
        listener: (listener as u64, &theirs),
        caller: (own, &ours),
    };
    let proof = transcript.proof("caller").finalize().into_bytes();
    socket.write_all(&[&own.to_le_bytes()[..], &ours, &proof].concat())?;
    let mut answer = [0; PROOF_BYTES];
    socket.read_exact(&mut answer)?;
    (transcript.proof("listener").verify_slice(&answer))
        .map_err(|_| denied("it has another secret, or another list of processes"))
}

/// The listener's side. It never blocks, so a stranger cannot hold up anyone else.
pub struct Visitor {
    pub socket: TcpStream,
    challenge: Challenge,
    claim: [u8; CLAIM_BYTES],
    filled: usize,
}

impl Visitor {
    pub fn greet(mut socket: TcpStream) -> io::Result<Self> {
        let challenge = new_challenge()?;
        socket.set_nonblocking(true)?;
        socket.write_all(&[&GREETING[..], &challenge].concat())?;
        Ok(Self {
            socket,
            challenge,
            claim: [0; CLAIM_BYTES],
            filled: 0,
        })
    }

    /// The visitor's number once it has proved the secret, and `None` until then.
    pub fn poll(&mut self, config: &Config) -> io::Result<Option<u64>> {
        while self.filled < CLAIM_BYTES {
            match self.socket.read(&mut self.claim[self.filled..]) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Ok(count) => self.filled += count,
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => return Ok(None),
                Err(cause) => return Err(cause),
            }
        }
        let (caller, rest) = self.claim.split_first_chunk().expect("a claim is longer");
        let (caller, (theirs, proof)) =
            (u64::from_le_bytes(*caller), rest.split_at(CHALLENGE_BYTES));
        let transcript = Transcript {
            config,
            listener: (config.roster.own as u64, &self.challenge),
            caller: (caller, theirs),
        };
        if transcript.proof("caller").verify_slice(proof).is_err() {
            let _ = self.socket.write_all(&[0; PROOF_BYTES]);
            return Err(ErrorKind::PermissionDenied.into());
        }
        let answer = transcript.proof("listener").finalize().into_bytes();
        self.socket.write_all(&answer).map(|()| Some(caller))
    }
}
