//! Live events.
//!
//! An event is a column of its change's audit entry, so it exists exactly when the change has
//! committed, on every server. A club's entries are written under its lock, so their sequence
//! numbers rise in the order of commit. Each subscriber reads on from its own number: nothing is
//! pushed, so nothing piles up in memory and nothing is skipped.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use async_graphql::resolver_utils::EnumType;
use tokio::{
    sync::{Notify, watch},
    time::{Instant, timeout},
};
use uuid::Uuid;

use crate::{
    auth::{Proof, Viewer},
    clock::Time,
    error::{Error, Result},
    model::{Club, Grants, Member, Ties},
    ops,
    read::{Reader, Source},
    service::Service,
};

const RULE: &str = "Subscription.clubEvents";
/// How often a subscriber looks for other servers' events.
const POLL: Duration = Duration::from_millis(400);
/// How often access is checked when no event comes.
const RECHECK: Duration = Duration::from_millis(750);

/// What happened in a club.
#[derive(Clone, Copy, Debug, PartialEq, Eq, async_graphql::Enum)]
#[graphql(name = "ClubEventKind")]
pub enum EventKind {
    /// A field that the subscriber may read was written.
    ClubUpdated,
    /// The club was deleted. This is the last event.
    ClubDeleted,
    /// Someone joined, was added, or accepted an invitation.
    MemberAdded,
    /// Someone left, was removed, or had their account deleted.
    MemberRemoved,
    /// A change altered the roles that a member holds now.
    MemberRolesChanged,
}

impl EventKind {
    /// As in the API, and as stored.
    pub fn name(self) -> &'static str {
        Self::items().iter().find(|item| item.value == self).map_or("", |item| item.name)
    }

    fn named(name: &str) -> Option<Self> {
        Self::items().iter().find(|item| item.name == name).map(|item| item.value)
    }
}

/// Wakes subscribers at once for changes made on this server. Clubs share bells, so a ring can be
/// for another club.
pub struct Bells(Vec<watch::Sender<()>>);

impl Bells {
    pub fn new() -> Self {
        Self((0..=u8::MAX).map(|_| watch::Sender::new(())).collect())
    }

    fn of(&self, club: Uuid) -> &watch::Sender<()> {
        &self.0[usize::from(club.as_bytes()[15])]
    }

    pub fn ring(&self, club: Uuid) {
        self.of(club).send_replace(());
    }
}

pub struct Event {
    pub kind: EventKind,
    pub at: Time,
    pub user: Option<Uuid>,
    /// As they are now. None if they are gone.
    pub club: Option<Arc<Club>>,
    pub member: Option<Arc<Member>>,
    pub ties: Ties,
}

struct Stored {
    kind: EventKind,
    at: Time,
    user: Option<Uuid>,
    fields: String,
}

/// One subscription.
pub struct Follower {
    service: Arc<Service>,
    proof: Proof,
    /// The subscriber, as they were at the last check.
    pub viewer: Arc<Viewer>,
    /// As the subscriber last saw it.
    club: Arc<Club>,
    is_gone: bool,
    checked: Instant,
    bell: watch::Receiver<()>,
    read_up_to: i64,
    backlog: VecDeque<Stored>,
}

impl Follower {
    pub async fn start(
        service: Arc<Service>,
        proof: Proof,
        viewer: Arc<Viewer>,
        club: Club,
    ) -> Result<Self> {
        let app = &service.app;
        let bell = app.bells.of(club.id).subscribe();
        let mut sql = app.db.sql();
        let newest = format!(
            "SELECT seq FROM audit_entries WHERE club_id = {} AND event IS NOT NULL \
             ORDER BY seq DESC LIMIT 1",
            sql.bind(club.id)
        );
        let newest = app.db.fetch(sql.text(newest)).await?.pop();
        let read_up_to = newest.map_or(Ok(0), |row| row.columns().take())?;
        let (club, checked, backlog) = (Arc::new(club), Instant::now(), VecDeque::new());
        Ok(Self {
            service,
            proof,
            viewer,
            club,
            is_gone: false,
            checked,
            bell,
            read_up_to,
            backlog,
        })
    }

    /// The next event that the subscriber may see, or none once they have unsubscribed or been
    /// told of the club's deletion. An error says why the subscription is over.
    pub async fn next(&mut self, unsubscribed: &Notify) -> Result<Option<Event>> {
        loop {
            if self.backlog.is_empty() {
                if self.is_gone {
                    return Ok(None);
                }
                self.bell.mark_unchanged();
                self.catch_up().await?;
            }
            if !self.backlog.is_empty() || self.checked.elapsed() >= RECHECK {
                self.check_access().await?;
            }
            match self.backlog.pop_front() {
                Some(stored) => {
                    if let Some(event) = self.filtered(stored).await? {
                        return Ok(Some(event));
                    }
                }
                None => tokio::select! {
                    _ = timeout(POLL, self.bell.changed()) => {}
                    () = unsubscribed.notified() => return Ok(None),
                },
            }
        }
    }

    fn read(&self) -> Reader<'_> {
        Reader { app: &self.service.app, viewer: &self.viewer, source: Source::Pool }
    }

    async fn catch_up(&mut self) -> Result<()> {
        let max_backlog = self.service.settings.limits.max_event_backlog;
        let mut sql = self.service.app.db.sql();
        let select = format!(
            "SELECT seq, event, at, target_user_id, fields FROM audit_entries \
             WHERE club_id = {} AND event IS NOT NULL AND seq > {} ORDER BY seq LIMIT {}",
            sql.bind(self.club.id),
            sql.bind(self.read_up_to),
            max_backlog + 1
        );
        for row in self.service.app.db.fetch(sql.text(select)).await? {
            let mut row = row.columns();
            self.read_up_to = row.take()?;
            let kind =
                EventKind::named(row.take()?).ok_or_else(|| Error::internal("unknown event"))?;
            self.backlog.push_back(Stored {
                kind,
                at: row.time()?,
                user: row.take()?,
                fields: row.take()?,
            });
        }
        if self.backlog.len() > max_backlog {
            let what = "unread events, so subscribe and read the club again";
            return Err(Error::limit("max-event-backlog", max_backlog, what));
        }
        Ok(())
    }

    async fn check_access(&mut self) -> Result<()> {
        let Service { app, authenticator, .. } = &*self.service;
        self.viewer = Arc::new(authenticator.identify_again(app, &self.proof).await?);
        self.checked = Instant::now();
        if !self.is_gone {
            match self.read().clubs_even_if_hidden(&[self.club.id]).await?.pop() {
                Some(club) => self.club = Arc::new(club),
                None => self.notice_deletion().await?,
            }
        }
        let in_sight = self.read().sees(&self.club);
        let ties = if in_sight { self.club.ties } else { Ties::default() };
        self.service.app.policy.check(RULE).require(&self.viewer.actor, &ties)?;
        if in_sight { Ok(()) } else { Err(Error::NotFound("club")) }
    }

    /// The last events are judged on the roles that the subscriber was last seen to hold, unless
    /// those have run out or one of the events may have taken them.
    async fn notice_deletion(&mut self) -> Result<()> {
        self.is_gone = true;
        self.catch_up().await?;
        let befell_viewer = |kind| {
            let is_theirs = |event: &Stored| event.user.is_some_and(|id| self.viewer.is(id));
            self.backlog.iter().any(|event| event.kind == kind && is_theirs(event))
        };
        let plain = Grants::default();
        let grants = match &self.club.viewer_grants {
            _ if befell_viewer(EventKind::MemberRemoved) => None,
            Some(_) if befell_viewer(EventKind::MemberRolesChanged) => Some(&plain),
            known => known.as_ref(),
        };
        let roles = self.read().club_roles(grants);
        Arc::make_mut(&mut self.club).ties.club = roles;
        Ok(())
    }

    /// Nothing, if the event would tell of something that the subscriber may not read.
    async fn filtered(&self, Stored { kind, at, user, fields }: Stored) -> Result<Option<Event>> {
        let (read, ties) = (self.read(), self.club.ties);
        let mut member = None;
        let is_news = match user {
            Some(user) => {
                member = read.member(&self.club, user).await?;
                let gone = Ties { own: self.viewer.is(user), created: false, ..ties };
                let theirs = member.as_ref().map_or(gone, |member| member.ties);
                (theirs.own || read.allows("Club.members", &ties))
                    && read.allows("ClubMember.id", &theirs)
            }
            None if kind == EventKind::ClubUpdated => {
                ops::clubs::is_news(&fields, |at| read.allows(at, &ties))
            }
            None => true,
        };
        let member = member.filter(|_| kind != EventKind::MemberRemoved).map(Arc::new);
        let club = (!self.is_gone).then(|| self.club.clone());
        Ok(is_news.then_some(Event { kind, at, user, club, member, ties }))
    }
}
