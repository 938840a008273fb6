//! One's own sessions and address.

use async_graphql::{Context, ID, Object};
use clubgate_guard::{Permit, S_EVERYONE, S_USER, guarded};

use super::{accounts::verifying, objects::User};
use crate::{
    auth::session_cookie,
    clock::Time,
    error::Result,
    graphql::{
        context::{RequestContext, action, reader},
        declare::Declare,
        resolve::{Id, Many},
        stage,
    },
    model::Credential,
    ops::{Staged, email_change, proof::KnownPassword, sessions},
    policy::Fact::NeedsAccount,
    store::{self, sessions::ListedSession},
    text,
};

pub struct Session(ListedSession);

/// One sign-in that has not ended.
#[guarded(S_USER)]
#[Object]
impl Session {
    /// Give it to `endSession`.
    fn id(&self) -> Id {
        Id(self.0.session.id)
    }

    /// When the user signed in.
    fn created_at(&self) -> Time {
        self.0.created_at
    }

    /// When it ends, unless it is refreshed.
    fn expires_at(&self) -> Time {
        self.0.session.expires_at
    }

    /// Whether this request came with it.
    fn current(&self, ctx: &Context<'_>) -> bool {
        reader(ctx).viewer.session == Some(self.0.session.id)
    }
}

impl User {
    pub(super) async fn live_sessions(&self, ctx: &Context<'_>) -> Result<Many<Session>> {
        let load = || async {
            let read = reader(ctx);
            let users =
                self.0.sibling_ids(|it| read.allows("User.sessions", &it.ties).then_some(it.id));
            store::sessions::live_of_users(read.db, &users, read.viewer.now).await
        };
        let sessions = self.0.related(ctx, self.0.id, load).await?;
        Ok(sessions.into_iter().flatten().map(Session).collect())
    }
}

#[derive(Default)]
pub struct OwnAccountMutations;

#[guarded(S_USER)]
#[Object]
impl OwnAccountMutations {
    /// Mails the new address a token for `confirmEmailChange`, which lasts an hour, and the old one
    /// a notice. It replaces a pending change, and is true for an address that is taken too.
    #[roles(on = stage_password(ctx, &password).await?)]
    #[graphql(directive = Declare::apply(&[NeedsAccount]))]
    async fn request_email_change(
        &self,
        ctx: &Context<'_>,
        new_email: String,
        #[graphql(secret, desc = "The caller's own.")] password: String,
        permit: Permit<Staged<KnownPassword>>,
    ) -> Result<bool> {
        let allowance = RequestContext::of(ctx).allowance();
        email_change::request(permit, allowance, &new_email).await.map(|()| true)
    }

    /// Gives the account the address to which the token was mailed, and verifies it.
    #[roles(S_EVERYONE)]
    #[graphql(directive = Declare::apply(&verifying()))]
    async fn confirm_email_change(
        &self,
        ctx: &Context<'_>,
        token: String,
        #[graphql(
            secret,
            desc = "If given, it must be that account's, unless the caller is signed in to it. Send \
                    it, if need be empty, so that no one gives their address to a stranger's account."
        )]
        password: Option<String>,
    ) -> Result<bool> {
        let request = RequestContext::of(ctx);
        let ownership = password.as_deref().map(|it| request.ownership(it)).transpose()?;
        email_change::confirm(&request.services, action(ctx), &token, ownership).await?;
        request.refresh().await.map(|_| true)
    }

    /// Ends one of the caller's own sessions at once.
    #[roles(on = stage::account(ctx, ()).await?)]
    #[graphql(directive = Declare::apply(&[NeedsAccount]))]
    async fn end_session(
        &self,
        ctx: &Context<'_>,
        id: ID,
        permit: Permit<Staged<()>>,
    ) -> Result<bool> {
        let request = RequestContext::of(ctx);
        sessions::end_own(permit, text::id("id", &id)?).await?;
        let viewer = request.refresh().await?;
        if viewer.session.is_none() && matches!(viewer.credential, Credential::Cookie(_)) {
            ctx.insert_http_header("set-cookie", session_cookie(None, request.client.cookies));
        }
        Ok(true)
    }
}

async fn stage_password(ctx: &Context<'_>, password: &str) -> Result<Staged<KnownPassword>> {
    let request = RequestContext::of(ctx);
    let user = request.viewer().account()?.id;
    let known = KnownPassword::check(&request.services, request.throttled()?, user, password);
    stage::account(ctx, known.await?).await
}
