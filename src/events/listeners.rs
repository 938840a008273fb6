//! Who is subscribed on this server, and what each has still to be told.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::{HashMap, HashSet};
use tokio::sync::Notify;
use uuid::Uuid;

use super::bulletin::{Bulletin, Start};
use crate::{
    clock::Time,
    error::{Error, Result},
    store::audit::Mark,
};

/// What a subscriber has to read again.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Doubt {
    #[default]
    Nothing,
    /// Their session and their app roles.
    Account,
    /// Those, the club, their place in it, and its events.
    Everything,
}

struct Inbox {
    club: Uuid,
    doubt: Doubt,
    /// When they want to be woken, whatever else happens.
    alarm: Time,
    wake: Arc<Notify>,
}

impl Inbox {
    fn raise(&mut self, doubt: Doubt) {
        self.doubt = self.doubt.max(doubt);
        self.wake.notify_one();
    }
}

#[derive(Default)]
struct Topic {
    inboxes: HashSet<u64>,
    /// None until a subscriber has said how far the club's events go.
    start: Option<Start>,
}

#[derive(Default)]
pub struct Registry {
    last_id: u64,
    inboxes: HashMap<u64, Inbox>,
    topics: HashMap<Uuid, Topic>,
    /// By the id of the user or the service key.
    accounts: HashMap<Uuid, Vec<u64>>,
}

#[derive(Clone, Default)]
pub struct Listeners(Arc<Mutex<Registry>>);

impl Listeners {
    pub fn lock(&self) -> MutexGuard<'_, Registry> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A new listener doubts everything, because what they know may be older than their inbox.
    pub fn add(&self, account: Option<Uuid>, club: Uuid, most: usize) -> Result<Listener> {
        let mut all = self.lock();
        all.last_id += 1;
        let (id, wake) = (all.last_id, Arc::new(Notify::new()));
        if let Some(account) = account {
            let theirs = all.accounts.entry(account).or_default();
            if theirs.len() >= most {
                let what = "subscriptions at once for an account";
                return Err(Error::limit("max-account-subscriptions", most, what));
            }
            theirs.push(id);
        }
        all.topics.entry(club).or_default().inboxes.insert(id);
        let (doubt, alarm) = (Doubt::Everything, Time::NEVER);
        all.inboxes.insert(id, Inbox { club, doubt, alarm, wake: wake.clone() });
        Ok(Listener { all: self.clone(), id, account, club, wake })
    }
}

impl Registry {
    pub fn is_empty(&self) -> bool {
        self.inboxes.is_empty()
    }

    pub fn doubt_everything(&mut self) {
        self.topics.values_mut().for_each(|topic| topic.start = None);
        self.inboxes.values_mut().for_each(|inbox| inbox.raise(Doubt::Everything));
    }

    /// Tells those whom an entry names.
    pub fn note(&mut self, mark: &Mark) {
        let theirs = mark.user.and_then(|user| self.accounts.get(&user));
        for id in theirs.into_iter().flatten() {
            match (self.inboxes.get_mut(id), mark.club) {
                (Some(inbox), None) => inbox.raise(Doubt::Account),
                (Some(inbox), Some(club)) if club == inbox.club => inbox.raise(Doubt::Everything),
                _ => {}
            }
        }
    }

    pub fn ring_alarms(&mut self, now: Time) {
        let due = self.inboxes.values_mut().filter(|inbox| inbox.alarm <= now);
        due.for_each(|inbox| inbox.raise(Doubt::Nothing));
    }

    /// For a club with new events. None if no bulletin is wanted or can be made.
    pub fn start_of(&mut self, club: Uuid) -> Option<Start> {
        let start = self.topics.get(&club)?.start.clone();
        if start.is_none() {
            self.publish(club, None);
        }
        start
    }

    /// With no bulletin, each subscriber reads the events themselves.
    pub fn publish(&mut self, club: Uuid, bulletin: Option<Bulletin>) {
        let Some(topic) = self.topics.get_mut(&club) else { return };
        let doubt = if bulletin.is_some() { Doubt::Nothing } else { Doubt::Everything };
        topic.start = bulletin.map(Arc::new).map(Start::Following);
        for id in &topic.inboxes {
            self.inboxes.entry(*id).and_modify(|inbox| inbox.raise(doubt));
        }
    }
}

/// One subscriber's end. Dropping it unsubscribes.
pub struct Listener {
    all: Listeners,
    id: u64,
    account: Option<Uuid>,
    club: Uuid,
    wake: Arc<Notify>,
}

impl Listener {
    /// What has come into doubt since the last call, and the club's latest bulletin.
    pub fn take(&self) -> (Doubt, Option<Arc<Bulletin>>) {
        let mut all = self.all.lock();
        let doubt = all.inboxes.get_mut(&self.id).map(|inbox| std::mem::take(&mut inbox.doubt));
        let bulletin = match all.topics.get(&self.club).and_then(|topic| topic.start.as_ref()) {
            Some(Start::Following(bulletin)) => Some(bulletin.clone()),
            _ => None,
        };
        (doubt.unwrap_or(Doubt::Everything), bulletin)
    }

    /// Waits for news, or until about `alarm`. `read_up_to` is the number of their last event.
    pub async fn wait(&self, read_up_to: i64, alarm: Time) {
        {
            let mut all = self.all.lock();
            all.inboxes.entry(self.id).and_modify(|inbox| inbox.alarm = alarm);
            all.topics.entry(self.club).or_default().start.get_or_insert(Start::After(read_up_to));
        }
        self.wake.notified().await;
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let mut all = self.all.lock();
        all.inboxes.remove(&self.id);
        let topic = all.topics.entry(self.club).or_default();
        topic.inboxes.remove(&self.id);
        if topic.inboxes.is_empty() {
            all.topics.remove(&self.club);
        }
        if let Some(account) = self.account {
            let theirs = all.accounts.entry(account).or_default();
            theirs.retain(|id| *id != self.id);
            if theirs.is_empty() {
                all.accounts.remove(&account);
            }
        }
    }
}
