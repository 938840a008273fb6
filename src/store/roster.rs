//! What an import compares its file with, and what an export writes.

use clubgate_entity::{club, member, user};
use foldhash::HashMap;
use sea_orm::{
    ColumnTrait, ExprTrait, RelationTrait,
    sea_query::{Expr, Query},
};
use uuid::Uuid;

use super::{
    db::{
        Executor, FromRow, Outer, Row, computed,
        dialect::{IndexJoin, for_each, wanted_id},
        projection,
    },
    grants::{self, AppGrants, ClubGrants},
    users,
};
use crate::{
    clock::Time,
    error::Result,
    model::{Custom, Grants},
    text,
};

const KEYS_AT_ONCE: usize = 1000;

/// The plain values of a user, a club or a member. Each has only some of them.
#[derive(Clone, Default)]
pub struct Details {
    pub external_id: Option<String>,
    pub phone: Option<String>,
    pub contact_email: Option<String>,
    pub joined_at: Option<Time>,
    pub dues_paid_until: Option<Time>,
    pub note: Option<String>,
    pub custom: Custom,
}

projection! {
    struct UserRow from user {
        id: Uuid,
        email: Option<String>,
        display_name: String,
        email_key: Option<String>,
        verified: bool,
        created_by: Option<Uuid>,
    }
}

projection! {
    struct UserDetails from user {
        external_id: Option<String>,
        phone: Option<String>,
        custom: Option<String>,
    }
}

impl UserDetails {
    /// Someone with neither an address nor an external id goes by their own id.
    fn of(self, user: &UserRow) -> Details {
        let own = || user.email.is_none().then(|| user.id.to_string());
        let (external_id, custom) = (self.external_id.or_else(own), Custom(self.custom));
        Details { external_id, phone: self.phone, custom, ..Details::default() }
    }
}

projection! {
    struct MemberRow from member {
        id: Uuid,
        club_id: Uuid,
        user_id: Uuid,
        contact_email: Option<String>,
        joined_at: i64,
        dues_paid_until: Option<i64>,
        note: Option<String>,
        custom: Option<String>,
    }
}

impl MemberRow {
    fn details(self) -> Details {
        Details {
            contact_email: self.contact_email,
            joined_at: Some(Time(self.joined_at)),
            dues_paid_until: self.dues_paid_until.map(Time),
            note: self.note,
            custom: Custom(self.custom),
            ..Details::default()
        }
    }
}

projection! {
    pub struct StoredClub from club {
        id: Uuid,
        name: String,
        name_key: String,
        is_private: bool,
        custom: Option<String>,
    }
}

impl StoredClub {
    pub fn details(&self) -> Details {
        Details { custom: Custom(self.custom.clone()), ..Details::default() }
    }
}

/// The stored rows that a roster names.
#[derive(Default)]
pub struct Stored {
    users: Vec<StoredUser>,
    /// Indexes of users, by their addresses as they spell them.
    by_email: HashMap<String, usize>,
    /// The same by the key of the address, where the two differ.
    by_key: HashMap<String, usize>,
    by_external_id: HashMap<String, usize>,
    /// By folded name. Older clubs can share one.
    pub clubs: HashMap<String, Vec<StoredClub>>,
    /// By club and user.
    pub members: HashMap<(Uuid, Uuid), Box<StoredMember>>,
}

pub struct StoredUser {
    pub id: Uuid,
    pub name: String,
    pub has_email: bool,
    pub verified: bool,
    pub created_by: Option<Uuid>,
    pub can_sign_in: bool,
    pub grants: Grants,
    pub details: Details,
}

pub struct StoredMember {
    pub id: Uuid,
    pub grants: Grants,
    pub details: Details,
}

impl Stored {
    /// The user who spells the address so, or else in another way.
    pub fn user(&self, email: &str) -> Option<&StoredUser> {
        let index = self.by_email.get(email).or_else(|| {
            let key = text::email_key(email);
            self.by_key.get(&key).or_else(|| self.by_email.get(&key))
        });
        index.map(|&index| &self.users[index])
    }

    pub fn user_with_id(&self, external_id: &str) -> Option<&StoredUser> {
        self.by_external_id.get(external_id).map(|&index| &self.users[index])
    }

    async fn add_users(&mut self, db: Executor<'_>, which: Expr) -> Result<()> {
        computed! { struct CanSignIn(bool); }
        let can_sign_in = user::Column::PasswordHash.is_not_null().or(users::is_external());
        let mut select = Query::select();
        select.exprs(UserRow::columns().chain(UserDetails::columns()));
        select.exprs([AppGrants::of(grants::of_user()), CanSignIn::of(can_sign_in)]);
        select.from(user::Entity).and_where(which);
        for (row, details, packed, can_sign_in) in
            db.all::<(UserRow, UserDetails, AppGrants, CanSignIn)>(&select).await?
        {
            let (index, details) = (self.users.len(), details.of(&row));
            self.by_external_id.extend(details.external_id.clone().map(|id| (id, index)));
            let respelt = row.email_key.filter(|key| Some(key) != row.email.as_ref());
            self.by_key.extend(respelt.map(|key| (key, index)));
            self.users.push(StoredUser {
                id: row.id,
                name: row.display_name,
                has_email: row.email.is_some(),
                verified: row.verified,
                created_by: row.created_by,
                can_sign_in: can_sign_in.0,
                grants: grants::unpack(packed.0)?,
                details,
            });
            self.by_email.extend(row.email.map(|email| (email, index)));
        }
        Ok(())
    }

    async fn add_members(&mut self, db: Executor<'_>, users: &[Uuid]) -> Result<()> {
        let mut select = for_each(db.backend(), users);
        let theirs = member::Column::UserId.into_expr().eq(wanted_id());
        select.look_up(db.backend(), member::Entity, theirs);
        select.exprs(MemberRow::columns()).expr(ClubGrants::of(grants::of_member()));
        for (row, packed) in db.all::<(MemberRow, ClubGrants)>(&select).await? {
            let (key, grants) = ((row.club_id, row.user_id), grants::unpack(packed.0)?);
            let member = StoredMember { id: row.id, grants, details: row.details() };
            self.members.insert(key, Box::new(member));
        }
        Ok(())
    }
}

/// Reads only what is named, so a small file is quick in a large database.
pub async fn stored(
    db: Executor<'_>,
    emails: &[&str],
    external_ids: &[&str],
    club_names: &[&str],
) -> Result<Stored> {
    let mut stored = Stored::default();
    for some in emails.chunks(KEYS_AT_ONCE) {
        let by_key = user::Column::EmailKey.is_in(some.iter().map(|it| text::email_key(it)));
        // Only such an address can belong to an older account that has no key.
        let international = some.iter().copied().filter(|it| !it.is_ascii() || it.contains("xn--"));
        let international: Vec<_> = international.collect();
        let which = match international.is_empty() {
            true => by_key,
            false => by_key.or(user::Column::Email.is_in(international)),
        };
        stored.add_users(db, which).await?;
    }
    let unknown = external_ids.iter().copied().filter(|id| stored.user_with_id(id).is_none());
    for some in unknown.collect::<Vec<_>>().chunks(KEYS_AT_ONCE) {
        stored.add_users(db, user::Column::ExternalId.is_in(some.iter().copied())).await?;
        let own: Vec<_> = some.iter().filter_map(|id| Uuid::try_parse(id).ok()).collect();
        if !own.is_empty() {
            stored.add_users(db, user::Column::Id.is_in(own)).await?;
        }
    }
    let mut ids: Vec<_> = stored.users.iter().map(|user| user.id).collect();
    ids.sort_unstable();
    for some in ids.chunks(KEYS_AT_ONCE) {
        stored.add_members(db, some).await?;
    }
    for some in club_names.chunks(KEYS_AT_ONCE) {
        let mut select = Query::select();
        select.exprs(StoredClub::columns()).from(club::Entity);
        select.and_where(club::Column::SearchKey.is_in(some.iter().map(|it| text::search_key(it))));
        for club in db.all::<StoredClub>(&select).await? {
            let alike = stored.clubs.entry(text::fold(&club.name)).or_default();
            if alike.iter().all(|known| known.id != club.id) {
                alike.push(club);
            }
        }
    }
    Ok(stored)
}

/// A user, with one of their memberships if they have any.
pub struct Listed {
    pub id: Uuid,
    pub email: Option<String>,
    pub name: String,
    pub verified: bool,
    pub grants: Grants,
    pub club: Option<StoredClub>,
    pub club_grants: Grants,
    /// Those of the user and of the member, if they were asked for.
    pub details: Option<Box<(Details, Details)>>,
}

impl Listed {
    pub fn external_id(&self) -> Option<&str> {
        self.details.as_ref()?.0.external_id.as_deref()
    }

    fn order(&self) -> impl Ord {
        let club = self.club.as_ref().map(|club| &club.name_key);
        (self.email.is_none(), self.email.as_deref().or(self.external_id()), self.id, club)
    }
}

/// Everyone, by email or else by external id, and then by club. One statement sees one moment, so it
/// needs no lock.
pub async fn everyone(db: Executor<'_>, with_details: bool) -> Result<Vec<Listed>> {
    type More = Option<(UserDetails, Outer<MemberRow>)>;
    let mut select = Query::select();
    select.exprs(UserRow::columns()).exprs(StoredClub::columns());
    select.exprs([AppGrants::of(grants::of_user()), ClubGrants::of(grants::of_member())]);
    if with_details {
        select.exprs(UserDetails::columns().chain(MemberRow::columns()));
    }
    select.from(user::Entity).left_join(member::Entity, member::Relation::User.def());
    select.left_join(club::Entity, member::Relation::Club.def());
    let listed = |row: (UserRow, Outer<_>, AppGrants, ClubGrants, More)| {
        let (user, club, in_app, in_club, more) = row;
        let details = more.map(|(of_user, Outer(member))| {
            Box::new((of_user.of(&user), member.map(MemberRow::details).unwrap_or_default()))
        });
        Ok(Listed {
            id: user.id,
            email: user.email,
            name: user.display_name,
            verified: user.verified,
            grants: grants::unpack(in_app.0)?,
            club: club.0,
            club_grants: grants::unpack(in_club.0)?,
            details,
        })
    };
    let mut all = db.map(&select, listed).await?;
    // Here, because in the order of addresses the database would jump all over its tables.
    all.sort_unstable_by(|one, other| one.order().cmp(&other.order()));
    Ok(all)
}
