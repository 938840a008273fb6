//! Where roles come from.

use std::sync::Arc;

use futures_util::future::try_join;

use crate::{Caller, Grant};

/// Why a [`RoleSource`] has no answer. Clients never see it.
pub type SourceError = Box<dyn std::error::Error + Send + Sync>;

/// Somewhere that roles come from: a database, token claims, a session, a remote service.
///
/// `R` is whatever the application knows about a request. A pair of sources is a source, which
/// asks both at once; nest pairs for more.
///
/// ```
/// use clubgate_guard::{Caller, Grant, RoleSource, SourceError};
///
/// struct Token { roles: Vec<String> }
/// struct Claims;
///
/// impl RoleSource<Token> for Claims {
///     async fn grants(&self, _user: &str, token: &Token) -> Result<Vec<Grant>, SourceError> {
///         Ok(token.roles.iter().map(|claim| Grant::from_claim(claim)).collect())
///     }
/// }
///
/// async fn caller(token: &Token) -> Caller {
///     Caller::user(7).load(&Claims, token).await
/// }
/// ```
pub trait RoleSource<R: ?Sized = ()>: Sync {
    /// The grants of the user with this id.
    fn grants(
        &self,
        user: &str,
        request: &R,
    ) -> impl Future<Output = Result<Vec<Grant>, SourceError>> + Send;
}

impl<R: Sync + ?Sized, A: RoleSource<R>, B: RoleSource<R>> RoleSource<R> for (A, B) {
    async fn grants(&self, user: &str, request: &R) -> Result<Vec<Grant>, SourceError> {
        let (mut grants, more) =
            try_join(self.0.grants(user, request), self.1.grants(user, request)).await?;
        grants.extend(more);
        Ok(grants)
    }
}

impl Caller {
    /// Adds the grants that `source` has for this user. An anonymous caller asks nothing.
    ///
    /// If the source fails, every rule but `S_EVERYONE` denies with `UNAVAILABLE`, because the
    /// missing answer could have held a role that blocks.
    pub async fn load<R: ?Sized>(self, source: &impl RoleSource<R>, request: &R) -> Self {
        let Some(user) = self.id() else { return self };
        match source.grants(user, request).await {
            Ok(grants) => self.with_all(grants),
            Err(error) => Self { failure: Some(Arc::new(error)), ..self },
        }
    }

    /// The error of a source that failed, for the application's log.
    pub fn failure(&self) -> Option<&SourceError> {
        self.failure.as_deref()
    }
}
