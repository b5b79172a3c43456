//! Who has signed a time stamp, and whether its reader trusts them.

use std::time::Duration;

use der::asn1::{ObjectIdentifier, OctetString};
use der::{Any, Decode, Encode, Tag, Tagged};
use indexledger_model::{Digest, Invalid, Timestamp};
use ring::digest;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, UnixTime};
use webpki::{EndEntityCert, KeyUsage, anchor_from_trusted_cert};
use x509_cert::Certificate;
use x509_cert::ext::pkix::ExtendedKeyUsage;

use super::algorithms::{self, Family};
use super::syntax::{self, SignedData, SignerInfo, SigningCertificate};
use super::{unreadable, unsupported_hash};

/// The certificates that time stamps are checked against: roots, or an authority's own.
#[derive(Debug, Clone)]
pub struct TimeRoots(Vec<CertificateDer<'static>>);

impl TimeRoots {
    /// Any number of them in PEM, or one in DER.
    pub fn read(bytes: &[u8]) -> Result<Self, Invalid> {
        let mut roots: Vec<_> = CertificateDer::pem_slice_iter(bytes).collect::<Result<_, _>>().unwrap_or_default();
        if roots.is_empty() {
            roots.push(bytes.to_vec().into());
        }
        if roots.iter().any(|root| anchor_from_trusted_cert(root).is_err()) {
            let remedy = "give the root certificate of the time-stamping authority, in PEM or DER";
            return Err(Invalid::new("it holds no certificate, or a damaged one", remedy));
        }
        Ok(Self(roots))
    }
}

/// Checks the signature, and returns the subject and the hash of its certificate. With `roots`, that must have been
/// valid at `time`.
pub fn check(signed: &SignedData, time: Timestamp, roots: Option<&TimeRoots>) -> Result<(String, Digest), String> {
    let info = SignerInfo::from_der(signed.signers.value()).map_err(unreadable)?;
    let family = Family::of(info.digest_algorithm.oid).ok_or_else(unsupported_hash)?;
    let content_type = attribute(&info, syntax::CONTENT_TYPE).and_then(|value| value.decode_as().ok());
    let hash = attribute(&info, syntax::MESSAGE_DIGEST).and_then(|value| value.decode_as::<OctetString>().ok());
    let covers_content = hash.is_some_and(|hash| family.hashes_to(signed.content.bytes.as_bytes(), hash.as_bytes()));
    if content_type != Some(syntax::TST_INFO) || !covers_content {
        return Err("it was changed after it was signed".into());
    }

    let listed = signed.certificates.iter().flatten().filter(|choice| choice.tag() == Tag::Sequence);
    let mut certificates: Vec<CertificateDer> = listed.filter_map(|one| Some(one.to_der().ok()?.into())).collect();
    certificates.extend(roots.iter().flat_map(|roots| roots.0.clone()));
    let own = own_certificate(&info, &certificates)?;
    let parsed = Certificate::from_der(own).map_err(unreadable)?.tbs_certificate;
    let (subject, leaf) = (parsed.subject.to_string(), EndEntityCert::try_from(own).map_err(unreadable)?);

    // The attributes are signed as a set, whatever tag they travel under (RFC 5652, 5.4).
    let attributes =
        Any::encode_from(&info.signed_attributes).and_then(|list| Any::new(Tag::Set, list.value())?.to_der());
    let (attributes, signature) = (attributes.map_err(unreadable)?, info.signature.as_bytes());
    if !family.signatures.iter().any(|algorithm| leaf.verify_signature(*algorithm, &attributes, signature).is_ok()) {
        return Err("its signature is wrong, or of a kind that docs/witnesses.md lists as not supported".into());
    }
    // RFC 3161, 2.3
    if !matches!(parsed.get(), Ok(Some((true, ExtendedKeyUsage(uses)))) if uses == [syntax::TIME_STAMPING]) {
        return Err(format!("the certificate of {subject} is not for time stamps alone"));
    }
    let since_1970 = Duration::from_secs(time.seconds().try_into().unwrap_or_default());
    if !(parsed.validity.not_before.to_unix_duration()..=parsed.validity.not_after.to_unix_duration())
        .contains(&since_1970)
    {
        return Err(format!("the certificate of {subject} was not valid at {time}, the time that it gives"));
    }
    if let Some(TimeRoots(roots)) = roots.filter(|roots| !roots.0.contains(own)) {
        let anchors = Vec::from_iter(roots.iter().filter_map(|root| anchor_from_trusted_cert(root).ok()));
        let (time, usage) =
            (UnixTime::since_unix_epoch(since_1970), KeyUsage::required_if_present(TIME_STAMPING_BYTES));
        leaf.verify_for_usage(&algorithms::for_certificates(), &anchors, &certificates, time, usage, None, None)
            .map_err(|error| format!("the certificate of {subject} does not lead to one of the roots ({error})"))?;
    }
    Ok((subject, Digest::of(own)))
}

/// [`syntax::TIME_STAMPING`], as `webpki` takes it.
const TIME_STAMPING_BYTES: &[u8] = &[0x2b, 6, 1, 5, 5, 7, 3, 8];

/// Its one value.
fn attribute(info: &SignerInfo, id: ObjectIdentifier) -> Option<&Any> {
    let mut values = info.signed_attributes.iter().filter(|one| one.oid == id).flat_map(|one| one.values.iter());
    values.next().filter(|_| values.next().is_none())
}

/// The one whose hash is among the signed attributes.
fn own_certificate<'a>(
    info: &SignerInfo,
    certificates: &'a [CertificateDer<'a>],
) -> Result<&'a CertificateDer<'a>, String> {
    let (named, usual_hash) = match attribute(info, syntax::SIGNING_CERTIFICATE_V2) {
        Some(named) => (Some(named), &digest::SHA256),
        None => (attribute(info, syntax::SIGNING_CERTIFICATE), &digest::SHA1_FOR_LEGACY_USE_ONLY),
    };
    let named = named.and_then(|named| named.decode_as::<SigningCertificate>().ok()?.certificates.into_iter().next());
    let named = named.ok_or("it does not name its certificate")?;
    let hash = named.algorithm.map_or(Some(usual_hash), |algorithm| Some(Family::of(algorithm.oid)?.hash));
    let hash = hash.ok_or_else(unsupported_hash)?;
    let own =
        certificates.iter().find(|certificate| digest::digest(hash, certificate).as_ref() == named.hash.as_bytes());
    own.ok_or_else(|| "its authority's certificate is neither in it nor among the roots".into())
}
