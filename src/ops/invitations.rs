//! Invitations. One is a secret, single-use token that carries its inviter's right, and no more.

use std::{sync::Arc, time::Duration};

use clubgate_entity::invitation::{Column, Entity, Model};
use clubgate_guard::Permit;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use uuid::Uuid;

use super::{Change, Staged, members::NewMember, rank};
use crate::{
    app::App,
    audit::Entry,
    auth::{Credential, Viewer, secret},
    db::Lock,
    error::{Error, Result},
    mail::Purpose,
    model::{self, Club, Invitation, Member, Ties, Window},
    policy::Scope,
    read::Reader,
    text,
};

const VALID_FOR: Duration = Duration::from_secs(7 * 86_400);
const MISSING: Error = Error::NotFound("pending invitation");

/// Returns the invitation and its token.
pub async fn invite(
    permit: Permit<Staged<Club>>,
    email: &str,
    roles: &[String],
) -> Result<(Invitation, String)> {
    let Staged { mut change, target: club, .. } = permit.into_inner();
    let (app, inviter) = (change.app.clone(), change.viewer.account()?.id);
    let email = text::email("email", email)?;
    let roles = app.policy.storable_roles(Scope::Club, roles)?;
    rank::to_give_club_roles(change.read(), &club, false, &roles)?;
    if let Some(role) = roles.iter().find(|role| app.policy.blocks(Scope::Club, role)) {
        return Err(Error::bad("roles", format!("{role} blocks, so no invitation can give it.")));
    }
    let token = change.queue_mail(Purpose::Invitation, &email, Some(&club.name));
    let (id, expires_at) = (Uuid::new_v4(), change.now() + VALID_FOR);
    let row = Model {
        id,
        club_id: club.id,
        token_hash: secret::hash(&token),
        email: email.clone(),
        roles: roles.join(" "),
        created_by: inviter,
        created_at: change.now().0,
        expires_at: expires_at.0,
    };
    change.insert(Entity, row);
    change.commit(Entry { roles: roles.clone(), ..Entry::on_club(club.id) }).await?;
    app.mail_queued.notify_one();
    Ok((
        Invitation { id, email, roles, expires_at, ties: Ties { created: true, ..club.ties } },
        token,
    ))
}

pub struct Pending {
    row: Model,
    club: Club,
}

/// How a request names an invitation.
pub enum Handle<'a> {
    /// Its holder may see the club, also a private one. Rules are judged on the club.
    Token(&'a str),
    /// Rules are judged on the invitation, so `S_CREATOR` is the inviter.
    Id(Uuid),
}

pub async fn stage(
    app: &Arc<App>,
    by: Credential,
    action: String,
    handle: Handle<'_>,
) -> Result<Staged<Pending>> {
    let select = match handle {
        Handle::Token(token) => Entity::find().filter(Column::TokenHash.eq(secret::hash(token))),
        Handle::Id(id) => Entity::find_by_id(id),
    };
    // The first read only finds out which club to lock.
    let club = app.db.find(&select).await?.ok_or(MISSING)?.club_id;
    let change = Change::begin(app, by, action, Lock::One(club)).await?;
    let row = change.tx.find(select.filter(Column::ExpiresAt.gt(change.now().0))).await?;
    let club = change.read().clubs_even_if_hidden(&[club]).await?.pop();
    let (row, club) = row.zip(club).ok_or(MISSING)?;
    let ties = match handle {
        Handle::Token(_) => club.ties,
        Handle::Id(_) if !change.read().sees(&club) => return Err(MISSING),
        Handle::Id(_) => Ties { created: change.viewer.is(row.created_by), ..club.ties },
    };
    Ok(Staged { change, ties, target: Pending { row, club } })
}

pub async fn accept(permit: Permit<Staged<Pending>>) -> Result<Member> {
    let Staged { mut change, target: Pending { row, club }, .. } = permit.into_inner();
    let user = change.viewer.account()?.clone();
    let mut roles = model::names(&row.roles);
    let policy = &change.app.policy;
    roles.retain(|it| {
        policy.role(Scope::Club, "roles", it).is_ok() && !policy.blocks(Scope::Club, it)
    });
    inviter_still_could(&change, &row, &roles).await?;
    change.tx.run(Entity::delete_many().filter(Column::Id.eq(row.id))).await?;

    let Some(mut member) = change.read().member(&club, user.id).await? else {
        let (added_by, contact_email) = (Some(row.created_by), Some(row.email));
        return change
            .admit(&club, NewMember { user, roles: &roles, added_by, contact_email })
            .await;
    };
    let mut grants = member.grants.clone();
    roles.iter().for_each(|role| grants.set(role, Window::ALWAYS));
    let event = change.regrant(&mut member, grants).await?;
    member.contact_email.get_or_insert(row.email);
    change.store_details(&member).await?;
    change.commit(Entry { roles, event, ..Entry::on_member(&member) }).await?;
    Ok(member)
}

async fn inviter_still_could(change: &Change, row: &Model, roles: &[String]) -> Result<()> {
    let ours = change.read();
    let inviter = Viewer::load(ours.app, ours.source, Credential::Assumed(row.created_by)).await?;
    let theirs = Reader { viewer: &inviter, ..ours };
    let could = theirs.club(row.club_id).await?.is_some_and(|club| {
        theirs.allows("Mutation.inviteToClub", &club.ties)
            && rank::to_give_club_roles(theirs, &club, false, roles).is_ok()
    });
    if could {
        return Ok(());
    }
    Err(Error::Forbidden {
        rule: ours.app.policy.check("Mutation.inviteToClub").rule().to_string(),
        message: "Whoever sent this invitation may no longer do so. Ask for a new one.".to_owned(),
    })
}

pub async fn revoke(permit: Permit<Staged<Pending>>) -> Result<()> {
    let Staged { change, target: Pending { row, club }, .. } = permit.into_inner();
    change.tx.run(Entity::delete_many().filter(Column::Id.eq(row.id))).await?;
    change.commit(Entry { roles: model::names(&row.roles), ..Entry::on_club(club.id) }).await
}
