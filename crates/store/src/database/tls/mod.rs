//! Encryption of the connection. `verifier` checks the server's certificate.

mod plain_certificates;
mod verifier;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::crypto::ring;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{ClientConfig, RootCertStore};
use tokio_postgres_rustls::MakeRustlsConnect;

use self::verifier::Verifier;
use crate::Error;

/// How much of the server's certificate is checked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Check {
    /// The traffic is hidden, and nobody asks who the server is.
    Nothing,
    Issuer,
    IssuerAndName,
}

#[derive(Clone)]
pub struct Tls {
    pub check: Check,
    pub roots: Option<PathBuf>,
    pub takes_system_roots: bool,
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
    pub needs_version_13: bool,
}

fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::refused(
        format!("cannot read {}: {cause}", path.display()),
        "name a file in PEM format, without a passphrase",
    )
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, Error> {
    let read: Vec<_> =
        CertificateDer::pem_file_iter(path).and_then(Iterator::collect).map_err(|error| unreadable(path, error))?;
    if read.is_empty() { Err(unreadable(path, "it holds no certificate")) } else { Ok(read) }
}

impl Tls {
    #[allow(deprecated, reason = "the other provider brings post-quantum keys, and minutes of C to compile")]
    pub fn connector(&self) -> Result<MakeRustlsConnect, Error> {
        let provider = Arc::new(ring::default_provider());
        let (mut own_roots, mut roots) = (Vec::new(), RootCertStore::empty());
        if self.check != Check::Nothing {
            own_roots = self.roots.as_deref().map(certificates).transpose()?.unwrap_or_default();
            let of_the_system = self.takes_system_roots.then(|| rustls_native_certs::load_native_certs().certs);
            roots.add_parsable_certificates(own_roots.iter().cloned().chain(of_the_system.unwrap_or_default()));
        }
        let verifier =
            Verifier { check: self.check, own_roots, roots, algorithms: provider.signature_verification_algorithms };
        let versions = if self.needs_version_13 { &[&rustls::version::TLS13][..] } else { rustls::DEFAULT_VERSIONS };
        let builder = ClientConfig::builder_with_provider(provider.clone()).with_protocol_versions(versions);
        let builder = builder.map_err(|error| Error::system("set up TLS", error))?;
        let builder = builder.dangerous().with_custom_certificate_verifier(Arc::new(verifier));
        let mut config = match (&self.certificate, &self.key) {
            (None, None) => builder.with_no_client_auth(),
            (Some(certificate), Some(path)) => {
                let key = PrivateKeyDer::from_pem_file(path).map_err(|error| unreadable(path, error))?;
                let key = provider.key_provider.load_private_key(key).map_err(|error| unreadable(path, error))?;
                // The usual way would refuse a certificate of version 1. The server tells if it is not the key's.
                let pair = SingleCertAndKey::from(CertifiedKey::new(certificates(certificate)?, key));
                builder.with_client_cert_resolver(Arc::new(pair))
            }
            _ => return Err(Error::refused("only one of sslcert and sslkey is given", "give both")),
        };
        config.alpn_protocols = vec![b"postgresql".to_vec()];
        Ok(MakeRustlsConnect::new(config))
    }
}
