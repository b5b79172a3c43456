//! The ASN.1 of time stamps (RFC 3161, 2.4) and of the signed data that carries them (RFC 5652, 5).
//!
//! The ready-made types of `x509-tsp` and `cms` refuse what authorities send: a time with a fraction of a second, and a
//! certificate that is listed twice. So sets are lists here, which also keeps the bytes that were signed in their
//! order.

use der::asn1::{BitString, ObjectIdentifier, OctetString, Uint};
use der::{Any, Sequence};
use x509_cert::attr::Attribute;
use x509_cert::ext::Extension;
use x509_cert::spki::AlgorithmIdentifierOwned;

pub const SIGNED_DATA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.7.2");
pub const TST_INFO: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.9.16.1.4");
pub const CONTENT_TYPE: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.9.3");
pub const MESSAGE_DIGEST: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.9.4");
pub const SIGNING_CERTIFICATE: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.9.16.2.12");
pub const SIGNING_CERTIFICATE_V2: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.9.16.2.47");
pub const TIME_STAMPING: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.6.1.5.5.7.3.8");
pub const SHA_256: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.16.840.1.101.3.4.2.1");
pub const SHA_384: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.16.840.1.101.3.4.2.2");
pub const SHA_512: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.16.840.1.101.3.4.2.3");

#[derive(Sequence)]
pub struct Request {
    pub version: u8,
    pub imprint: Imprint,
    pub nonce: Uint,
    pub wants_certificates: bool,
}

#[derive(Sequence)]
pub struct Imprint {
    pub algorithm: AlgorithmIdentifierOwned,
    pub hash: OctetString,
}

#[derive(Sequence)]
pub struct Response {
    pub status: Status,
    pub token: Option<Token>,
}

#[derive(Sequence)]
pub struct Status {
    /// 0 is granted, and 1 granted with changes.
    pub code: u8,
    pub texts: Option<Vec<String>>,
    pub failure: Option<BitString>,
}

#[derive(Sequence)]
pub struct Token {
    pub content_type: ObjectIdentifier,
    #[asn1(context_specific = "0")]
    pub signed: SignedData,
}

#[derive(Sequence)]
pub struct SignedData {
    pub version: u8,
    pub digest_algorithms: Any,
    pub content: Content,
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT", constructed = "true", optional = "true")]
    pub certificates: Option<Vec<Any>>,
    #[asn1(context_specific = "1", tag_mode = "IMPLICIT", constructed = "true", optional = "true")]
    pub revocation_lists: Option<Vec<Any>>,
    /// A set of one [`SignerInfo`].
    pub signers: Any,
}

#[derive(Sequence)]
pub struct Content {
    pub content_type: ObjectIdentifier,
    #[asn1(context_specific = "0")]
    pub bytes: OctetString,
}

#[derive(Sequence)]
pub struct SignerInfo {
    pub version: u8,
    pub signer: Any,
    pub digest_algorithm: AlgorithmIdentifierOwned,
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT", constructed = "true")]
    pub signed_attributes: Vec<Attribute>,
    pub signature_algorithm: AlgorithmIdentifierOwned,
    pub signature: OctetString,
    #[asn1(context_specific = "1", tag_mode = "IMPLICIT", constructed = "true", optional = "true")]
    pub unsigned_attributes: Option<Vec<Any>>,
}

/// Both versions (RFC 2634, 5.4 and RFC 5035, 3). The first entry is the signer's.
#[derive(Sequence)]
pub struct SigningCertificate {
    pub certificates: Vec<CertificateId>,
    pub policies: Option<Vec<Any>>,
}

#[derive(Sequence)]
pub struct CertificateId {
    /// Without one, version 1 has SHA-1 and version 2 SHA-256.
    pub algorithm: Option<AlgorithmIdentifierOwned>,
    pub hash: OctetString,
    pub issuer_and_serial: Option<Vec<Any>>,
}

#[derive(Sequence)]
pub struct StampInfo {
    pub version: u8,
    pub policy: Any,
    pub imprint: Imprint,
    pub serial: Any,
    pub time: Any,
    pub accuracy: Option<Accuracy>,
    pub is_ordered: Option<bool>,
    pub nonce: Option<Uint>,
    #[asn1(context_specific = "0", optional = "true")]
    pub authority: Option<Any>,
    #[asn1(context_specific = "1", tag_mode = "IMPLICIT", constructed = "true", optional = "true")]
    pub extensions: Option<Vec<Extension>>,
}

#[derive(Sequence)]
pub struct Accuracy {
    pub seconds: Option<u32>,
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT", optional = "true")]
    pub millis: Option<u16>,
    #[asn1(context_specific = "1", tag_mode = "IMPLICIT", optional = "true")]
    pub micros: Option<u16>,
}
