//! Relay's way to any object by its id.

use std::borrow::Cow;

use async_graphql::{
    Context, ContextSelectionSet, ID, Object, OutputType, Positioned, ServerResult, Value,
    parser::types::Field,
    registry::{MetaField, MetaType, MetaTypeId, Registry},
};
use clubgate_guard::{__private::Note, S_USER, guarded};
use uuid::Uuid;

use super::objects::{Club, ClubMember, User};
use crate::{
    error::{Error, Result},
    graphql::{context::reader, declare::Declare, document::variants, resolve::One},
    model::Ties,
    policy::{Fact::AlsoTakesFor, Occasion, Subject},
    store::Reader,
    text,
};

pub enum Node {
    User(One<User>),
    Club(One<Club>),
    Member(One<ClubMember>),
}

/// The derived interface would call an `id` method, and expect fragments that are not yet merged.
impl OutputType for Node {
    fn type_name() -> Cow<'static, str> {
        "Node".into()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        registry.create_output_type::<Self, _>(MetaTypeId::Interface, |registry| {
            let mut id = MetaField::new("id", <ID as OutputType>::create_type_info(registry));
            id.description = Some("No other object has it.".to_owned());
            // As `#[guarded]` would on a derived interface: each type's own resolver answers.
            id.directive_invocations.push(Note::apply("id"));
            let types =
                [User::create_type_info, Club::create_type_info, ClubMember::create_type_info]
                    .map(|create| create(registry).trim_end_matches('!').to_owned());
            types.iter().for_each(|name| registry.add_implements(name, &Self::type_name()));
            MetaType::Interface {
                name: Self::type_name().into_owned(),
                description: Some("An object that `node` finds by its id.".to_owned()),
                fields: [(id.name.clone(), id)].into(),
                possible_types: types.into(),
                extends: false,
                keys: None,
                visible: None,
                inaccessible: false,
                tags: Vec::new(),
                rust_typename: Some(std::any::type_name::<Self>()),
                directive_invocations: Vec::new(),
                requires_scopes: Vec::new(),
            }
        })
    }

    async fn resolve(
        &self,
        ctx: &ContextSelectionSet<'_>,
        field: &Positioned<Field>,
    ) -> ServerResult<Value> {
        match self {
            Self::User(user) => resolve_variant(user, ctx, field).await,
            Self::Club(club) => resolve_variant(club, ctx, field).await,
            Self::Member(member) => resolve_variant(member, ctx, field).await,
        }
    }
}

async fn resolve_variant<T: OutputType>(
    object: &T,
    ctx: &ContextSelectionSet<'_>,
    field: &Positioned<Field>,
) -> ServerResult<Value> {
    let Some((_, set)) = variants(&ctx.item.node).find(|(name, _)| *name == T::type_name()) else {
        return Err(Error::internal("the plan lacks a type of Node").at(Some(field.pos)));
    };
    object.resolve(&ctx.with_selection_set(set), field).await
}

#[derive(Default)]
pub struct NodeQueries;

#[guarded(S_USER)]
#[Object]
impl NodeQueries {
    /// The user, club or membership with this id. Null for an id that names nothing the caller
    /// could reach by another query.
    #[graphql(directive = Declare::apply(&[
        AlsoTakesFor(Occasion::User, "Query.user User.id".into()),
        AlsoTakesFor(Occasion::Club, "Query.club Club.id".into()),
        AlsoTakesFor(Occasion::Member, "Query.club Club.members ClubMember.id".into()),
        AlsoTakesFor(Occasion::OwnMember, "Query.me User.memberships Club.id ClubMember.id".into()),
    ]))]
    async fn node(&self, ctx: &Context<'_>, id: ID) -> Result<Option<Node>> {
        let Ok(id) = text::id("id", &id) else { return Ok(None) };
        Box::pin(find(&reader(ctx), id)).await
    }
}

/// What the objects on the way to a node are to the caller.
#[derive(Default)]
struct Way {
    user: Ties,
    club: Ties,
    member: Ties,
}

impl Way {
    fn is_open(&self, read: &Reader<'_>, occasion: Occasion) -> bool {
        let declarations = &read.policy.declarations;
        declarations.siblings("Query.node", occasion).all(|sibling| {
            let ties = match declarations.subject(sibling) {
                Subject::User => self.user,
                Subject::Club | Subject::OptionalClub => self.club,
                Subject::Member => self.member,
                _ => Ties::default(),
            };
            read.allows(sibling, &ties)
        })
    }
}

async fn find(read: &Reader<'_>, id: Uuid) -> Result<Option<Node>> {
    if let Some(club) = read.club(id).await? {
        let is_open = Way { club: club.ties, ..Way::default() }.is_open(read, Occasion::Club);
        return Ok(is_open.then(|| Node::Club(Club::alone(club))));
    }
    if let Some(user) = read.user(id).await? {
        let is_open = Way { user: user.ties, ..Way::default() }.is_open(read, Occasion::User);
        return Ok(is_open.then(|| Node::User(User::alone(user))));
    }
    let Some((club, member)) = read.member_by_id(id).await? else { return Ok(None) };
    let way = Way { user: member.user()?.ties, club: club.ties, member: member.ties };
    let is_open = way.is_open(read, Occasion::Member)
        || (member.ties.own && way.is_open(read, Occasion::OwnMember));
    Ok(is_open.then(|| Node::Member(ClubMember::alone(member))))
}
