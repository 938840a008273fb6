//! No shared cache may keep an answer that depends on the caller.

use async_graphql::{Context, Interface, Object, Request, Result, SimpleObject};
use clubgate_guard::{Access, S_EVERYONE, guarded};

use crate::support::*;

#[guarded(S_EVERYONE)]
#[derive(SimpleObject)]
#[graphql(cache_control(max_age = 60))]
struct Post {
    title: u8,
    #[restricted(EDITOR)]
    draft: Option<u8>,
}

#[derive(Interface)]
#[graphql(field(name = "draft", ty = "Option<&u8>"))]
enum Text {
    Post(Post),
}

const POST: Post = Post { title: 1, draft: Some(2) };

struct Query;

#[guarded(S_EVERYONE)]
#[Object(cache_control(max_age = 60))]
impl Query {
    async fn post(&self) -> Post {
        POST
    }

    async fn text(&self) -> Text {
        POST.into()
    }

    #[graphql(guard = "EDITOR")]
    async fn by_guard(&self) -> u8 {
        1
    }

    async fn greeting(&self, ctx: &Context<'_>) -> Result<bool> {
        Ok(Access::of(ctx)?.actor().id().is_some())
    }
}

#[test]
fn a_response_is_private_unless_all_of_it_is_public() {
    let api = schema(policy(), Query);
    let hint = |caller, query| api.response(caller, query).cache_control.value().unwrap();
    assert_eq!(hint(editor(), "{ post { title } }"), "max-age=60");
    for query in ["{ post { draft } }", "{ text { draft } }", "{ byGuard }", "{ greeting }"] {
        for caller in [editor(), ann()] {
            assert_eq!(hint(caller, query), "max-age=60, private", "{query}");
        }
    }
}

#[test]
fn the_inner_schema_knows_which_fields_are_private() {
    let api = schema(policy().replace("Post.draft", ADMIN), Query);
    let is_public = |query| {
        let request = Request::new(query).data(api.access(admin()));
        wait(api.schema().execute(request)).cache_control.public
    };
    let queries = ["{ post { title } }", "{ post { draft } }", "{ text { draft } }"];
    assert_eq!(queries.map(is_public), [true, false, false]);
}
