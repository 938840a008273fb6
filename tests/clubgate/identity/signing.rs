//! Keys that are made when a test runs, and tokens that are put together by hand.

use aws_lc_rs::{
    hmac,
    rand::SystemRandom,
    rsa,
    signature::{self, EcdsaKeyPair, Ed25519KeyPair, KeyPair},
};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use serde_json::{Value, json};

type Signer = Box<dyn Fn(&[u8]) -> Vec<u8>>;

pub struct Key {
    /// As an issuer would publish it.
    pub jwk: Value,
    signer: Signer,
}

impl Key {
    pub fn shared(secret: impl AsRef<[u8]>) -> Self {
        let key = hmac::Key::new(hmac::HMAC_SHA256, secret.as_ref());
        let jwk = json!({ "kty": "oct", "alg": "HS256", "k": encode(secret) });
        Self { jwk, signer: Box::new(move |text| hmac::sign(&key, text).as_ref().to_vec()) }
    }

    pub fn rsa(id: &str) -> Self {
        let pair = rsa::KeyPair::generate(rsa::KeySize::Rsa2048).unwrap();
        let public = rsa::PublicKeyComponents::<Vec<u8>>::from(pair.public_key());
        let (n, e) = (encode(public.n), encode(public.e));
        let signer = move |text: &[u8]| {
            let mut signed = vec![0; pair.public_modulus_len()];
            pair.sign(&signature::RSA_PKCS1_SHA256, &SystemRandom::new(), text, &mut signed)
                .unwrap();
            signed
        };
        let jwk = json!({ "kty": "RSA", "alg": "RS256", "use": "sig", "kid": id, "n": n, "e": e });
        Self { jwk, signer: Box::new(signer) }
    }

    pub fn ec(id: &str) -> Self {
        let pair = EcdsaKeyPair::generate(&signature::ECDSA_P256_SHA256_FIXED_SIGNING).unwrap();
        let point = pair.public_key().as_ref();
        let (x, y) = (encode(&point[1..33]), encode(&point[33..]));
        let jwk = json!({ "kty": "EC", "alg": "ES256", "crv": "P-256", "kid": id, "x": x, "y": y });
        let signer =
            move |text: &[u8]| pair.sign(&SystemRandom::new(), text).unwrap().as_ref().to_vec();
        Self { jwk, signer: Box::new(signer) }
    }

    pub fn ed(id: &str) -> Self {
        let pair = Ed25519KeyPair::generate().unwrap();
        let x = encode(pair.public_key());
        let jwk = json!({ "kty": "OKP", "alg": "EdDSA", "crv": "Ed25519", "kid": id, "x": x });
        Self { jwk, signer: Box::new(move |text| pair.sign(text).as_ref().to_vec()) }
    }

    pub fn sign(&self, claims: &Value) -> String {
        self.sign_with(json!({}), claims)
    }

    /// With changes to the header, as for [`with`].
    pub fn sign_with(&self, changes: Value, claims: &Value) -> String {
        let header = with(&json!({}), json!({ "alg": self.jwk["alg"], "kid": self.jwk["kid"] }));
        let header = with(&header, changes);
        let text = format!("{}.{}", encode(header.to_string()), encode(claims.to_string()));
        format!("{text}.{}", encode((self.signer)(text.as_bytes())))
    }
}

fn encode(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

pub fn unsigned(claims: &Value) -> String {
    format!("{}.{}.", encode(r#"{"alg":"none"}"#), encode(claims.to_string()))
}

pub fn claims_of(token: &str) -> Value {
    serde_json::from_slice(&URL_SAFE_NO_PAD.decode(token.split('.').nth(1).unwrap()).unwrap())
        .unwrap()
}

/// The object with these members replaced. A null removes its member.
pub fn with(object: &Value, changes: Value) -> Value {
    let mut object = object.as_object().unwrap().clone();
    object.extend(changes.as_object().unwrap().clone());
    object.retain(|_, value| !value.is_null());
    object.into()
}
