//! What `Club.members`, `Club.member` and `Club.membersCsv` do. Their rules are on `Club`.

use std::sync::{Arc, atomic::Ordering};

use async_graphql::Context;
use foldhash::HashMap;
use uuid::Uuid;

use super::{
    filters::{RosterArguments, roster_list},
    objects::{Club, ClubMember, ClubMemberConnection},
};
use crate::{
    error::{Error, Result},
    graphql::{
        context::{RequestContext, reader},
        document::too_long,
        resolve::{Batched, One, PageArguments},
    },
    model, ops, roster,
};

impl Club {
    pub(super) async fn roster(
        &self,
        ctx: &Context<'_>,
        arguments: RosterArguments,
        page: PageArguments,
    ) -> Result<Option<One<ClubMemberConnection>>> {
        let load = || async {
            let read = reader(ctx);
            let filter = arguments.check(read.policy)?;
            let request = match filter.order.is_by_text() {
                true => page.by_text(ctx, roster_list(&filter))?,
                false => page.by_time(ctx, roster_list(&filter))?,
            };
            // The caller may be free to use an order in one club, and not in the next.
            let (mut clubs, mut all) = (Vec::new(), HashMap::default());
            for club in self.siblings_that_show("Club.members", &read) {
                match read.may_order(club, &filter.order) {
                    Ok(()) => clubs.push(club),
                    Err(refusal) => drop(all.insert(club.id, Err(refusal))),
                }
            }
            let parts = ClubMember::parts_for(ctx, &read);
            let pages = read.rosters(&clubs, &filter, &request.paging, parts).await?;
            all.extend(request.listings(pages).into_iter().map(|(club, page)| (club, Ok(page))));
            Ok(all)
        };
        let page: Option<Result<Arc<_>>> = self.0.related(ctx, self.0.id, load).await?;
        Ok(page.transpose()?.map(ClubMemberConnection).map(One))
    }

    pub(super) async fn one_member(
        &self,
        ctx: &Context<'_>,
        user: Uuid,
    ) -> Result<Option<One<ClubMember>>> {
        let load = || async {
            let read = reader(ctx);
            let clubs = self.siblings_that_show("Club.member", &read);
            let mut found = read.member_in_each(&clubs, user).await?;
            found.retain(|member| read.allows("ClubMember.id", &member.ties));
            Ok(Batched::by(found, |member: &model::Member| member.club_id))
        };
        Ok(self.0.related(ctx, self.0.id, load).await?.map(ClubMember).map(One))
    }

    pub(super) async fn csv(
        &self,
        ctx: &Context<'_>,
        arguments: RosterArguments,
    ) -> Result<String> {
        let (request, read) = (RequestContext::of(ctx), reader(ctx));
        let filter = arguments.check(read.policy)?;
        let spent = request.exported.load(Ordering::Relaxed);
        let room = request.limits.max_result_bytes.saturating_sub(spent);
        let file = roster::club_csv(&read, &self.0, &filter, room, too_long(&request.limits)).await;
        // One that was too long used up the room, so that its aliases stop at their first row.
        let size = match &file {
            Err(Error::Limit { .. }) => room,
            file => file.as_ref().map_or(0, String::len),
        };
        request.exported.fetch_add(size, Ordering::Relaxed);
        let file = file?;
        ops::exports::record(&request.services, &read.viewer, "Club.membersCsv", &self.0).await?;
        Ok(file)
    }
}
