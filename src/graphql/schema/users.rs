//! Reading users.

use async_graphql::{Context, ID, Object};
use clubgate_guard::{Permit, RoleSet, S_CREATOR, S_SELF, S_USER, S_VERIFIED, guarded};

use super::{
    field_access::FieldAccess,
    filters::{UserWhere, time_test},
    objects::{
        ClubMember, ClubMemberConnection, ReceivedInvitationConnection, User, UserConnection,
    },
    own_account::Session,
    roles::RoleGrant,
};
use crate::{
    clock::Time,
    error::Result,
    graphql::{
        context::reader,
        declare::Declare,
        resolve::{Batched, CustomFields, Id, Many, Names, One, PageArguments, own_tests},
    },
    model::{self, Owner, Parts, Scope},
    policy::{
        Fact::Reads,
        roles::{ADMIN, MODERATOR},
    },
    store::{Reader, UserFilter, UserOrder},
    text,
};

impl User {
    fn held(&self, read: &Reader<'_>) -> RoleSet {
        let catalogue = read.policy.catalogue();
        let claimed = self.0.claimed_roles.iter().map(|it| catalogue.set_of(Scope::App.name(), it));
        self.0.grants.held(catalogue, Scope::App, read.viewer.now) | claimed.collect()
    }
}

/// An account. `S_SELF` is its owner, and `S_CREATOR` is whoever made it with `createUser`.
#[guarded(S_USER, on = self)]
#[Object]
impl User {
    /// The user's id.
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER_NAME)]))]
    fn id(&self) -> Id {
        Id(self.0.id)
    }

    /// The name that others see.
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER_NAME)]))]
    fn display_name(&self) -> &str {
        &self.0.display_name
    }

    /// When the account was made.
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER)]))]
    fn created_at(&self) -> Time {
        self.0.created_at
    }

    /// The address to sign in with, in lower case. A person with no login has none.
    #[restricted(S_SELF | S_CREATOR | MODERATOR)]
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER)]))]
    fn email(&self) -> Option<&str> {
        self.0.email.as_deref()
    }

    /// The user's phone number.
    #[restricted(S_SELF)]
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER)]))]
    fn phone(&self) -> Option<&str> {
        self.0.phone.as_deref()
    }

    /// Whether `S_VERIFIED` holds for the user.
    #[restricted(S_SELF | MODERATOR)]
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER)]))]
    fn verified(&self) -> Option<bool> {
        Some(self.0.verified)
    }

    /// The app roles held now, sorted, USER included.
    #[restricted(S_SELF | MODERATOR)]
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER_GRANTS)]))]
    fn roles(&self, ctx: &Context<'_>) -> Option<Names> {
        let read = reader(ctx);
        Some(Names::of(&read.policy.catalogue().names(self.held(&read))))
    }

    /// The app roles held now, with all that they imply, sorted.
    #[restricted(S_SELF | MODERATOR)]
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER_GRANTS)]))]
    fn effective_roles(&self, ctx: &Context<'_>) -> Option<Names> {
        let read = reader(ctx);
        let catalogue = read.policy.catalogue();
        Some(Names::of(&catalogue.names(catalogue.effective(self.held(&read)))))
    }

    /// The permissions that the effective roles give, sorted.
    #[restricted(S_SELF | MODERATOR)]
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER_GRANTS)]))]
    fn permissions(&self, ctx: &Context<'_>) -> Option<Names> {
        let read = reader(ctx);
        Some(Names::of(&read.policy.catalogue().permissions(self.held(&read))))
    }

    /// The app grants as stored, in force or not.
    #[restricted(S_SELF | ADMIN)]
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER_GRANTS)]))]
    fn grants(&self) -> Option<Many<RoleGrant>> {
        Some(RoleGrant::list(&self.0.grants))
    }

    /// The sign-ins that have not ended, newest first. Of more than 100, those that last longest.
    #[restricted(S_SELF)]
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER)]))]
    async fn sessions(&self, ctx: &Context<'_>) -> Result<Option<Many<Session>>> {
        self.live_sessions(ctx).await.map(Some)
    }

    /// The fields that the policy file declares.
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER_CUSTOM)]))]
    fn custom(&self) -> Result<One<CustomFields<model::User>>> {
        CustomFields::of(&self.0.custom, self.0.ties).map(One)
    }

    /// Which of these fields the caller may not read, and which they may change.
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER_NAME)]))]
    fn viewer_access(&self) -> One<FieldAccess> {
        One(FieldAccess(Owner::User, self.0.ties))
    }

    /// The pending invitations to the user's address once it is verified, oldest first.
    #[restricted(S_SELF & S_VERIFIED)]
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER)]))]
    async fn invitations(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Option<One<ReceivedInvitationConnection>>> {
        self.inbox(ctx, PageArguments { first, after, last, before }).await
    }

    /// The user's memberships, oldest first, in the clubs that the caller can see.
    #[restricted(S_SELF | MODERATOR)]
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER_NAME)]))]
    async fn memberships(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Option<One<ClubMemberConnection>>> {
        let load = || async {
            let request =
                PageArguments { first, after, last, before }.by_time(ctx, "memberships")?;
            let read = reader(ctx);
            let users =
                self.0.sibling_ids(|it| read.allows("User.memberships", &it.ties).then_some(it.id));
            Ok(request.listings(
                read.memberships(&users, &request.paging, ClubMember::parts_for(ctx, &read))
                    .await?,
            ))
        };
        Ok(self.0.related(ctx, self.0.id, load).await?.map(ClubMemberConnection).map(One))
    }
}

#[derive(Default)]
pub struct UserQueries;

#[guarded(S_USER)]
#[Object]
impl UserQueries {
    /// The caller. Null for a service key.
    fn me(&self, ctx: &Context<'_>) -> Option<One<User>> {
        reader(ctx).viewer.user.clone().map(User::alone)
    }

    /// One user, or null if there is none with this id.
    #[roles(on = find(ctx, &id).await?)]
    async fn user(
        &self,
        ctx: &Context<'_>,
        id: ID,
        found: Permit<Option<User>>,
    ) -> Option<One<User>> {
        found.into_inner().map(One)
    }

    /// Users, a page at a time.
    async fn users(
        &self,
        ctx: &Context<'_>,
        #[graphql(
            desc = "Part of the display name, or of the email where the caller may read it."
        )]
        search: Option<String>,
        #[graphql(desc = "An app role that is held now, where the caller may read the roles.")]
        role: Option<String>,
        #[graphql(name = "where")] conditions: Option<UserWhere>,
        #[graphql(desc = "NAME unless given.")] order_by: Option<UserOrder>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<One<UserConnection>> {
        let (read, page) = (reader(ctx), PageArguments { first, after, last, before });
        let conditions = conditions.unwrap_or_default();
        let filter = UserFilter {
            search: text::search(search.as_deref())?,
            role: role.map(|role| read.policy.role(Scope::App, "role", &role)).transpose()?,
            created_at: time_test(conditions.created_at),
            own: own_tests(read.policy, conditions.custom)?,
            order: order_by.unwrap_or_default(),
        };
        let request = match filter.order {
            UserOrder::Name => page.by_name(ctx, "users-by-name"),
            UserOrder::Email => page.by_text(ctx, "users-by-email"),
            UserOrder::CreatedAt => page.by_time(ctx, "users-by-age"),
        }?;
        let page = read.users(&filter, &request.paging).await?;
        Ok(One(UserConnection(request.listing(page))))
    }
}

async fn find(ctx: &Context<'_>, id: &ID) -> Result<Option<User>> {
    Ok(reader(ctx).user(text::id("id", id)?).await?.map(Batched::alone).map(User))
}
