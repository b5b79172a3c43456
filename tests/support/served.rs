//! A server on loopback, and a client plain enough to send any header.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::site::Site;

pub struct Served {
    pub process: Child,
    pub address: String,
}

pub struct Reply {
    pub status: u16,
    headers: Vec<(String, String)>,
    pub bytes: Vec<u8>,
}

/// The headers that say who asks.
#[derive(Clone, Default)]
pub struct Who(pub String);

pub const NOBODY: &Who = &Who(String::new());

/// The ledger of the four-eyes tests, with tokens for `maker` (operator), `checker` (approver and operator) and
/// `auditor`.
/// Its last commit is the twelfth.
pub fn staffed() -> (Site, [String; 3]) {
    let site = crate::support::four_eyes::site();
    let tokens =
        [("maker", "operator"), ("checker", "approver,operator"), ("auditor", "auditor")].map(|(name, roles)| {
            let made = site.json(&format!("keys token {name} --role {roles}"));
            site.ok(&format!("approve {} --key-file checker.key", made["commit"]));
            made["token"].as_str().unwrap().to_owned()
        });
    (site, tokens)
}

pub fn bearer(token: &str) -> Who {
    Who(format!("Authorization: Bearer {token}\r\n"))
}

impl Served {
    pub fn start(site: &Site, options: &str) -> Self {
        let listen = if options.contains("--listen") { "" } else { "--listen 127.0.0.1:0" };
        let verify = if options.contains("--verify-every") { "" } else { "--verify-every 0" };
        Self::running(site, &format!("serve {listen} {verify} {options}"))
    }

    /// A command whose first line ends in its address.
    pub fn running(site: &Site, arguments: &str) -> Self {
        let mut process = site.command(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        Self { process, address: line.trim().split_once(" at http://").unwrap().1.replace("0.0.0.0", "127.0.0.1") }
    }

    /// HTTP/1.0, so that the answer comes unchunked and ends with the connection.
    pub fn open(&self, request: &str, headers: &str, body: &[u8]) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        let host = if headers.contains("Host:") { String::new() } else { format!("Host: {}\r\n", self.address) };
        let length = if headers.contains("Content-Length:") {
            String::new()
        } else {
            format!("Content-Length: {}\r\n", body.len())
        };
        stream
            .write_all(&[format!("{request} HTTP/1.0\r\n{host}{length}{headers}\r\n").as_bytes(), body].concat())
            .unwrap();
        stream
    }

    pub fn send(&self, request: &str, headers: &str, body: &[u8]) -> Reply {
        Reply::from(self.open(request, headers, body))
    }

    pub fn get(&self, who: &Who, path: &str) -> Reply {
        self.send(&format!("GET {path}"), &who.0, b"")
    }

    #[track_caller]
    pub fn json(&self, path: &str) -> Value {
        self.get(NOBODY, &format!("/api/v1{path}")).is(200).json()
    }

    pub fn post(&self, who: &Who, path: &str, body: Value) -> Reply {
        self.send(
            &format!("POST /api/v1{path}"),
            &format!("{}Content-Type: application/json\r\n", who.0),
            body.to_string().as_bytes(),
        )
    }

    pub fn form(&self, who: &Who, path: &str, body: &str) -> Reply {
        self.send(
            &format!("POST {path}"),
            &format!("{}Content-Type: application/x-www-form-urlencoded\r\n", who.0),
            body.as_bytes(),
        )
    }

    pub fn upload(&self, who: &Who, path: &str, fields: &[(&str, &str)], (name, rows): (&str, &str)) -> Reply {
        let part =
            |names: String, text: &str| format!("--cut\r\nContent-Disposition: form-data; {names}\r\n\r\n{text}\r\n");
        let fields: String = fields.iter().map(|(name, text)| part(format!("name=\"{name}\""), text)).collect();
        let body = fields
            + &part(format!("name=\"files\"; filename=\"{name}\""), &crate::support::site::csv(rows))
            + "--cut--\r\n";
        self.send(
            &format!("POST {path}"),
            &format!("{}Content-Type: multipart/form-data; boundary=cut\r\n", who.0),
            body.as_bytes(),
        )
    }

    /// The session's cookie and its secret against CSRF.
    pub fn log_in(&self, token: &str) -> (Who, String) {
        let reply = self.form(NOBODY, "/login", &format!("token={token}")).is(303);
        let who = Who(format!("Cookie: {}\r\n", reply.header("set-cookie").split(';').next().unwrap()));
        let page = self.get(&who, "/").text();
        (who, page.split("name=\"csrf\" value=\"").nth(1).unwrap()[..64].to_owned())
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

impl From<TcpStream> for Reply {
    fn from(mut stream: TcpStream) -> Self {
        let mut bytes = Vec::new();
        // A server that refuses before it has read the body may reset the connection after its answer.
        let _ = stream.read_to_end(&mut bytes);
        let mut headers = [httparse::EMPTY_HEADER; 32];
        let mut head = httparse::Response::new(&mut headers);
        let length = head.parse(&bytes).unwrap().unwrap();
        let owned =
            |header: &httparse::Header| (header.name.to_owned(), String::from_utf8_lossy(header.value).into_owned());
        Self {
            status: head.code.unwrap(),
            headers: head.headers.iter().map(owned).collect(),
            bytes: bytes[length..].to_vec(),
        }
    }
}

impl Reply {
    #[track_caller]
    pub fn is(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.text());
        self
    }

    #[track_caller]
    pub fn mentions(self, words: &[&str]) -> Self {
        for words in words {
            assert!(self.text().contains(words), "no {words:?} in:\n{}", self.text());
        }
        self
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.iter().find(|(own, _)| own == name).map_or("", |(_, value)| value)
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.bytes).unwrap()
    }
}
