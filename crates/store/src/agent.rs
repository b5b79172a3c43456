//! A key that stays in ssh-agent, which is asked for each signature (the IETF's SSH Agent Protocol, "Private key
//! operations").
//!
//! This is one request. The crates for the whole protocol bring RSA and every other type of SSH key with them.

use std::ffi::OsStr;
use std::io::{self, Read, Write};
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use indexledger_model::PublicKey;
use ssh_encoding::{Decode, Encode};

use crate::Error;
use crate::signer::is_signed_by;

const ED25519: &str = "ssh-ed25519";
const SIGN_REQUEST: u8 = 13;
const SIGN_RESPONSE: u8 = 14;
/// OpenSSH's agent hangs up on a longer message.
const MAX_MESSAGE_BYTES: usize = 256 << 10;
/// Time for a person to touch a token or to enter its PIN.
#[cfg(unix)]
const ANSWER_TIME: std::time::Duration = std::time::Duration::from_secs(60);

#[derive(Clone)]
pub(crate) struct AgentKey {
    pub public: PublicKey,
    /// As the agent knows it.
    blob: Vec<u8>,
}

impl AgentKey {
    /// `None` if the file is none of OpenSSH's.
    pub fn read(path: &Path, bytes: &[u8]) -> Result<Option<Self>, Error> {
        let refuse = |what: &str, remedy| Error::refused(format!("{} is {what}", path.display()), remedy);
        let text = String::from_utf8_lossy(bytes);
        let mut words = text.trim_start_matches('\u{feff}').split_whitespace();
        match (words.next().unwrap_or_default(), words.next().unwrap_or_default()) {
            (ED25519, encoded) => {
                let blob = BASE64_STANDARD.decode(encoded).unwrap_or_default();
                let public = ed25519_value(&blob).map(PublicKey);
                let public = public.ok_or_else(|| refuse("a damaged public key", "`ssh-add -L` prints it again"))?;
                Ok(Some(Self { public, blob }))
            }
            ("-----BEGIN", "OPENSSH") => {
                Err(refuse("a secret key of OpenSSH", "add it to ssh-agent with `ssh-add`, and name its .pub file"))
            }
            (other, _) if other.starts_with("sk-") => Err(refuse(
                "a FIDO key, which signs more than the message and so cannot sign a commit",
                "use a plain Ed25519 key, which a PIV or OpenPGP token can hold",
            )),
            (other, _) if other.starts_with("ssh-") || other.starts_with("ecdsa-") => {
                Err(refuse("no plain Ed25519 key", "make one with: ssh-keygen -t ed25519"))
            }
            _ => Ok(None),
        }
    }

    pub fn sign(&self, message: &[u8]) -> Result<[u8; 64], Error> {
        let request = self.request(message).map_err(|error| Error::system("write to ssh-agent", error))?;
        if request.len() > MAX_MESSAGE_BYTES {
            return Err(Error::refused(
                "the commit's header is over 256 KiB, which is more than ssh-agent signs",
                "give fewer files at once, or sign with a key file",
            ));
        }
        let start = "start ssh-agent, and add the key with `ssh-add`";
        let socket = std::env::var_os("SSH_AUTH_SOCK").filter(|socket| !socket.is_empty());
        let socket = socket.or_else(|| cfg!(windows).then(|| r"\\.\pipe\openssh-ssh-agent".into()));
        let socket = socket
            .ok_or_else(|| Error::refused("the signing key is in ssh-agent, and SSH_AUTH_SOCK is not set", start))?;
        let agent = connect(&socket).map_err(|error| {
            Error::refused(format!("there is no ssh-agent at {}: {error}", socket.display()), start)
        })?;
        let answer = exchange(agent, &request).map_err(|error| Error::system("get an answer from ssh-agent", error))?;
        let Some((&SIGN_RESPONSE, mut rest)) = answer.split_first() else {
            return Err(Error::refused(
                format!("ssh-agent does not sign with the key {}", self.public),
                "`ssh-add -L` lists its keys; add this one, unlock the agent, or confirm the key's use",
            ));
        };
        let signature = Vec::<u8>::decode(&mut rest).ok().and_then(|signature| ed25519_value(&signature));
        signature
            .filter(|signature| is_signed_by(self.public, message, signature))
            .ok_or_else(|| Error::system("sign with ssh-agent", "its signature does not fit the key"))
    }

    fn request(&self, message: &[u8]) -> Result<Vec<u8>, ssh_encoding::Error> {
        let (mut request, no_flags) = (vec![SIGN_REQUEST], 0_u32);
        self.blob.encode(&mut request)?;
        message.encode(&mut request)?;
        no_flags.encode(&mut request)?;
        Ok(request)
    }
}

/// A public key and a signature are both the name of their type, and then their bytes.
fn ed25519_value<const BYTES: usize>(mut encoded: &[u8]) -> Option<[u8; BYTES]> {
    let (name, value) = (String::decode(&mut encoded).ok()?, Vec::<u8>::decode(&mut encoded).ok()?);
    value.try_into().ok().filter(|_| name == ED25519 && encoded.is_empty())
}

#[cfg(unix)]
fn connect(socket: &OsStr) -> io::Result<impl Read + Write + use<>> {
    let stream = std::os::unix::net::UnixStream::connect(socket)?;
    stream.set_read_timeout(Some(ANSWER_TIME))?;
    stream.set_write_timeout(Some(ANSWER_TIME))?;
    Ok(stream)
}

#[cfg(not(unix))]
fn connect(pipe: &OsStr) -> io::Result<impl Read + Write + use<>> {
    std::fs::OpenOptions::new().read(true).write(true).open(pipe)
}

/// Each message has its length before it.
fn exchange(mut agent: impl Read + Write, request: &[u8]) -> io::Result<Vec<u8>> {
    agent.write_all(&[&(request.len() as u32).to_be_bytes()[..], request].concat())?;
    let mut length = [0; 4];
    agent.read_exact(&mut length)?;
    let mut answer = vec![0; (u32::from_be_bytes(length) as usize).min(MAX_MESSAGE_BYTES)];
    agent.read_exact(&mut answer).map(|()| answer)
}
