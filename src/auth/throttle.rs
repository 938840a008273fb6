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
}
