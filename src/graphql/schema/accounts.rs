//! Signing up, in and out; passwords; verification.

use std::sync::Arc;

use async_graphql::{Context, InputObject, Object};
use clubgate_guard::{Permit, S_EVERYONE, S_USER, guarded};

use super::objects::User;
use crate::{
    auth::{Cookies, session_cookie},
    clock::Time,
    error::{Error, Result},
    graphql::{
        context::{RequestContext, action},
        declare::Declare,
        resolve::One,
        stage,
    },
    model::{self, Credential},
    ops::{
        Staged,
        recovery::{self, PasswordChange},
        sessions::{self, SignIn, Tokens},
        users::Registration,
    },
    policy::{
        Fact::{self, NeedsAccount, Reveals},
        Occasion,
    },
    secret,
};

/// A new account.
#[derive(InputObject)]
pub struct SignUpInput {
    /// The address to sign in with.
    email: String,
    /// From 8 to 1,024 characters.
    #[graphql(secret)]
    password: String,
    /// The name that others see.
    display_name: String,
}

pub struct AuthPayload {
    tokens: Tokens,
    user: Arc<model::User>,
}

impl AuthPayload {
    /// The rest of the request, this payload included, is served to the user who signed in.
    pub(super) async fn adopt(request: &RequestContext, tokens: Tokens) -> Result<One<Self>> {
        let user = request.switch_to(tokens.credential.clone()).await?.account()?.clone();
        Ok(One(Self { tokens, user }))
    }
}

/// A session's tokens.
#[guarded(S_EVERYONE)]
#[Object]
impl AuthPayload {
    /// Send it as `Authorization: Bearer TOKEN`.
    fn access_token(&self) -> &str {
        &self.tokens.access
    }

    /// Give it to `refreshToken`, once, for the next pair.
    fn refresh_token(&self) -> &str {
        &self.tokens.refresh
    }

    /// When the access token expires.
    fn expires_at(&self) -> Time {
        self.tokens.expires_at
    }

    /// The user who is signed in.
    fn user(&self) -> One<User> {
        User::alone(self.user.clone())
    }
}

/// The facts of a mutation that spends a mailed token, and so verifies the address too.
pub(super) fn verifying() -> [Fact; 2] {
    let older = "Mutation.requestEmailVerification Mutation.verifyEmail";
    [Reveals("User.verified".into()), Fact::AlsoTakesFor(Occasion::Verifying, older.into())]
}

#[derive(Default)]
pub struct AccountMutations;

#[guarded(S_USER)]
#[Object]
impl AccountMutations {
    /// Makes an account with no roles, and signs it in.
    #[roles(S_EVERYONE)]
    #[graphql(directive = Declare::apply(&[]))]
    async fn sign_up(&self, ctx: &Context<'_>, input: SignUpInput) -> Result<One<AuthPayload>> {
        let request = RequestContext::of(ctx);
        request.throttled()?;
        let new = Registration::prepare(
            &request.services.passwords,
            Some(&input.email),
            &input.display_name,
            Some(&input.password),
        )
        .await?;
        AuthPayload::adopt(request, sessions::sign_up(&request.services, action(ctx), new).await?)
            .await
    }

    /// Starts a session with tokens.
    #[roles(S_EVERYONE)]
    #[graphql(directive = Declare::apply(&[]))]
    async fn sign_in(
        &self,
        ctx: &Context<'_>,
        email: String,
        password: String,
    ) -> Result<One<AuthPayload>> {
        let request = RequestContext::of(ctx);
        let checked =
            SignIn::check(&request.services, request.throttled()?, action(ctx), &email, &password)
                .await?;
        AuthPayload::adopt(request, checked.with_tokens().await?).await
    }

    /// Starts a session in an `HttpOnly` cookie, for a browser.
    #[roles(S_EVERYONE)]
    #[graphql(directive = Declare::apply(&[]))]
    async fn sign_in_with_cookie(
        &self,
        ctx: &Context<'_>,
        email: String,
        password: String,
    ) -> Result<One<User>> {
        let request = RequestContext::of(ctx);
        if request.client.cookies == Cookies::Unavailable {
            let message = "A cookie can be set only over HTTP, for this origin or an allowed one.";
            return Err(Error::Forbidden {
                rule: S_EVERYONE.to_string(),
                message: message.to_owned(),
            });
        }
        let checked =
            SignIn::check(&request.services, request.throttled()?, action(ctx), &email, &password)
                .await?;
        let value = checked.with_cookie().await?;
        ctx.insert_http_header("set-cookie", session_cookie(Some(&value), request.client.cookies));
        let viewer = request.switch_to(Credential::Cookie(secret::hash(&value))).await?;
        Ok(User::alone(viewer.account()?.clone()))
    }

    /// Swaps a refresh token for a new pair. Using it again after 10 seconds ends the session.
    #[roles(S_EVERYONE)]
    #[graphql(directive = Declare::apply(&[]))]
    async fn refresh_token(
        &self,
        ctx: &Context<'_>,
        refresh_token: String,
    ) -> Result<One<AuthPayload>> {
        let request = RequestContext::of(ctx);
        AuthPayload::adopt(
            request,
            sessions::refresh(&request.services, action(ctx), &refresh_token).await?,
        )
        .await
    }

    /// Ends this session at once, also for a suspended user or an expired access token, and removes
    /// the cookie. False if there was no session to end: an outside token has none here.
    #[roles(S_EVERYONE, on = stage::own_session(ctx).await?)]
    #[graphql(directive = Declare::apply(&[]))]
    async fn sign_out(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Ends every session of the caller.")] everywhere: Option<bool>,
        permit: Permit<Staged<()>>,
    ) -> Result<bool> {
        let request = RequestContext::of(ctx);
        if request.client.cookies != Cookies::Unavailable {
            ctx.insert_http_header("set-cookie", session_cookie(None, request.client.cookies));
        }
        let ended = sessions::sign_out(permit, everywhere.unwrap_or(false)).await?;
        request.refresh().await.map(|_| ended)
    }

    /// Sets a new password, and ends the caller's other sessions.
    #[roles(on = stage_password(ctx, &current_password, &new_password).await?)]
    #[graphql(directive = Declare::apply(&[NeedsAccount]))]
    async fn change_password(
        &self,
        ctx: &Context<'_>,
        current_password: String,
        new_password: String,
        permit: Permit<Staged<PasswordChange>>,
    ) -> Result<bool> {
        recovery::change_password(permit).await.map(|()| true)
    }

    /// Mails the caller a token for `verifyEmail`, which lasts 24 hours.
    #[roles(on = stage::account(ctx, ()).await?)]
    #[graphql(directive = Declare::apply(&[NeedsAccount, Reveals("User.verified".into())]))]
    async fn request_email_verification(
        &self,
        ctx: &Context<'_>,
        permit: Permit<Staged<()>>,
    ) -> Result<bool> {
        recovery::request_verification(permit, RequestContext::of(ctx).throttled()?)
            .await
            .map(|()| true)
    }

    /// Makes `S_VERIFIED` hold for the user to whom the token was mailed.
    #[roles(S_EVERYONE)]
    #[graphql(directive = Declare::apply(&[Reveals("User.verified".into())]))]
    async fn verify_email(
        &self,
        ctx: &Context<'_>,
        token: String,
        #[graphql(
            secret,
            desc = "If given, it must be that user's, unless the caller is that user. Send it, if \
                    need be empty, so that no one verifies an account that a stranger made with \
                    their address."
        )]
        password: Option<String>,
    ) -> Result<bool> {
        let request = RequestContext::of(ctx);
        let ownership = password.as_deref().map(|it| request.ownership(it)).transpose()?;
        recovery::verify_email(&request.services, action(ctx), &token, ownership).await?;
        request.refresh().await.map(|_| true)
    }

    /// Mails a token for `resetPassword`, which lasts an hour. It is true for unknown emails too.
    #[roles(S_EVERYONE)]
    #[graphql(directive = Declare::apply(&[Reveals("User.email".into())]))]
    async fn request_password_reset(&self, ctx: &Context<'_>, email: String) -> Result<bool> {
        let request = RequestContext::of(ctx);
        recovery::request_reset(&request.services, request.throttled()?, action(ctx), &email)
            .await
            .map(|()| true)
    }

    /// Sets a new password, verifies the address, and ends every session of that user.
    #[roles(S_EVERYONE)]
    #[graphql(directive = Declare::apply(&verifying()))]
    async fn reset_password(
        &self,
        ctx: &Context<'_>,
        token: String,
        new_password: String,
    ) -> Result<bool> {
        let request = RequestContext::of(ctx);
        recovery::reset_password(
            &request.services,
            request.throttled()?,
            action(ctx),
            &token,
            &new_password,
        )
        .await?;
        request.refresh().await.map(|_| true)
    }
}

async fn stage_password(
    ctx: &Context<'_>,
    current: &str,
    new: &str,
) -> Result<Staged<PasswordChange>> {
    let request = RequestContext::of(ctx);
    let user = request.viewer().account()?.id;
    let prepared =
        PasswordChange::prepare(&request.services, request.throttled()?, user, current, new)
            .await?;
    stage::account(ctx, prepared).await
}
