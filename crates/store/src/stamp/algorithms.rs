//! The hashes and signatures that a time stamp and its certificates may use.

use der::asn1::ObjectIdentifier;
use p256::ecdsa::signature::hazmat::PrehashVerifier;
use ring::digest;
use rustls::pki_types::{AlgorithmIdentifier, InvalidSignature, SignatureVerificationAlgorithm, alg_id};
use webpki::ring as by_ring;

use super::syntax::{SHA_256, SHA_384, SHA_512};

type Algorithm = &'static dyn SignatureVerificationAlgorithm;

/// A hash, and the signatures that are made over it.
pub struct Family {
    pub hash: &'static digest::Algorithm,
    pub signatures: [Algorithm; 4],
}

impl Family {
    pub fn of(hash: ObjectIdentifier) -> Option<Self> {
        let (hash, signatures): (_, [Algorithm; 4]) = match hash {
            SHA_256 => (
                &digest::SHA256,
                [
                    by_ring::RSA_PKCS1_2048_8192_SHA256,
                    by_ring::RSA_PSS_2048_8192_SHA256_LEGACY_KEY,
                    by_ring::ECDSA_P256_SHA256,
                    by_ring::ECDSA_P384_SHA256,
                ],
            ),
            SHA_384 => (
                &digest::SHA384,
                [
                    by_ring::RSA_PKCS1_2048_8192_SHA384,
                    by_ring::RSA_PSS_2048_8192_SHA384_LEGACY_KEY,
                    by_ring::ECDSA_P256_SHA384,
                    by_ring::ECDSA_P384_SHA384,
                ],
            ),
            SHA_512 => (
                &digest::SHA512,
                [
                    by_ring::RSA_PKCS1_2048_8192_SHA512,
                    by_ring::RSA_PSS_2048_8192_SHA512_LEGACY_KEY,
                    &EcdsaWithSha512::P256,
                    &EcdsaWithSha512::P384,
                ],
            ),
            _ => return None,
        };
        Some(Self { hash, signatures })
    }

    pub fn hashes_to(&self, data: &[u8], hash: &[u8]) -> bool {
        digest::digest(self.hash, data).as_ref() == hash
    }
}

pub fn for_certificates() -> Vec<Algorithm> {
    [webpki::ALL_VERIFICATION_ALGS, &[&EcdsaWithSha512::P256, &EcdsaWithSha512::P384]].concat()
}

/// `ring` has these curves only with the shorter hashes.
#[derive(Debug)]
enum EcdsaWithSha512 {
    P256,
    P384,
}

impl SignatureVerificationAlgorithm for EcdsaWithSha512 {
    fn verify_signature(&self, key: &[u8], message: &[u8], signature: &[u8]) -> Result<(), InvalidSignature> {
        let hash = digest::digest(&digest::SHA512, message);
        let check = || match self {
            Self::P256 => p256::ecdsa::VerifyingKey::from_sec1_bytes(key)?
                .verify_prehash(hash.as_ref(), &p256::ecdsa::Signature::from_der(signature)?),
            Self::P384 => p384::ecdsa::VerifyingKey::from_sec1_bytes(key)?
                .verify_prehash(hash.as_ref(), &p384::ecdsa::Signature::from_der(signature)?),
        };
        check().map_err(|_| InvalidSignature)
    }

    fn public_key_alg_id(&self) -> AlgorithmIdentifier {
        match self {
            Self::P256 => alg_id::ECDSA_P256,
            Self::P384 => alg_id::ECDSA_P384,
        }
    }

    fn signature_alg_id(&self) -> AlgorithmIdentifier {
        alg_id::ECDSA_SHA512
    }
}
