//! A network on loopback whose connections pass through the test, which counts and cuts them.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use crate::harness::{Program, free_port};

/// Stops relaying when it drops.
pub struct Relay {
    /// For each process, where it finds each other one.
    ports: Vec<Vec<u16>>,
    shared: Arc<Shared>,
}

struct Shared {
    bytes: AtomicU64,
    is_over: AtomicBool,
}

/// While this file exists, nothing passes between the two processes.
pub fn cut_between(folder: &Path, a: usize, b: usize) -> PathBuf {
    folder.join(format!("cut-{}-{}", a.min(b), a.max(b)))
}

impl Relay {
    pub fn new(own_ports: &[u16], folder: &Path) -> Self {
        let shared = Arc::new(Shared {
            bytes: AtomicU64::new(0),
            is_over: AtomicBool::new(false),
        });
        let mut ports = vec![own_ports.to_vec(); own_ports.len()];
        // Each process calls those before it.
        for (caller, ports) in ports.iter_mut().enumerate() {
            for (called, port) in ports.iter_mut().enumerate().take(caller) {
                let listener = TcpListener::bind("127.0.0.1:0").unwrap();
                let target = std::mem::replace(port, listener.local_addr().unwrap().port());
                let (shared, cut) = (Arc::clone(&shared), cut_between(folder, caller, called));
                std::thread::spawn(move || shared.connect(&listener, target, &cut));
            }
        }
        Self { ports, shared }
    }

    pub fn free_ports(processes: usize) -> Vec<u16> {
        (0..processes).map(|_| free_port()).collect()
    }

    pub fn command(&self, program: &Program, index: usize) -> Command {
        program.by_hand(&self.ports[index], index)
    }

    /// The value of `SPARKLE_CLUSTER_PEERS` for a process that is started otherwise.
    pub fn peers(&self, index: usize) -> String {
        let ports = self.ports[index].iter();
        Vec::from_iter(ports.map(|port| format!("127.0.0.1:{port}"))).join(",")
    }

    /// In both directions of all connections.
    pub fn bytes(&self) -> u64 {
        self.shared.bytes.load(Ordering::Relaxed)
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.shared.is_over.store(true, Ordering::Relaxed);
    }
}

impl Shared {
    fn wait_for<T>(&self, mut find: impl FnMut() -> Option<T>) -> Option<T> {
        while !self.is_over.load(Ordering::Relaxed) {
            if let Some(found) = find() {
                return Some(found);
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        None
    }

    fn connect(&self, listener: &TcpListener, target: u16, cut: &Path) -> Option<()> {
        listener.set_nonblocking(true).unwrap();
        let (caller, _) = self.wait_for(|| listener.accept().ok())?;
        caller.set_nonblocking(false).unwrap();
        let called = self.wait_for(|| TcpStream::connect(("127.0.0.1", target)).ok())?;
        std::thread::scope(|scope| {
            scope.spawn(|| self.carry(&caller, &called, cut));
            self.carry(&called, &caller, cut);
        });
        Some(())
    }

    fn carry(&self, mut from: &TcpStream, mut to: &TcpStream, cut: &Path) {
        let mut buffer = [0; 16 << 10];
        let _ = to.set_nodelay(true);
        while let Ok(count @ 1..) = from.read(&mut buffer) {
            if !cut.exists() {
                self.bytes.fetch_add(count as u64, Ordering::Relaxed);
                let _ = to.write_all(&buffer[..count]);
            }
        }
        if !cut.exists() {
            let _ = to.shutdown(Shutdown::Write);
        }
    }
}
