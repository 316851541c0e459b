//! A small HTTP server on loopback, for the tests' proxies and mocks and for the latency benchmark.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;

/// A request or a response.
#[derive(Clone)]
pub struct Message {
    pub first_line: String,
    /// Without `Connection`.
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

impl Message {
    pub fn response(status: &str, body: impl Into<Vec<u8>>) -> Self {
        let body = body.into();
        Self {
            first_line: format!("HTTP/1.1 {status}"),
            headers: vec![("content-length".into(), body.len().to_string())],
            body,
        }
    }

    pub fn with_header(mut self, name: &str, value: impl ToString) -> Self {
        self.headers.retain(|(other, _)| other != name);
        self.headers.push((name.into(), value.to_string()));
        self
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        let found = self.headers.iter().find(|(other, _)| other == name);
        found.map(|(_, value)| value.as_str())
    }

    pub fn is(&self, method: &str, part_of_target: &str) -> bool {
        self.first_line.starts_with(method) && self.first_line.contains(part_of_target)
    }

    /// Each connection carries one exchange.
    pub fn head(&self) -> Vec<u8> {
        let headers = (self.headers.iter()).map(|(name, value)| format!("{name}: {value}\r\n"));
        let headers: String = headers.collect();
        format!("{}\r\n{headers}connection: close\r\n\r\n", self.first_line).into()
    }

    pub fn send(&self, mut to: &TcpStream) -> io::Result<()> {
        to.write_all(&self.head())?;
        to.write_all(&self.body)
    }

    /// Sends this request to a server on loopback, and gives its response.
    pub fn forward(&self, port: u16) -> io::Result<Self> {
        let server = TcpStream::connect(("127.0.0.1", port))?;
        server.set_nodelay(true)?;
        self.send(&server)?;
        let mut reader = BufReader::new(server);
        let mut response = Self::read_head(&mut reader)?;
        match response.content_length().filter(|_| !self.is("HEAD", "")) {
            Some(len) => reader.take(len).read_to_end(&mut response.body)?,
            None => reader.read_to_end(&mut response.body)?,
        };
        Ok(response)
    }

    fn content_length(&self) -> Option<u64> {
        self.header("content-length")?.parse().ok()
    }

    fn read_head(reader: &mut impl BufRead) -> io::Result<Self> {
        let mut lines = reader.lines();
        let mut next = || lines.next().ok_or(io::ErrorKind::UnexpectedEof)?;
        let (first_line, mut headers) = (next()?, Vec::new());
        while let Some((name, value)) = next()?.split_once(':') {
            headers.push((name.to_ascii_lowercase(), value.trim().to_owned()));
        }
        headers.retain(|(name, _)| name != "connection");
        Ok(Self {
            first_line,
            headers,
            body: Vec::new(),
        })
    }
}

/// It stops listening when it drops.
pub struct Server {
    pub port: u16,
    requests: Arc<Mutex<Vec<String>>>,
    is_stopped: Arc<AtomicBool>,
}

impl Server {
    /// Calls `answer` for each request, on a thread of its own.
    pub fn start(
        answer: impl Fn(Message, &TcpStream) -> io::Result<()> + Send + Sync + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self {
            port: listener.local_addr().unwrap().port(),
            requests: Arc::default(),
            is_stopped: Arc::default(),
        };
        let (requests, is_stopped) = (server.requests.clone(), server.is_stopped.clone());
        let serve = Arc::new(move |client: TcpStream| {
            client.set_nodelay(true)?;
            let mut reader = BufReader::new(&client);
            let mut request = Message::read_head(&mut reader)?;
            request.body = vec![0; request.content_length().unwrap_or(0) as usize];
            reader.read_exact(&mut request.body)?;
            requests.lock().unwrap().push(request.first_line.clone());
            answer(request, &client)
        });
        thread::spawn(move || {
            let clients = listener.incoming().flatten();
            for client in clients.take_while(|_| !is_stopped.load(Ordering::SeqCst)) {
                let serve = Arc::clone(&serve);
                thread::spawn(move || serve(client));
            }
        });
        server
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}", self.port)
    }

    /// The first lines of the requests since the last call.
    pub fn take_requests(&self) -> Vec<String> {
        std::mem::take(&mut self.requests.lock().unwrap())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.is_stopped.store(true, Ordering::SeqCst);
        _ = TcpStream::connect(("127.0.0.1", self.port));
    }
}
