//! Certificates as the commands of PostgreSQL's manual make them. A chain with anything more in it is not judged here.

use der::asn1::ObjectIdentifier;
use der::oid::AssociatedOid;
use der::{Decode, Encode};
use rustls::CertificateError;
use rustls::pki_types::{CertificateDer, SignatureVerificationAlgorithm, SubjectPublicKeyInfoDer, UnixTime};
use x509_cert::ext::pkix::{BasicConstraints, ExtendedKeyUsage, KeyUsage, NameConstraints, SubjectAltName};
use x509_cert::{Certificate, TbsCertificate};

const COMMON_NAME: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.5.4.3");
const FOR_SERVERS: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.6.1.5.5.7.3.1");
const MAX_INTERMEDIATES: usize = 4;

type Algorithm = &'static dyn SignatureVerificationAlgorithm;

pub struct PlainCertificate {
    parsed: Certificate,
    pub key: SubjectPublicKeyInfoDer<'static>,
}

impl PlainCertificate {
    pub fn read(bytes: &CertificateDer) -> Result<Self, CertificateError> {
        let parsed = Certificate::from_der(bytes).map_err(|_| CertificateError::BadEncoding)?;
        let key = parsed.tbs_certificate.subject_public_key_info.to_der().map_err(|_| CertificateError::BadEncoding)?;
        Ok(Self { parsed, key: key.into() })
    }

    fn content(&self) -> &TbsCertificate {
        &self.parsed.tbs_certificate
    }

    pub fn has_signed(
        &self,
        message: &[u8],
        signature: &[u8],
        mut algorithms: impl Iterator<Item = Algorithm>,
    ) -> bool {
        webpki::RawPublicKeyEntity::try_from(&self.key)
            .is_ok_and(|key| algorithms.any(|algorithm| key.verify_signature(algorithm, message, signature).is_ok()))
    }

    pub fn has_alternative_names(&self) -> bool {
        !matches!(self.content().get::<SubjectAltName>(), Ok(None))
    }

    /// A star stands for the first label of a host's name.
    pub fn has_common_name(&self, host: &str) -> bool {
        let mut attributes = self.content().subject.0.iter().flat_map(|names| names.0.iter());
        let name = attributes.find(|attribute| attribute.oid == COMMON_NAME).map(|attribute| attribute.value.value());
        let with_a_star = host
            .split_once('.')
            .filter(|_| host.parse::<std::net::IpAddr>().is_err())
            .map(|(_, rest)| format!("*.{rest}"));
        name.is_some_and(|name| {
            [host].into_iter().chain(with_a_star.as_deref()).any(|own| name.eq_ignore_ascii_case(own.as_bytes()))
        })
    }

    /// Whether it is one of the roots, or has a chain to one.
    pub fn leads_to(
        &self,
        roots: &[CertificateDer],
        sent: &[CertificateDer],
        now: UnixTime,
        algorithms: &[Algorithm],
    ) -> bool {
        let read = |all: &[CertificateDer]| {
            Vec::from_iter(all.iter().filter_map(|one| Self::read(one).ok()).filter(|one| one.is_usable(now)))
        };
        let (roots, intermediates) = (read(roots), read(&sent[..sent.len().min(2 * MAX_INTERMEDIATES)]));
        if !self.is_usable(now) {
            return false;
        }
        if roots.iter().any(|root| root.parsed == self.parsed) {
            return true;
        }
        let mut last = self;
        for below in 0..=MAX_INTERMEDIATES {
            // A root of version 1 cannot say that it is an authority, so the user's word has to do.
            let may_be_root = |root: &Self| root.content().extensions.is_none() || root.may_issue(below);
            if roots.iter().any(|root| may_be_root(root) && root.has_issued(last, algorithms)) {
                return true;
            }
            match intermediates.iter().find(|issuer| issuer.may_issue(below) && issuer.has_issued(last, algorithms)) {
                Some(issuer) => last = issuer,
                None => break,
            }
        }
        false
    }

    /// It is valid now, may be used for servers, and has no limit that is not checked here.
    fn is_usable(&self, now: UnixTime) -> bool {
        let (validity, known) = (
            self.content().validity,
            [BasicConstraints::OID, KeyUsage::OID, SubjectAltName::OID, ExtendedKeyUsage::OID],
        );
        let [first, last] = [validity.not_before, validity.not_after].map(|time| time.to_unix_duration().as_secs());
        let mut extensions = self.content().extensions.iter().flatten();
        let purposes = self.content().get::<ExtendedKeyUsage>();
        (first..=last).contains(&now.as_secs())
            && extensions
                .all(|own| known.contains(&own.extn_id) || !own.critical && own.extn_id != NameConstraints::OID)
            && purposes.is_ok_and(|purposes| purposes.is_none_or(|(_, purposes)| purposes.0.contains(&FOR_SERVERS)))
    }

    /// With so many intermediates below it.
    fn may_issue(&self, below: usize) -> bool {
        let is_authority =
            self.content().get::<BasicConstraints>().ok().flatten().is_some_and(|(_, limits)| {
                limits.ca && limits.path_len_constraint.is_none_or(|most| below <= most.into())
            });
        is_authority
            && self.content().get::<KeyUsage>().is_ok_and(|usage| usage.is_none_or(|(_, usage)| usage.key_cert_sign()))
    }

    fn has_issued(&self, other: &Self, algorithms: &[Algorithm]) -> bool {
        let (Ok(message), Ok(named)) = (other.content().to_der(), other.content().signature.to_der()) else {
            return false;
        };
        // The library has an algorithm's name without the sequence around it.
        let of_that_name =
            algorithms.iter().copied().filter(|algorithm| named.get(2..) == Some(&algorithm.signature_alg_id()[..]));
        self.content().subject == other.content().issuer
            && self.has_signed(&message, other.parsed.signature.raw_bytes(), of_that_name)
    }
}
