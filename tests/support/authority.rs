//! A time-stamping authority made with `openssl`: a root, a certificate between, and its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use crate::support::mock::mock;
use crate::support::programs::printed;
use crate::support::site::Site;

pub const RSA: &str = "rsa:2048";
pub const P256: &str = "ec -pkeyopt ec_paramgen_curve:P-256";
pub const P384: &str = "ec -pkeyopt ec_paramgen_curve:P-384";

const CONFIGURATION: &str = "\
[req]
distinguished_name = name
[name]
[issuer]
basicConstraints = critical, CA:true
keyUsage = critical, keyCertSign
[stamping]
extendedKeyUsage = critical, timeStamping
[tsa]
default_tsa = own
[own]
serial = serial
signer_cert = own.pem
signer_key = own.key
certs = between.pem
default_policy = 1.2.3.4
digests = sha1, sha256, sha384, sha512
";

#[derive(Clone)]
pub struct Authority(PathBuf);

pub fn openssl(folder: &Path, arguments: &str) -> Output {
    Command::new("openssl").args(arguments.split_whitespace()).current_dir(folder).output().unwrap()
}

impl Authority {
    /// Its root is `NAME/root.pem`. `settings` are more lines of OpenSSL's for the authority.
    pub fn new(site: &Site, name: &str, key: &str, hash: &str, settings: &str) -> Self {
        site.write(&format!("{name}/openssl.cnf"), format!("{CONFIGURATION}signer_digest = {hash}\n{settings}\n"));
        let folder = site.path(name);
        for (own, issuer, extensions) in
            [("root", "", "issuer"), ("between", "root", "issuer"), ("own", "between", "stamping")]
        {
            let issuer =
                if issuer.is_empty() { String::new() } else { format!("-CA {issuer}.pem -CAkey {issuer}.key") };
            printed(openssl(
                &folder,
                &format!(
                    "req -x509 -config openssl.cnf -extensions {extensions} -newkey {key} -noenc -{hash} -days 30 \
                     -subj /CN={name}-{own} -keyout {own}.key -out {own}.pem {issuer}"
                ),
            ));
        }
        Self(folder)
    }

    pub fn reply(&self, query: &[u8], options: &str) -> Vec<u8> {
        fs::write(self.0.join("query"), query).unwrap();
        printed(openssl(&self.0, &format!("ts -reply -config openssl.cnf -queryfile query -out reply {options}")));
        fs::read(self.0.join("reply")).unwrap()
    }

    /// With OpenSSL's own request.
    pub fn stamp(&self, file: &Path, query_options: &str, reply_options: &str) -> Vec<u8> {
        self.reply(
            &openssl(&self.0, &format!("ts -query -data {} {query_options}", file.display())).stdout,
            reply_options,
        )
    }

    /// Returns its URL.
    pub fn serve(&self) -> String {
        let own = self.clone();
        mock(move |query| ("200 OK".into(), own.reply(&query, "")))
    }
}
