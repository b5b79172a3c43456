//! A stand-in for somebody else's server, on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;

/// Answers each request's body with a status, which may have headers after it, and a body. Returns its URL.
pub fn mock(answer: impl Fn(Vec<u8>) -> (String, Vec<u8>) + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let mut reader = BufReader::new(&stream);
            let head = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
            let lengths = head.filter_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
            let mut body = vec![0; lengths.last().unwrap_or(0)];
            reader.read_exact(&mut body).unwrap();
            let (status, body) = answer(body);
            let head = format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n", body.len());
            // A client may hang up on an answer that is too long.
            let _ = stream.write_all(&[head.as_bytes(), &body].concat());
        }
    });
    url
}

/// Accepts connections, and says nothing while it lives.
pub fn silent() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    (listener, url)
}
