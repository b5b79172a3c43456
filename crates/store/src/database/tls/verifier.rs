//! The check of a server's certificate, as strict as libpq's in each mode.
//!
//! The web's rules come first. They refuse what PostgreSQL's manual makes: certificates of version 1, a self-signed one
//! that is its own authority, and a host's name in the common name alone. `plain_certificates` takes those, but only
//! under the authorities that the user has named.

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, RootCertStore, SignatureScheme};

use super::Check;
use super::plain_certificates::PlainCertificate;

#[derive(Debug)]
pub struct Verifier {
    pub check: Check,
    /// Those of the user's file.
    pub own_roots: Vec<CertificateDer<'static>>,
    /// The same, and perhaps the system's.
    pub roots: RootCertStore,
    pub algorithms: WebPkiSupportedAlgorithms,
}

type Signed = Result<HandshakeSignatureValid, rustls::Error>;

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer,
        intermediates: &[CertificateDer],
        name: &ServerName,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if self.check == Check::Nothing {
            return Ok(ServerCertVerified::assertion());
        }
        let needs_name = self.check == Check::IssuerAndName;
        let by_the_webs_rules = ParsedCertificate::try_from(own).and_then(|parsed| {
            verify_server_cert_signed_by_trust_anchor(&parsed, &self.roots, intermediates, now, self.algorithms.all)?;
            if needs_name { verify_server_name(&parsed, name) } else { Ok(()) }
        });
        let checked = by_the_webs_rules.or_else(|refusal| {
            let plain = PlainCertificate::read(own)?;
            let has_name = || match plain.has_alternative_names() {
                true => ParsedCertificate::try_from(own).and_then(|parsed| verify_server_name(&parsed, name)).is_ok(),
                false => plain.has_common_name(&name.to_str()),
            };
            match plain.leads_to(&self.own_roots, intermediates, now, self.algorithms.all) {
                true if !needs_name || has_name() => Ok(()),
                true => Err(CertificateError::NotValidForName.into()),
                // That its version is old is then not what is wrong with it.
                false if ParsedCertificate::try_from(own).is_err() => Err(CertificateError::UnknownIssuer.into()),
                false => Err(refusal),
            }
        });
        checked.map(|()| ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Signed {
        let of_the_scheme = self.algorithms.mapping.iter().find(|(scheme, _)| *scheme == signed.scheme);
        let algorithms = of_the_scheme.map_or(&[][..], |(_, algorithms)| algorithms);
        match PlainCertificate::read(certificate)?.has_signed(message, signed.signature(), algorithms.iter().copied()) {
            true => Ok(HandshakeSignatureValid::assertion()),
            false => Err(CertificateError::BadSignature.into()),
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Signed {
        verify_tls13_signature_with_raw_key(
            message,
            &PlainCertificate::read(certificate)?.key,
            signed,
            &self.algorithms,
        )
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
