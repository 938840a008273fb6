//! Making and revoking service keys.

use clubgate_guard::Permit;
use uuid::Uuid;

use super::{rank, staged::Staged, tenure};
use crate::{
    clock::Time,
    error::{Error, Result},
    model::{Entry, Scope, ServiceKey, Ties},
    policy::Occasion,
    secret,
    store::{self, service_keys::NewServiceKey},
    text,
};

fn entry(key: &ServiceKey) -> Entry {
    let fields = vec![ServiceKey::AS_TARGET.into()];
    Entry { roles: key.roles.clone(), fields, ..Entry::on_user(key.id) }
}

/// Returns the key and its secret. The change must lock everything, so that the count holds.
pub async fn create(
    permit: Permit<Staged<()>>,
    name: &str,
    roles: &[String],
    expires_at: Option<Time>,
) -> Result<(ServiceKey, String)> {
    let mut change = permit.into_inner().change;
    let (policy, created_at) = (change.policy(), change.now());
    let created_by = match change.viewer.is_operator() {
        true => None,
        false => Some(change.viewer.account()?.id),
    };
    let name = text::name("name", name)?.shown;
    let roles = policy.storable_roles(Scope::App, roles)?;
    if let Some(role) = roles.iter().find(|role| policy.blocks(Scope::App, role)) {
        return Err(Error::bad("roles", format!("{role} blocks, so no key can have it.")));
    }
    if expires_at.is_some_and(|end| end <= created_at) {
        return Err(Error::bad("expiresAt", "`expiresAt` has passed. Give a time in the future."));
    }
    if !roles.is_empty() {
        for sibling in policy.declarations.siblings("Mutation.createServiceKey", Occasion::Roles) {
            rank::require(&change.read(), sibling, Ties::default())?;
        }
    }
    let key = ServiceKey { id: Uuid::new_v4(), name, roles, created_by, created_at, expires_at };
    tenure::to_make_key(&change.read(), &key)?;
    if store::service_keys::all(change.db()).await?.len() >= ServiceKey::MAX {
        let what = "keys at a time, expired ones included, so revoke one first";
        return Err(Error::limit("service-keys", ServiceKey::MAX, what));
    }
    let secret = format!("{}{}", ServiceKey::PREFIX, secret::random()?);
    change.tx.insert(NewServiceKey { key: key.clone(), secret_hash: secret::hash(&secret) });
    change.commit(entry(&key)).await?;
    Ok((key, secret))
}

/// The change must lock everything, so that none by this key commits after it.
pub async fn revoke(permit: Permit<Staged<()>>, id: Uuid) -> Result<ServiceKey> {
    let change = permit.into_inner().change;
    let key = store::service_keys::by_id(change.db(), id).await?;
    let key = key.ok_or(Error::NotFound("service key"))?;
    store::service_keys::delete(&change.tx, id).await?;
    change.commit(entry(&key)).await?;
    Ok(key)
}
