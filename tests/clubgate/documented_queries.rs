//! Runs the playground's example tabs, and every `graphql` block of the README and docs/.
//!
//! Each page gets a fresh demo, and its blocks run in order, with `$clubId` bound to Chess Club and
//! `$userId` to its plain member. A block runs as the admin unless its first line is `# as KIND`,
//! and must give no error unless a line says `# fails with CODE`. Blocks marked `gql` are not run.

use std::path::{Path, PathBuf};

use async_graphql::parser::{parse_query, types::OperationType};
use serde_json::Value;

use crate::{pages, support::App};

struct Demo {
    app: App,
    setup: Value,
}

impl Demo {
    async fn start() -> Self {
        let app = App::with("", &["--demo"]).await;
        Self { setup: pages::setup(&app).await, app }
    }

    /// What is wrong with the block, if anything.
    async fn fault(&self, block: &str, usual_caller: &str) -> Option<String> {
        let lines = || block.lines().map(str::trim);
        let kind = lines().next().and_then(|it| it.strip_prefix("# as ")).unwrap_or(usual_caller);
        let expected = lines().find_map(|line| line.strip_prefix("# fails with ")).unwrap_or("OK");
        let mut callers = self.setup["demo"]["callers"].as_array().unwrap().iter();
        let Some(caller) = callers.find(|caller| caller["kind"] == kind) else {
            return Some(format!("the demo has no caller of the kind `{kind}`"));
        };
        let anonymous = self.app.anonymous();
        let caller =
            caller["token"].as_str().map_or(anonymous.clone(), |it| anonymous.with_token(it));
        let reply = caller.ask_with(block, self.setup["demo"]["variables"].clone()).await;

        let holds = if is_subscription(block) {
            // Only a subscription that has passed validation is sent on to the WebSocket.
            reply.body["errors"][0]["message"].as_str().is_some_and(|it| it.contains("WebSocket"))
        } else {
            reply.code() == expected
        };
        (!holds).then(|| format!("expected {expected} as {kind}, and got {}", reply.body))
    }
}

fn is_subscription(block: &str) -> bool {
    parse_query(block).is_ok_and(|document| {
        document.operations.iter().any(|(_, it)| it.node.ty == OperationType::Subscription)
    })
}

/// Each with the number of the line that opens it.
fn blocks(page: &str) -> Vec<(usize, String)> {
    let (mut lines, mut found) = ((1..).zip(page.lines()), Vec::new());
    while let Some((number, _)) = lines.find(|(_, line)| line.trim() == "```graphql") {
        let body = lines.by_ref().map(|(_, line)| line).take_while(|line| line.trim() != "```");
        found.push((number, body.collect::<Vec<_>>().join("\n")));
    }
    found
}

fn pages_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension() == Some("md".as_ref()))
}

#[tokio::test]
async fn every_query_in_the_docs_does_what_its_page_says() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (mut ran, mut faults) = (0, Vec::new());
    for path in pages_in(root).chain(pages_in(&root.join("docs"))) {
        let blocks = blocks(&std::fs::read_to_string(&path).unwrap());
        if blocks.is_empty() {
            continue;
        }
        let demo = Demo::start().await;
        for (line, block) in blocks {
            let fault = demo.fault(&block, "admin").await;
            faults.extend(fault.map(|fault| format!("{}:{line}: {fault}", path.display())));
            ran += 1;
        }
    }
    assert!(ran > 0, "no block was found");
    assert!(faults.is_empty(), "Fix these, or mark them as gql:\n{}", faults.join("\n"));
}

#[tokio::test]
async fn every_example_tab_runs_for_the_caller_that_the_playground_opens_with() {
    let demo = Demo::start().await;
    let examples = demo.setup["examples"].as_array().unwrap();
    assert_eq!(examples.len(), 7);
    for example in examples.iter().map(|example| example.as_str().unwrap()) {
        let first = demo.setup["demo"]["first"].as_str().unwrap();
        assert_eq!(demo.fault(example, first).await, None, "{example}");
    }
}

#[tokio::test]
async fn a_block_that_is_wrong_is_caught() {
    let demo = Demo::start().await;
    for (block, is_right) in [
        ("{ me { id } }", true),
        ("{ me { nope } }", false),
        ("# as anonymous\n{ me { id } }", false),
        ("# as anonymous\n# fails with UNAUTHENTICATED\n{ me { id } }", true),
        ("# fails with UNAUTHENTICATED\n{ me { id } }", false),
        ("# as nobody\n{ me { id } }", false),
        ("subscription($clubId: ID!) { clubEvents(clubId: $clubId) { kind } }", true),
        ("subscription($clubId: ID!) { clubEvents(clubId: $clubId) { nope } }", false),
    ] {
        assert_eq!(demo.fault(block, "admin").await.is_none(), is_right, "{block}");
    }
}
