//! Rate limits for password and mail operations. Each server counts for itself.
//!
//! The keys are chosen by strangers, so they live in a cache of a fixed size.

use std::{
    hash::{BuildHasher, Hash, RandomState},
    net::IpAddr,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering},
    },
    time::Duration,
};

use quick_cache::sync::Cache;

use crate::{
    clock::{Time, micros},
    error::{Error, Result},
};

const KEYS_KEPT: usize = 50_000;
const QUARTER_HOUR: Duration = Duration::from_secs(15 * 60);

pub struct Throttles {
    by_address: Throttle,
    /// Wrong passwords for one email, whether or not it has an account.
    pub guesses: Throttle,
    /// Verification and reset mails to one address.
    pub mails: Throttle,
}

impl Throttles {
    pub fn new(a_minute_by_address: u32) -> Self {
        Self {
            by_address: Throttle::new(a_minute_by_address, Duration::from_secs(60)),
            guesses: Throttle::new(20, QUARTER_HOUR),
            mails: Throttle::new(10, QUARTER_HOUR),
        }
    }

    /// One IPv6 customer has a whole /64.
    pub fn admit(&self, address: IpAddr, now: Time) -> Result<()> {
        match address.to_canonical() {
            IpAddr::V4(address) => self.by_address.spend(address, now),
            IpAddr::V6(address) => self.by_address.spend(address.to_bits() >> 64, now),
        }
    }
}

/// The generic cell rate algorithm: a burst of `count`, and then one at each interval.
pub struct Throttle {
    count: i64,
    interval: i64,
    hasher: RandomState,
    /// For each key, when its allowance will be whole again.
    rested_at: Cache<u64, Arc<AtomicI64>>,
}

impl Throttle {
    fn new(count: u32, period: Duration) -> Self {
        let interval = micros(period / count.max(1));
        Self {
            count: count.into(),
            interval,
            hasher: RandomState::new(),
            rested_at: Cache::new(KEYS_KEPT),
        }
    }

    pub fn spend(&self, key: impl Hash, Time(now): Time) -> Result<()> {
        if self.count == 0 {
            return Ok(());
        }
        let latest = now + (self.count - 1) * self.interval;
        let key = self.hasher.hash_one(key);
        let cell = self.rested_at.get_or_insert_with(&key, || Ok::<_, Error>(Arc::default()))?;
        let spent = cell.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |rested_at| {
            (rested_at <= latest).then_some(rested_at.max(now) + self.interval)
        });
        spent.map(drop).map_err(|rested_at| Error::RateLimited {
            retry_after: (rested_at - latest).unsigned_abs().div_ceil(1_000_000),
        })
    }

    /// Gives back what an attempt spent, once it has proved honest.
    pub fn refund(&self, key: impl Hash) {
        if let Some(cell) = self.rested_at.get(&self.hasher.hash_one(key)) {
            cell.fetch_sub(self.interval, Ordering::Relaxed);
        }
    }

    /// Makes a key's allowance whole again.
    pub fn forget(&self, key: impl Hash) {
        self.rested_at.remove(&self.hasher.hash_one(key));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const START: Time = Time(1_000_000_000);

    fn wait(throttle: &Throttle, key: &str, seconds: u64) -> Option<u64> {
        match throttle.spend(key, START + Duration::from_secs(seconds)) {
            Ok(()) => None,
            Err(Error::RateLimited { retry_after }) => Some(retry_after),
            Err(other) => panic!("{other:?}"),
        }
    }

    #[test]
    fn a_burst_is_followed_by_one_at_each_interval_and_rest_saves_up_no_more() {
        let throttle = Throttle::new(2, Duration::from_secs(60));
        let waits = [0, 0, 0, 29, 30, 30, 900, 900, 900].map(|at| wait(&throttle, "ann", at));
        assert_eq!(waits, [None, None, Some(30), Some(1), None, Some(30), None, None, Some(30)]);
        assert_eq!(wait(&throttle, "bob", 900), None);
    }

    #[test]
    fn a_flood_of_keys_neither_grows_memory_nor_frees_a_key_in_use() {
        let throttle = Throttle::new(1, QUARTER_HOUR);
        assert_eq!(wait(&throttle, "ann", 0), None);
        for key in 0..2 * KEYS_KEPT {
            throttle.spend(key, START).unwrap();
            if key % 1000 == 0 {
                assert_eq!(wait(&throttle, "ann", 0), Some(900));
            }
        }
        // The cache rounds the share of each of its shards up.
        assert!(throttle.rested_at.len() <= KEYS_KEPT + KEYS_KEPT / 20);
    }
}
