//! One subscription, and which events it may be told of.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use tokio::sync::Notify;
use uuid::Uuid;

use super::{
    bulletin::Bulletin,
    feed::Feed,
    listeners::{Doubt, Listener},
};
use crate::{
    auth::{Authenticator, RawCredential},
    clock::Time,
    error::{Error, Result},
    model::{Club, Credential, EventKind, Member, Owner, Scope, Ties, Viewer, Window},
    ops::Services,
    settings::Limits,
    store::{
        Reader,
        audit::{self, Since, StoredEvent},
    },
};

const RULE: &str = "Subscription.clubEvents";
/// How often an outside token is verified again: its issuer's keys and userinfo can change.
const REVERIFY: Duration = Duration::from_secs(10);
/// Every subscriber may read these fields of the club, so a change to them may be announced.
const ALWAYS_READABLE: [&str; 3] = ["name", "visibility", "joinPolicy"];

pub struct Event {
    pub kind: EventKind,
    pub at: Time,
    pub user: Option<Uuid>,
    /// As they are now. None if they are gone.
    pub club: Option<Arc<Club>>,
    pub member: Option<Arc<Member>>,
    pub ties: Ties,
}

pub struct Subscriber {
    services: Arc<Services>,
    authenticator: Arc<Authenticator>,
    credential: RawCredential,
    /// The subscriber, as they were at the last check.
    pub viewer: Arc<Viewer>,
    /// As the subscriber last saw it.
    club: Arc<Club>,
    is_gone: bool,
    listener: Listener,
    /// When time alone next changes what the subscriber may do.
    changes_at: Time,
    /// Whether there may be events that no bulletin has.
    must_catch_up: bool,
    read_up_to: i64,
    /// Of the database in which that number holds.
    incarnation: i64,
    /// `club` shows the effect of every entry up to this one.
    seen_up_to: i64,
    backlog: VecDeque<StoredEvent>,
    max_backlog: usize,
}

impl Subscriber {
    pub async fn start(
        feed: &Feed,
        authenticator: Arc<Authenticator>,
        credential: RawCredential,
        viewer: Arc<Viewer>,
        club: Uuid,
        limits: &Limits,
    ) -> Result<Self> {
        let services = feed.services.clone();
        let listener = feed.listen(viewer.actor_id(), club, limits.max_account_subscriptions)?;
        let read_up_to = audit::last_event(services.pool(), club).await?;
        // Read again, because it must be no older than that event.
        let club =
            services.read(viewer.clone()).club(club).await?.ok_or(Error::NotFound("club"))?;
        Ok(Self {
            listener,
            read_up_to,
            incarnation: services.db.incarnation(),
            seen_up_to: read_up_to,
            services,
            authenticator,
            credential,
            viewer,
            club: Arc::new(club),
            is_gone: false,
            changes_at: Time::NEVER,
            must_catch_up: false,
            backlog: VecDeque::new(),
            max_backlog: limits.max_event_backlog,
        })
    }

    /// The next event that the subscriber may see, or none once they have unsubscribed or been
    /// told of the club's deletion. An error says why the subscription is over.
    pub async fn next(&mut self, unsubscribed: &Notify) -> Result<Option<Event>> {
        while !(self.is_gone && self.backlog.is_empty()) {
            // Boxed, so that a quiet subscriber holds no room for statements.
            let had_event = match Box::pin(self.step()).await? {
                Some(Some(event)) => return Ok(Some(event)),
                hidden => hidden.is_some(),
            };
            if had_event || self.must_catch_up {
                continue;
            }
            let alarm = match self.viewer.credential {
                Credential::External(_) => self.changes_at.min(self.viewer.now + REVERIFY),
                _ => self.changes_at,
            };
            tokio::select! {
                () = self.listener.wait(self.read_up_to, alarm) => {}
                () = unsubscribed.notified() => break,
            }
        }
        Ok(None)
    }

    /// Brings the subscriber up to date, and takes the next event if there is one. The inner option
    /// is none if they may not hear of it.
    async fn step(&mut self) -> Result<Option<Option<Event>>> {
        let (doubt, bulletin) = self.listener.take();
        self.must_catch_up |= doubt == Doubt::Everything;
        if self.backlog.is_empty() {
            self.fill_backlog(bulletin.as_deref()).await?;
        }
        let bulletin =
            bulletin.filter(|it| self.backlog.front().is_some_and(|next| it.serves(next)));
        let is_served = self.backlog.is_empty() || bulletin.is_some();
        self.check_access(if is_served { doubt } else { Doubt::Everything }, bulletin.as_deref())
            .await?;
        self.services.db.require_incarnation(self.incarnation)?;
        let Some(stored) = self.backlog.pop_front() else { return Ok(None) };
        self.filtered(stored, bulletin.as_deref()).await.map(Some)
    }

    fn read(&self) -> Reader<'_> {
        self.services.read(self.viewer.clone())
    }

    async fn fill_backlog(&mut self, bulletin: Option<&Bulletin>) -> Result<()> {
        let read_up_to = self.read_up_to;
        if self.must_catch_up || bulletin.is_some_and(|it| read_up_to < it.after) {
            return self.catch_up().await;
        }
        let events = bulletin.iter().flat_map(|it| &it.events);
        self.queue(events.filter(|event| event.sequence > read_up_to).cloned())
    }

    async fn catch_up(&mut self) -> Result<()> {
        let (db, most) = (self.services.pool(), self.max_backlog + 1);
        let events = audit::events_after(db, self.club.id, self.read_up_to, most).await?;
        self.must_catch_up = false;
        self.queue(events)
    }

    fn queue(&mut self, events: impl IntoIterator<Item = StoredEvent>) -> Result<()> {
        self.backlog.extend(events);
        self.read_up_to = self.backlog.back().map_or(self.read_up_to, |last| last.sequence);
        if self.backlog.len() > self.max_backlog {
            let what = "unread events, so subscribe and read the club again";
            return Err(Error::limit("max-event-backlog", self.max_backlog, what));
        }
        Ok(())
    }

    /// Reads again what is in doubt, and judges the subscriber as they are now.
    async fn check_access(&mut self, doubt: Doubt, bulletin: Option<&Bulletin>) -> Result<()> {
        let now = self.services.clock.now();
        let is_unchanged = doubt == Doubt::Nothing
            && now < self.changes_at
            && self.authenticator.still_says(&self.credential, &self.viewer.credential).await?;
        self.viewer = Arc::new(match is_unchanged {
            true => Viewer { now, ..Viewer::clone(&self.viewer) },
            false => self.authenticator.identify(&self.credential).await?,
        });
        if doubt < Doubt::Everything || self.is_gone {
            let newer = bulletin.filter(|it| it.last() >= self.seen_up_to && !self.is_gone);
            self.seen_up_to = newer.map_or(self.seen_up_to, Bulletin::last);
            let club = newer.and_then(|it| it.club.as_ref()).unwrap_or(&self.club).clone();
            self.club = Arc::new(self.read().tied(club, self.club.viewer_grants.clone()));
        } else {
            match self.read().clubs_even_if_hidden(&[self.club.id]).await?.pop() {
                Some(club) => (self.club, self.seen_up_to) = (Arc::new(club), self.read_up_to),
                None => self.notice_deletion().await?,
            }
        }
        let in_club = self.club.viewer_grants.as_ref().map(|it| it.changes_after(self.viewer.now));
        self.changes_at = self.viewer.changes_at().min(in_club.unwrap_or(Time::NEVER));

        let in_sight = self.read().sees(&self.club);
        let ties = if in_sight { self.club.ties } else { Ties::default() };
        self.services.policy.check(RULE).require(&self.viewer.actor, &ties)?;
        if in_sight { Ok(()) } else { Err(Error::NotFound("club")) }
    }

    /// The last events are judged on the club as the subscriber last saw it, and on the worst that
    /// its audit entries may have done to them since.
    async fn notice_deletion(&mut self) -> Result<()> {
        self.is_gone = true;
        self.catch_up().await?;
        let mut club = Club::clone(&self.club);
        let since = Since::Sequence(self.seen_up_to);
        let changes = match self.viewer.id() {
            Some(id) => audit::about_member(self.services.pool(), club.id, id, since).await?,
            None => Vec::new(),
        };
        if changes.iter().any(|change| change.event == Some(EventKind::MemberRemoved)) {
            club.viewer_grants = None;
        }
        for role in changes.iter().flat_map(|change| &change.roles) {
            if self.services.policy.blocks(Scope::Club, role) {
                club.viewer_grants.get_or_insert_default().set(role, Window::ALWAYS);
            } else if let Some(grants) = &mut club.viewer_grants {
                grants.remove(role);
            }
        }
        club.is_private |=
            self.backlog.iter().flat_map(|it| &it.fields).any(|it| it == "visibility");
        club.ties.club = self.read().club_roles(club.viewer_grants.as_ref());
        self.club = Arc::new(club);
        Ok(())
    }

    /// Nothing, if the event would tell of something that the subscriber may not read.
    async fn filtered(
        &self,
        event: StoredEvent,
        shared: Option<&Bulletin>,
    ) -> Result<Option<Event>> {
        let StoredEvent { kind, at, user, fields, .. } = event;
        let (read, ties) = (self.read(), self.club.ties);
        let mut member = None;
        let is_news = match kind {
            EventKind::MemberAdded | EventKind::MemberRemoved | EventKind::MemberRolesChanged => {
                let Some(user) = user else { return Ok(None) };
                member = match shared.filter(|_| !self.is_gone) {
                    Some(bulletin) => read.member_among(&bulletin.members, &self.club, user)?,
                    None => read.member(&self.club, user).await?,
                };
                let gone = Ties { own: self.viewer.is(user), created: false, ..ties };
                let theirs = member.as_ref().map_or(gone, |member| member.ties);
                (theirs.own || read.allows("Club.members", &ties))
                    && read.allows("ClubMember.id", &theirs)
            }
            EventKind::ClubUpdated => fields.iter().any(|field| {
                ALWAYS_READABLE.contains(&field.as_str())
                    || read
                        .policy
                        .coordinate_of(Owner::Club, field)
                        .is_some_and(|at| read.allows(&at, &ties))
            }),
            EventKind::ClubDeleted => true,
        };
        let member = member.filter(|_| kind != EventKind::MemberRemoved).map(Arc::new);
        let club = (!self.is_gone).then(|| self.club.clone());
        Ok(is_news.then_some(Event { kind, at, user, club, member, ties }))
    }
}
