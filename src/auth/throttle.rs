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
    model::MailPurpose,
    text::email_key,
};

const KEYS_KEPT: usize = 50_000;
const QUARTER_HOUR: Duration = Duration::from_secs(15 * 60);

pub struct Throttles {
    by_source: Throttle,
    /// Wrong passwords for one email, whether or not it has an account, from one source.
    guesses_by_source: Throttle,
    /// The same from all sources but those in `owners`.
    guesses: Throttle,
    /// The emails and sources from which the right password has come.
    owners: Cache<u64, ()>,
    /// Mails of one kind to one address.
    mails: Throttle,
}

/// An IPv4 address, or the /64 that one IPv6 customer has.
#[derive(Clone, Copy, Hash)]
enum Source {
    V4(u32),
    V6(u128),
}

/// The throttles, for a client who is within the limit of their address.
#[derive(Clone, Copy)]
pub struct Allowance<'a> {
    all: &'a Throttles,
    source: Source,
}

impl Throttles {
    pub fn new(a_minute_by_address: u32) -> Self {
        Self {
            by_source: Throttle::new(a_minute_by_address, Duration::from_secs(60)),
            guesses_by_source: Throttle::new(20, QUARTER_HOUR),
            guesses: Throttle::new(100, Duration::from_secs(25 * 60)),
            owners: Cache::new(KEYS_KEPT),
            mails: Throttle::new(10, QUARTER_HOUR),
        }
    }

    pub fn admit(&self, address: IpAddr, now: Time) -> Result<Allowance<'_>> {
        let allowance = self.allowance(address);
        self.by_source.spend(allowance.source, now).map(|()| allowance)
    }

    /// The same, without counting an operation.
    pub fn allowance(&self, address: IpAddr) -> Allowance<'_> {
        let source = match address.to_canonical() {
            IpAddr::V4(address) => Source::V4(address.to_bits()),
            IpAddr::V6(address) => Source::V6(address.to_bits() >> 64),
        };
        Allowance { all: self, source }
    }
}

impl Allowance<'_> {
    pub fn spend_mail(self, purpose: MailPurpose, to: &str, now: Time) -> Result<()> {
        self.all.mails.spend((purpose.name(), email_key(to)), now)
    }

    /// Charges a password before `is_right` checks it, and gives the charge back if it was.
    pub async fn guess(
        self,
        email: &str,
        now: Time,
        is_right: impl Future<Output = Result<bool>>,
    ) -> Result<bool> {
        let (all, email) = (self.all, email_key(email));
        let pair = (&email, self.source);
        let is_stranger = all.owners.get(&all.guesses.hash(pair)).is_none();
        all.guesses_by_source.spend(pair, now)?;
        if is_stranger {
            all.guesses.spend(&email, now).inspect_err(|_| all.guesses_by_source.refund(pair))?;
        }
        let is_right = is_right.await?;
        if is_right {
            all.guesses_by_source.refund(pair);
            all.owners.insert(all.guesses.hash(pair), ());
            if is_stranger {
                all.guesses.refund(&email);
            }
        }
        Ok(is_right)
    }

    /// For a client who has proved in another way that the account is theirs.
    pub fn forget_guesses(self, email: &str) {
        let (all, email) = (self.all, email_key(email));
        all.guesses.forget(&email);
        all.guesses_by_source.forget((&email, self.source));
        all.owners.insert(all.guesses.hash((&email, self.source)), ());
    }
}

/// The generic cell rate algorithm: a burst of `count`, and then one at each interval.
struct Throttle {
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

    fn hash(&self, key: impl Hash) -> u64 {
        self.hasher.hash_one(key)
    }

    fn spend(&self, key: impl Hash, Time(now): Time) -> Result<()> {
        if self.count == 0 {
            return Ok(());
        }
        let latest = now + (self.count - 1) * self.interval;
        let key = self.hash(key);
        let cell = self.rested_at.get_or_insert_with(&key, || Ok::<_, Error>(Arc::default()))?;
        let spent = cell.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |rested_at| {
            (rested_at <= latest).then_some(rested_at.max(now) + self.interval)
        });
        spent.map(drop).map_err(|rested_at| Error::RateLimited {
            retry_after: (rested_at - latest).unsigned_abs().div_ceil(1_000_000),
        })
    }

    /// Gives back what an attempt spent, once it has proved honest.
    fn refund(&self, key: impl Hash) {
        if let Some(cell) = self.rested_at.get(&self.hash(key)) {
            cell.fetch_sub(self.interval, Ordering::Relaxed);
        }
    }

    /// Makes a key's allowance whole again.
    fn forget(&self, key: impl Hash) {
        self.rested_at.remove(&self.hash(key));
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
