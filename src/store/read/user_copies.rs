//! A member's user, made from what the member's own row has copied of them.
//!
//! Most readers of a roster may see no more of a user than the name, and looking up each one would be
//! most of the statement's work. Nothing in that statement depends on the viewer, so it can be shared.

use std::sync::Arc;

use clubgate_entity::member;
use foldhash::HashMap;
use uuid::Uuid;

use super::{paging::Page, reader::Reader};
use crate::{
    clock::Time,
    error::Result,
    model::{Custom, Grants, Member, Ties, User, UserPart},
    store::db::{FromRow, Row, projection},
};

projection! {
    pub(super) struct UserCopy from member {
        user_name: Option<String>,
        user_created_by: Option<Uuid>,
    }
}

impl Reader<'_> {
    /// None if the copy is not enough.
    #[inline]
    pub(super) fn copied_user(
        &self,
        id: Uuid,
        copy: UserCopy,
        part: UserPart,
    ) -> Option<Arc<User>> {
        if self.viewer.is(id) {
            return self.viewer.user.clone();
        }
        let created = copy.user_created_by.is_some_and(|creator| self.viewer.is(creator));
        if created && part > UserPart::Name {
            return None;
        }
        Some(Arc::new(User {
            id,
            email: None,
            display_name: copy.user_name?,
            phone: None,
            verified: false,
            created_by: copy.user_created_by,
            created_at: Time(0),
            grants: Grants::default(),
            custom: Custom::default(),
            claimed_roles: Vec::new(),
            ties: Ties { created, ..Ties::default() },
        }))
    }

    /// Reads the users whose copy was not enough. One who has just been deleted is left out.
    pub(super) async fn add_missing_users(
        &self,
        pages: &mut HashMap<Uuid, Page<Member>>,
        part: UserPart,
    ) -> Result<()> {
        let members = pages.values().flat_map(|page| &page.items).map(|(member, _)| member);
        let lacking = members.filter(|member| part != UserPart::None && member.user.is_none());
        let ids: Vec<_> = lacking.map(|member| member.user_id).collect();
        if ids.is_empty() {
            return Ok(());
        }
        let users = Box::pin(self.users_by_id(&ids)).await?.into_iter();
        let users: HashMap<_, _> = users.map(|user| (user.id, Arc::new(user))).collect();
        for page in pages.values_mut() {
            page.items.retain_mut(|(member, _)| {
                if member.user.is_none() {
                    Arc::make_mut(member).user = users.get(&member.user_id).cloned();
                }
                member.user.is_some()
            });
        }
        Ok(())
    }
}
