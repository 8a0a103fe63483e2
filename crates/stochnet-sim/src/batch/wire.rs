//! Batches and summaries as bytes: the release, the value with every bit of its floats, and a checksum.

use serde::Serialize;
use serde::de::DeserializeOwned;
use stochnet_core::{Error, Result};

/// Another release may draw other random numbers.
const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// FNV-1a, which unlike the standard hasher is the same in every build.
fn checksum(bytes: &[u8]) -> u64 {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, step)
}

fn plain(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("lists of known length always serialise")
}

pub(super) fn digest(value: &impl Serialize) -> u64 {
    checksum(&plain(value))
}

pub(super) fn encode(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = plain(&(RELEASE, value));
    bytes.extend(checksum(&bytes).to_le_bytes());
    bytes
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8], what: &str) -> Result<T> {
    let damaged = || Error::invalid(format!("these bytes are not a whole {what}"));
    let intact = |&(body, sum): &(&[u8], &[u8; 8])| checksum(body).to_le_bytes() == *sum;
    let (body, _) = bytes.split_last_chunk().filter(intact).ok_or_else(damaged)?;
    let (release, value) = postcard::take_from_bytes::<&str>(body).map_err(|_| damaged())?;
    if release != RELEASE {
        return Err(Error::invalid(format!(
            "this {what} is from stochnet {release}, not {RELEASE}"
        ))
        .with_help("install the same release on every machine"));
    }
    match postcard::take_from_bytes(value) {
        Ok((value, [])) => Ok(value),
        _ => Err(damaged()),
    }
}
