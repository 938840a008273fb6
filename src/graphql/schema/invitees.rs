//! Invitations as those who get them see them. The rule of the inbox is on `User`.

use async_graphql::{Context, ID, Object};
use clubgate_guard::{Permit, S_NO_ONE, S_USER, S_VERIFIED, guarded};

use super::{
    accounts::AuthPayload,
    invitations::with_base_role,
    objects::{ClubMember, ReceivedInvitation, ReceivedInvitationConnection, User},
};
use crate::{
    clock::Time,
    error::Result,
    graphql::{
        context::{RequestContext, action, reader},
        declare::Declare,
        resolve::{Id, Names, One, PageArguments},
        stage,
    },
    ops::{
        Staged,
        invitees::{self, Received},
    },
    policy::{
        Fact::{self, AlsoTakesFor, AuditedAs, NeedsAccount, Reveals},
        Occasion,
    },
};

/// A token can be anyone's, but these ways show that the account has the invited address.
fn by_the_addressee(more: &[Fact]) -> Vec<Fact> {
    [&[Reveals("User.email".into()), AuditedAs("Mutation.acceptInvitation".into())], more].concat()
}

/// A pending invitation to a user's address.
#[guarded(S_USER)]
#[Object]
impl ReceivedInvitation {
    /// Give it to `answerInvitation`.
    fn id(&self) -> Id {
        Id(self.0.id)
    }

    /// The club's name. Like the mail, it names a private club too.
    fn club_name(&self) -> &str {
        &self.0.club_name
    }

    /// The club roles that accepting gives, sorted, MEMBER included.
    fn roles(&self) -> Names {
        with_base_role(&self.0.roles)
    }

    /// Until when it can be accepted.
    fn expires_at(&self) -> Time {
        self.0.expires_at
    }
}

impl User {
    pub(super) async fn inbox(
        &self,
        ctx: &Context<'_>,
        page: PageArguments,
    ) -> Result<Option<One<ReceivedInvitationConnection>>> {
        let load = || async {
            let (request, read) = (page.by_time(ctx, "inbox")?, reader(ctx));
            let users =
                self.0.sibling_ids(|it| read.allows("User.invitations", &it.ties).then_some(it.id));
            Ok(request.listings(read.inboxes(&users, &request.paging).await?))
        };
        Ok(self.0.related(ctx, self.0.id, load).await?.map(ReceivedInvitationConnection).map(One))
    }
}

#[derive(Default)]
pub struct InviteeMutations;

#[guarded(S_USER)]
#[Object]
impl InviteeMutations {
    /// Accepts or declines one of `User.invitations`. Null when it is declined. Accepting is the
    /// same as `acceptInvitation`, and takes its rule too.
    #[roles(S_VERIFIED, admin_override = false, on = stage::received_invitation(ctx, &id).await?)]
    #[graphql(directive = Declare::apply(&by_the_addressee(&[
        NeedsAccount,
        Reveals("User.verified".into()),
        AlsoTakesFor(Occasion::Accepting, "Mutation.acceptInvitation".into()),
    ])))]
    async fn answer_invitation(
        &self,
        ctx: &Context<'_>,
        id: ID,
        accept: bool,
        permit: Permit<Staged<Received>>,
    ) -> Result<Option<One<ClubMember>>> {
        Ok(invitees::answer(permit, accept).await?.map(ClubMember::alone))
    }

    /// Makes an unverified account with the invited address, accepts the invitation for it, and signs
    /// it in. It is for an installation whose sign-up is closed: a policy file switches it on.
    #[roles(S_NO_ONE)]
    #[graphql(directive = Declare::apply(&by_the_addressee(&[
        AlsoTakesFor(Occasion::NewAccount, "Mutation.acceptInvitation".into()),
    ])))]
    async fn sign_up_with_invitation(
        &self,
        ctx: &Context<'_>,
        #[graphql(secret)] token: String,
        #[graphql(desc = "The name that others see.")] display_name: String,
        #[graphql(secret, desc = "From 8 to 1,024 characters.")] password: String,
    ) -> Result<One<AuthPayload>> {
        let request = RequestContext::of(ctx);
        request.throttled()?;
        let made =
            invitees::sign_up(&request.services, action(ctx), &token, &display_name, &password);
        AuthPayload::adopt(request, Box::pin(made).await?).await
    }
}
