//! The matrix, the diff and explanations.

use clubgate_guard::{
    Caller, Role, Rule, Rules, S_VERIFIED, Window,
    review::{Diff, Explanation, Reason, Review},
    within,
};

use super::policy_file::load;
use crate::support::{BANNED, EDITOR, MEMBER, MUTED, OWNER, admin, ann, catalogue, editor};

#[test]
fn the_matrix_says_who_passes_and_counts_ties_only_where_there_is_an_object() {
    let api = load("[rules]\n'Query.me' = 'S_VERIFIED & EDITOR'\n'Query.post' = 'S_SELF'").unwrap();
    let matrix = Review::new(api.rules()).caller("staff", S_VERIFIED & EDITOR).matrix();
    let passing = |at: &str| {
        let row = matrix.rows.iter().find(|row| row.field.coordinate() == at).unwrap();
        let callers = matrix.callers.iter().zip(&row.allowed).filter(|(_, allowed)| **allowed);
        callers.map(|(name, _)| name.as_str()).collect::<Vec<_>>()
    };
    assert_eq!(passing("Events.posts"), ["project:OWNER", "project:MEMBER", "ADMIN"]);
    assert_eq!(passing("Post.notes"), ["creator", "staff", "EDITOR"]);
    assert_eq!(passing("Query.me"), ["staff", "ADMIN"]);
    assert_eq!(passing("Query.post"), ["ADMIN"]);
    assert_eq!(passing("Query.echo"), matrix.callers);

    let table = matrix.to_string();
    assert!(
        table.contains("\n| `Post.notes` | `S_CREATOR \\| EDITOR` | - | - | - | - | yes | - |")
    );
    assert!(table.contains("`S_SELF` (replaced)") && table.contains("`ADMIN (no admin override)`"));
}

#[test]
fn the_diff_names_each_gain_and_the_same_loss_backwards() {
    let diff = |old, new| {
        let (old, new) = (load(old).unwrap(), load(new).unwrap());
        Diff::between(&Review::new(old.rules()), &Review::new(new.rules()))
    };
    for (old, new, gain) in [
        ("", "roles.app.CHIEF.implies = ['EDITOR']", "Post.notes\n  + CHIEF gains it\n"),
        (
            "",
            "rules.'Post.notes' = 'S_CREATOR | EDITOR | (ADMIN & project:OWNER)'",
            "Post.notes\n  + ADMIN & project:OWNER gains it\n",
        ),
        ("rules.'Draft.title' = 'S_USER'", "", "Draft.title\n  + anonymous gains it\n"),
        ("roles.app.AWAY.blocks = true", "[roles.app.AWAY]", "Query.me\n  + AWAY gains it\n"),
    ] {
        let (forwards, backwards) = (diff(old, new), diff(new, old));
        assert!(forwards.has_gains() && forwards.to_string().contains(gain), "{forwards}");
        let loss = gain.replace('+', "-").replace("gains", "loses");
        assert!(!backwards.has_gains() && backwards.to_string().contains(&loss), "{backwards}");
    }
    assert_eq!(diff("", "").to_string(), "No one gains or loses anything.\n");
}

fn explain(rule: &str, caller: Caller) -> Explanation {
    let catalogue = catalogue();
    let check = catalogue.compile(rule.parse::<Rule>().unwrap()).unwrap();
    Explanation::of(&check, &catalogue.actor(caller), &within("project", 1))
}

fn words(explanation: &Explanation) -> String {
    explanation.reasons.iter().map(Reason::to_string).collect::<Vec<_>>().join(" ")
}

#[test]
fn an_explanation_gives_the_verdict_and_its_reasons_in_words() {
    for (caller, allowed, said) in [
        (ann().with(OWNER.within(1)), true, "The user's roles give project:OWNER."),
        (editor().verified(true), true, "The user's roles give EDITOR. The user is verified"),
        (admin(), true, "Passed by admin override"),
        (Caller::anonymous(), false, "The user is not signed in."),
        (admin().with(MUTED.within(1)), false, "The user is suspended: the role project:MUTED"),
        (
            ann().with(MEMBER.within(1)).with(OWNER.within(2)),
            false,
            "The user is not verified (S_VERIFIED). The user holds MEMBER in this project, and \
             needs project:OWNER. The user holds no role in the app, and lacks EDITOR.",
        ),
    ] {
        let explanation = explain("(EDITOR & S_VERIFIED) | project:OWNER", caller);
        assert_eq!(explanation.allowed, allowed, "{said}");
        assert!(words(&explanation).starts_with(said), "{}", words(&explanation));
    }
}

#[test]
fn a_grant_is_mentioned_only_if_it_is_out_of_force_and_would_help() {
    let mention = |role: Role, active, starts_at, expires_at| {
        let mut explanation = explain("project:MEMBER", ann());
        explanation.mention_grant(&role, Window { active, starts_at, expires_at }, 5);
        explanation.reasons.get(1).map(Reason::to_string).unwrap_or_default()
    };
    assert_eq!(mention(OWNER, true, None, Some(5)), "The grant of project:OWNER expired at 5.");
    assert!(mention(MEMBER, true, Some(6), None).ends_with("does not start until 6."));
    assert!(mention(MEMBER, false, Some(6), None).ends_with("is inactive."));
    assert_eq!(mention(MEMBER, true, Some(5), None), "");
    assert_eq!(mention(EDITOR, false, None, None) + &mention(BANNED, false, None, None), "");
}

#[test]
fn an_occasion_has_a_row_of_its_own_that_takes_its_siblings_rule_too() {
    fn review(rules: &Rules) -> Review<'_> {
        let mut review = Review::new(rules);
        let [field, sibling] = ["Query.echo", "Query.me"].map(|at| rules.get(at).unwrap());
        review.add_occasion(field, "aloud", vec![sibling], |it| [it.clone(), it.clone()]);
        review
    }

    let [old, new] =
        ["ADMIN", "EDITOR"].map(|rule| load(&format!("rules.'Query.me' = '{rule}'")).unwrap());
    let table = review(old.rules()).matrix().to_string();
    let row = "\n| `Query.echo (aloud)` | `S_EVERYONE, and Query.me` (replaced) | - | - |";
    assert!(
        table.contains(row) && table.contains("| `Query.echo` | `S_EVERYONE` | yes |"),
        "{table}"
    );
    assert_eq!(
        Diff::between(&review(old.rules()), &review(new.rules())).to_string(),
        "Query.echo (aloud)\n  + EDITOR gains it\nQuery.me\n  + EDITOR gains it\n"
    );
}
