//! Sessions and refresh tokens, and the user behind each kind of credential.
//!
//! No statement here judges whether a session is live. [`Session::is_live`] does.

use std::cmp::Reverse;

use clubgate_entity::{identity, refresh_token, session, user};
use foldhash::HashMap;
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, ExprTrait, IntoActiveModel, Order, QueryFilter,
    QueryTrait, RelationTrait, Set, sea_query::Query,
};
use uuid::Uuid;

use super::{
    db::{
        Executor, FromRow, Kept, NewRow, Outer, Row, Tx,
        dialect::{IndexJoin, for_each, wanted_id},
        projection,
    },
    grants::AppGrants,
    users::{self, OwnOfUser, UserRow},
};
use crate::{
    clock::Time,
    error::Result,
    model::{Credential, Login, Session},
};

projection! {
    struct SessionRow from session {
        id: Uuid,
        user_id: Uuid,
        expires_at: i64,
    }
}

impl From<SessionRow> for Session {
    fn from(SessionRow { id, user_id, expires_at }: SessionRow) -> Self {
        Self { id, user_id, expires_at: Time(expires_at) }
    }
}

fn decode(
    (user, grants, own, session): (UserRow, AppGrants, OwnOfUser, Option<Outer<SessionRow>>),
) -> Result<Login> {
    let session = session.and_then(|joined| joined.0).map(Session::from);
    Ok(Login { user: users::decode((user, Some(grants), Some(own)), None)?, session })
}

/// The user that a credential names, with the session if it names one.
pub async fn login(db: Executor<'_>, credential: &Credential) -> Result<Option<Login>> {
    let mut select = Query::select();
    match credential {
        Credential::Rejected(_) | Credential::Key(_) | Credential::Operator => return Ok(None),
        Credential::Assumed(id) => select.from(user::Entity).and_where(user::Column::Id.eq(*id)),
        Credential::Token { user, session, .. } => {
            static KEPT: Kept = Kept::new();
            let sql =
                KEPT.for_each(db.backend(), &[*user], *session, |backend, mut select, session| {
                    select.look_up(
                        backend,
                        user::Entity,
                        user::Column::Id.into_expr().eq(wanted_id()),
                    );
                    select.left_join(session::Entity, session::Column::Id.into_expr().eq(session));
                    select.exprs(SessionRow::columns()).exprs(users::columns()).take()
                });
            return Ok(db.map_rendered(sql, decode).await?.pop());
        }
        Credential::Cookie(hash) => select
            .exprs(SessionRow::columns())
            .from(session::Entity)
            .inner_join(user::Entity, session::Relation::User.def())
            .and_where(session::Column::CookieHash.eq(hash.clone())),
        Credential::External(outside) => select
            .from(identity::Entity)
            .inner_join(user::Entity, identity::Relation::User.def())
            .and_where(identity::Column::Issuer.eq(&outside.issuer))
            .and_where(identity::Column::Subject.eq(&outside.subject)),
    };
    Ok(db.map(select.exprs(users::columns()), decode).await?.pop())
}

/// These sessions with their users, by the id of the session.
pub async fn logins(db: Executor<'_>, sessions: &[Uuid]) -> Result<HashMap<Uuid, Login>> {
    static KEPT: Kept = Kept::new();
    let sql = KEPT.for_each(db.backend(), sessions, None::<Uuid>, |backend, mut select, _| {
        select.look_up(backend, session::Entity, session::Column::Id.into_expr().eq(wanted_id()));
        select.look_up(backend, user::Entity, session::Relation::User.def());
        select.exprs(SessionRow::columns()).exprs(users::columns()).take()
    });
    let found = db.map_rendered(sql, decode).await?;
    Ok(found.into_iter().filter_map(|login| Some((login.session?.id, login))).collect())
}

#[derive(Clone, Copy)]
pub struct ListedSession {
    pub session: Session,
    pub created_at: Time,
}

/// Each user's live sessions, newest first. Of too many, those that end soonest are left out.
pub async fn live_of_users(
    db: Executor<'_>,
    users: &[Uuid],
    now: Time,
) -> Result<HashMap<Uuid, Vec<ListedSession>>> {
    projection! {
        struct Start from session {
            created_at: i64,
        }
    }
    let mut last_to_end = Query::select();
    last_to_end.and_where(session::Column::UserId.into_expr().eq(wanted_id()));
    last_to_end.order_by((session::Entity, session::Column::ExpiresAt), Order::Desc);
    last_to_end.limit(Session::MAX_LISTED as u64);
    let mut select = for_each(db.backend(), users);
    select.join_page(db.backend(), session::Entity, last_to_end);
    let listed = |(row, Start { created_at }): (SessionRow, _)| {
        Ok(ListedSession { session: row.into(), created_at: Time(created_at) })
    };
    let mut all =
        db.map(select.exprs(SessionRow::columns()).exprs(Start::columns()), listed).await?;
    all.sort_unstable_by_key(|it| Reverse((it.created_at, it.session.id)));
    let mut by_user = HashMap::<_, Vec<_>>::default();
    for it in all.into_iter().filter(|it| it.session.is_live(now)) {
        by_user.entry(it.session.user_id).or_default().push(it);
    }
    Ok(by_user)
}

pub struct NewSession {
    pub session: Session,
    pub cookie_hash: Option<Vec<u8>>,
    pub created_at: Time,
}

impl NewRow for NewSession {
    type Entity = session::Entity;

    fn into_row(self) -> session::ActiveModel {
        let Session { id, user_id, expires_at: Time(expires_at) } = self.session;
        let (cookie_hash, created_at) = (self.cookie_hash, self.created_at.0);
        session::Model { id, user_id, cookie_hash, created_at, expires_at }.into_active_model()
    }
}

#[derive(Clone, Copy)]
pub enum Sessions {
    One(Uuid),
    OfUser { user: Uuid, except: Option<Uuid> },
}

pub async fn set_expiry(tx: &Tx, which: Sessions, at: Time) -> Result<()> {
    let which = match which {
        Sessions::One(id) => Condition::all().add(session::Column::Id.eq(id)),
        Sessions::OfUser { user, except } => Condition::all()
            .add(session::Column::UserId.eq(user))
            .add_option(except.map(|id| session::Column::Id.ne(id))),
    };
    let values = session::ActiveModel { expires_at: Set(at.0), ..Default::default() };
    tx.run(session::Entity::update_many().set(values).filter(which).into_query()).await
}

pub struct RefreshToken {
    pub session: Session,
    pub used_at: Option<Time>,
}

pub async fn refresh_token(db: Executor<'_>, hash: Vec<u8>) -> Result<Option<RefreshToken>> {
    projection! {
        struct Use from refresh_token {
            used_at: Option<i64>,
        }
    }
    let mut select = Query::select();
    select.exprs(SessionRow::columns()).exprs(Use::columns()).from(refresh_token::Entity);
    select.inner_join(session::Entity, refresh_token::Relation::Session.def());
    let found = db.one(select.and_where(refresh_token::Column::Hash.eq(hash))).await?;
    Ok(found.map(|(session, Use { used_at }): (SessionRow, _)| RefreshToken {
        session: session.into(),
        used_at: used_at.map(Time),
    }))
}

pub struct NewRefreshToken {
    pub hash: Vec<u8>,
    pub session: Uuid,
}

impl NewRow for NewRefreshToken {
    type Entity = refresh_token::Entity;

    fn into_row(self) -> refresh_token::ActiveModel {
        let Self { hash, session: session_id } = self;
        refresh_token::Model { hash, session_id, used_at: None }.into_active_model()
    }
}

pub async fn mark_used(tx: &Tx, hash: Vec<u8>, at: Time) -> Result<()> {
    let used = refresh_token::ActiveModel { used_at: Set(Some(at.0)), ..Default::default() };
    let this = refresh_token::Column::Hash.eq(hash);
    tx.run(refresh_token::Entity::update_many().set(used).filter(this).into_query()).await
}
