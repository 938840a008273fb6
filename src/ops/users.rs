//! Creating, changing and deleting users.

use std::sync::Arc;

use clubgate_guard::Permit;
use foldhash::HashSet;
use uuid::Uuid;

use super::{
    change::Change,
    clubs,
    custom::{Checked, CustomPatch},
    grants, last_admin,
    patch::{Edits, Patch},
    rank,
    services::Services,
    spare_invitations,
    staged::Staged,
    tenure,
};
use crate::{
    auth::{NewPassword, Passwords},
    error::{Error, Result},
    model::{
        Credential, Custom, Entry, EventKind, ExternalIdentity, GrantEdit, Grants, Owner, Scope,
        Ties, UNNAMED, User, Window,
    },
    secret,
    store::{
        self, Lock,
        users::{NewIdentity, NewUser, UserUpdate},
    },
    text::{self, Name},
};

/// What a new account is made from.
pub struct Registration {
    pub email: Option<String>,
    pub name: Name,
    pub password: Option<NewPassword>,
}

impl Registration {
    /// Checks what was typed, and hashes the password. That is slow, so it comes before the lock.
    pub async fn prepare(
        passwords: &Passwords,
        email: Option<&str>,
        name: &str,
        password: Option<&str>,
    ) -> Result<Self> {
        let email = email.map(|email| text::email("email", email)).transpose()?;
        let name = text::name("displayName", name)?;
        if email.is_none() && password.is_some() {
            let message = "A person with no email cannot sign in. Give `email`, or no `password`.";
            return Err(Error::bad("password", message));
        }
        let password = match password {
            Some(password) => Some(passwords.hash("password", password).await?),
            None => None,
        };
        Ok(Self { email, name, password })
    }
}

#[derive(Default)]
pub struct UserPatch {
    pub display_name: Patch<String>,
    pub phone: Patch<String>,
    pub verified: Patch<bool>,
    pub custom: CustomPatch,
}

/// Queues the row. A taken email fails the commit with a conflict.
pub(super) fn insert(
    change: &mut Change,
    Registration { email, name, password }: Registration,
) -> User {
    let created_by = change.viewer.id();
    let user = User {
        // Not version 7: an id must not tell when, or next to whom, a row was made.
        id: Uuid::new_v4(),
        email: email.clone(),
        display_name: name.shown.clone(),
        phone: None,
        verified: false,
        created_by,
        created_at: change.now(),
        grants: Grants::default(),
        custom: Custom::default(),
        claimed_roles: Vec::new(),
        ties: Ties { created: created_by.is_some(), ..Ties::default() },
    };
    let (id, created_at, password_hash) =
        (user.id, user.created_at, password.map(NewPassword::into_hash));
    change.tx.insert(NewUser {
        id,
        email,
        name,
        verified: false,
        password_hash,
        created_by,
        created_at,
    });
    user
}

pub async fn create(permit: Permit<Staged<Registration>>, roles: &[String]) -> Result<User> {
    let Staged { mut change, target, .. } = permit.into_inner();
    let roles = change.policy().storable_roles(Scope::App, roles)?;
    let mut user = insert(&mut change, target);
    for role in &roles {
        rank::require(&change.read(), "Mutation.assignRoles", user.ties)?;
        tenure::to_give_app_role(&change.read(), &user, role, Window::ALWAYS)?;
        user.grants.set(role, Window::ALWAYS);
    }
    let (before, after) = (Grants::default(), user.grants.clone());
    grants::save(&mut change, &GrantEdit { club: None, user: user.id, before, after }).await?;
    change.commit(Entry { roles, ..Entry::on_user(user.id) }).await?;
    Ok(user)
}

/// Creates the user for an outside identity on first sight. It is never linked by email.
pub async fn welcome(services: &Arc<Services>, identity: &Arc<ExternalIdentity>) -> Result<()> {
    let attempt = async |email: Option<String>| {
        let (issuer, subject) = (identity.issuer.clone(), identity.subject.clone());
        let digest = secret::hash(&format!("{issuer}\0{subject}"));
        let lock = Lock::One(Uuid::from_slice(&digest[..16]).map_err(Error::internal)?);
        let mut change = Change::unsigned(services, "outside sign-up".to_owned(), lock).await?;
        let credential = Credential::External(identity.clone());
        if store::sessions::login(change.db(), &credential).await?.is_some() {
            return Ok(());
        }
        let name = identity.name.clone().map_or_else(|| text::name("name", UNNAMED), Ok)?;
        let user = insert(&mut change, Registration { email, name, password: None }).id;
        change.tx.insert(NewIdentity { issuer, subject, user });
        change.commit(Entry::by_and_on(user)).await
    };
    match attempt(identity.email.clone()).await {
        Err(Error::Conflict { .. }) => attempt(None).await,
        done => done,
    }
}

pub async fn update(permit: Permit<Staged<Option<User>>>, patch: UserPatch) -> Result<User> {
    let Staged { change, mut target, .. } = permit.into_inner();
    let custom = Checked::new(change.policy(), Owner::User, patch.custom)?;
    // An empty update changes nothing, so it must tell no more than reading does.
    if patch.display_name.is_none()
        && patch.phone.is_none()
        && patch.verified.is_none()
        && custom.is_empty()
    {
        target.take_if(|user| !user.ties.own && !change.read().allows("User.id", &user.ties));
    }
    let mut user = target.ok_or(Error::NotFound("user"))?;
    rank::over_user(&change.read(), &user)?;
    let mut edits = Edits::default();
    let mut update = UserUpdate::default();
    // A form sends the stored name back, which may be older than today's rules.
    let given = edits.required("displayName", patch.display_name)?;
    if let Some(given) = given.filter(|given| *given != user.display_name) {
        let name = update.name.insert(text::name("displayName", &given)?);
        user.display_name.clone_from(&name.shown);
    }
    edits.optional("phone", patch.phone, &mut user.phone, |field, it| text::phone(field, it))?;
    update.phone = Some(user.phone.clone());
    update.verified = edits.required("verified", patch.verified)?;
    user.verified = update.verified.unwrap_or(user.verified);
    custom.apply(&change, (Owner::User, user.id), &mut user.custom, &mut edits).await?;
    update.custom = Some(user.custom.clone());
    if !edits.0.is_empty() {
        store::users::update(&change.tx, &[user.id], update).await?;
        change.commit(Entry { fields: edits.0, ..Entry::on_user(user.id) }).await?;
    }
    Ok(user)
}

/// Each of the user's clubs gets an entry and an event.
pub async fn delete(permit: Permit<Staged<Option<User>>>, with_empty_clubs: bool) -> Result<Uuid> {
    let (mut change, user) = permit.into_inner().found()?;
    rank::over_user(&change.read(), &user)?;
    last_admin::keep(&change, &GrantEdit::removing_all(None, user.id, user.grants.clone())).await?;
    let memberships = store::grants::of_memberships(change.db(), &[user.id]).await?.into_iter();
    let mut edits: Vec<_> =
        memberships.map(|it| GrantEdit::removing_all(it.club, it.user, it.grants)).collect();
    if with_empty_clubs {
        let gone = delete_empty_clubs(&mut change, edits.iter().filter_map(|it| it.club)).await?;
        edits.retain(|edit| edit.club.is_some_and(|club| !gone.contains(&club)));
    }
    let stranded = last_admin::check(&change, &edits, &Default::default()).await?.edits;
    if !stranded.is_empty() {
        let clubs: Vec<_> = stranded.into_iter().filter_map(|at| edits[at].club).collect();
        let message = "This user is a club's last admin. Give it another, or delete it. \
                       `deleteEmptyClubs` deletes those that have no other member.";
        return Err(Error::LastAdmin { message, clubs: nameable(&change, &user, &clubs).await? });
    }
    for GrantEdit { club, .. } in edits {
        let event = Some(EventKind::MemberRemoved);
        change.record(Entry { club, event, ..Entry::on_user(user.id) });
    }
    spare_invitations::void_with_address(&change, &user).await?;
    store::users::delete(&change.tx, user.id).await?;
    change.commit(Entry::on_user(user.id)).await?;
    Ok(user.id)
}

/// Deletes those of a user's clubs that have no one else, by the rule of `deleteClub`.
async fn delete_empty_clubs(
    change: &mut Change,
    theirs: impl Iterator<Item = Uuid>,
) -> Result<HashSet<Uuid>> {
    let counts = change.read().member_counts(&theirs.collect::<Vec<_>>()).await?;
    let empty: Vec<_> = counts.into_iter().filter(|it| it.1 == 1).map(|(club, _)| club).collect();
    let mut gone = HashSet::default();
    for club in change.read().clubs_by_id(&empty).await? {
        rank::require(&change.read(), "Mutation.deleteClub", club.ties)?;
        gone.insert(club.id);
    }
    for club in &gone {
        clubs::dissolve(change, *club).await?;
    }
    Ok(gone)
}

/// Those of a user's clubs that the caller can see, and can see them in.
async fn nameable(change: &Change, user: &User, theirs: &[Uuid]) -> Result<Vec<Uuid>> {
    let read = change.read();
    let knows_all = user.ties.own || read.allows("User.memberships", &user.ties);
    let mut clubs = read.clubs_by_id(theirs).await?;
    clubs.retain(|it| read.allows("Club.id", &it.ties));
    clubs.retain(|it| knows_all || read.allows("Club.members", &it.ties));
    let mut ids: Vec<_> = clubs.into_iter().map(|club| club.id).collect();
    ids.sort_unstable();
    Ok(ids)
}
