//! The operations.

use async_graphql::{
    Context, Error, InputObject, Object, Result, Schema, Subscription,
    futures_util::{Stream, stream},
};
use clubgate_guard::{
    Access, Check, GuardedSchema, Mistakes, Permit, Policy, S_CREATOR, guarded,
    policy_file::PolicyFile, within,
};
use sea_orm::{
    ActiveValue::{NotSet, Set},
    Condition, IntoActiveModel, QueryOrder, QuerySelect,
    entity::prelude::*,
    sea_query::{ExprTrait, Func},
};
use tokio::sync::broadcast;

use crate::{
    roles::{AGENT, MANAGER, MEMBER, catalogue},
    ticket::{self, ActiveModel, Column, Entity as Tickets, Model as Ticket},
};

pub type Api = GuardedSchema<Query, Mutation, Subscription>;

/// Each ticket that is opened or changed.
type Feed = broadcast::Sender<Ticket>;

pub fn build(file: &PolicyFile, db: &DatabaseConnection) -> Result<Api, Mistakes> {
    file.apply(Policy::new(catalogue()?), |policy| {
        let builder = Schema::build(Query, Mutation, Subscription);
        policy.build(builder.data(db.clone()).data(Feed::new(1000)).limit_complexity(500))
    })
}

fn db<'a>(ctx: &Context<'a>) -> &'a DatabaseConnection {
    ctx.data_unchecked()
}

/// `?` alone would send the database's own words to the client.
fn internal(error: DbErr) -> Error {
    eprintln!("{error}");
    Error::new("The database failed. Try again.")
}

/// The rule in force, so that the policy file changes a list along with its fields.
fn rule<'a>(access: &'a Access, coordinate: &str) -> Result<&'a Check> {
    Ok(access.rules().get(coordinate).ok_or("This field has no rule.")?.check())
}

/// The tickets on which the caller may read a field.
fn readable(ctx: &Context<'_>, coordinate: &str) -> Result<Condition> {
    let access = Access::of(ctx)?;
    Ok(ticket::columns().condition(rule(access, coordinate)?, &access.actor()))
}

pub struct Query;

#[guarded]
#[Object]
impl Query {
    /// The tickets that the caller may see, oldest first. `search` looks in titles and notes.
    async fn tickets(
        &self,
        ctx: &Context<'_>,
        search: Option<String>,
        after: Option<i32>,
        #[graphql(validator(maximum = 100))] first: Option<u32>,
    ) -> Result<Vec<Ticket>> {
        let mut tickets = Tickets::find().filter(readable(ctx, "Ticket.id")?);
        if let Some(text) = search {
            // A hit in a hidden field would tell what it holds.
            let hit = |column: Column, coordinate| -> Result<Condition> {
                let position = Func::cust("instr").arg(column.into_expr()).arg(text.as_str());
                Ok(Condition::all().add(readable(ctx, coordinate)?).add(position.gt(0)))
            };
            let in_title = hit(Column::Title, "Ticket.title")?;
            let in_note = hit(Column::InternalNote, "Ticket.internalNote")?;
            tickets = tickets.filter(Condition::any().add(in_title).add(in_note));
        }
        let page = tickets.filter(Column::Id.gt(after.unwrap_or(0))).order_by_asc(Column::Id);
        page.limit(u64::from(first.unwrap_or(20))).all(db(ctx)).await.map_err(internal)
    }
}

/// What is left out, or null, stays as it is.
#[guarded]
#[derive(InputObject)]
struct Changes {
    closed: Option<bool>,
    #[restricted(AGENT)]
    internal_note: Option<String>,
}

pub struct Mutation;

#[guarded]
#[Object]
impl Mutation {
    #[roles(MEMBER, on = within("org", org))]
    async fn open_ticket(
        &self,
        ctx: &Context<'_>,
        org: i32,
        #[graphql(validator(min_length = 1, max_length = 200))] title: String,
    ) -> Result<Ticket> {
        let reporter = Access::of(ctx)?.actor().id().ok_or("Sign in first.")?.to_owned();
        let ticket = ActiveModel {
            org: Set(org),
            reporter: Set(reporter),
            title: Set(title),
            closed: Set(false),
            ..Default::default()
        };
        Ok(announce(ctx, ticket.insert(db(ctx)).await.map_err(internal)?))
    }

    // A missing ticket is judged like someone else's, so a refusal does not tell which it is.
    #[roles(
        S_CREATOR | MANAGER | AGENT,
        on = Tickets::find_by_id(id).one(db(ctx)).await.map_err(internal)?
    )]
    async fn update_ticket(
        &self,
        ctx: &Context<'_>,
        id: i32,
        changes: Changes,
        ticket: Permit<Option<Ticket>>,
    ) -> Result<Ticket> {
        let ticket = ticket.into_inner().ok_or("There is no such ticket.")?;
        let changed = ActiveModel {
            closed: changes.closed.map_or(NotSet, Set),
            internal_note: changes.internal_note.map_or(NotSet, |note| Set(Some(note))),
            ..ticket.clone().into_active_model()
        };
        if !changed.is_changed() {
            return Ok(ticket);
        }
        let changed = changed.update(db(ctx)).await.map_err(internal)?;
        // Only agents may know that a note was written, so that alone is no event.
        Ok(if changed.closed == ticket.closed { changed } else { announce(ctx, changed) })
    }
}

fn announce(ctx: &Context<'_>, ticket: Ticket) -> Ticket {
    // It fails only if nobody listens.
    ctx.data_unchecked::<Feed>().send(ticket.clone()).ok();
    ticket
}

pub struct Subscription;

#[guarded]
#[Subscription]
impl Subscription {
    /// Each ticket that the caller may see, as it is opened, closed or reopened. It ends for a
    /// client that falls a thousand behind.
    async fn tickets(&self, ctx: &Context<'_>) -> Result<impl Stream<Item = Ticket> + use<>> {
        let access = Access::of(ctx)?.clone();
        let sees = rule(&access, "Ticket.id")?.clone();
        let start = (ctx.data_unchecked::<Feed>().subscribe(), access, sees);
        Ok(stream::unfold(start, |(mut feed, access, sees)| async move {
            loop {
                let ticket = feed.recv().await.ok()?;
                if sees.allows(&access.actor(), &ticket) {
                    return Some((ticket, (feed, access, sees)));
                }
            }
        }))
    }
}
