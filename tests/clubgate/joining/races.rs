//! Calls that race, on two servers and on one, end as one order of them would.

use std::time::Duration;

use super::*;
use crate::support::Process;

const ROUNDS: u64 = 9;

struct Track {
    scene: Scene,
    second: Process,
    runners: usize,
}

impl Track {
    async fn new() -> Self {
        let scene = scene("").await;
        let second = Program::on(&scene.app.db).serve(&[]).await;
        Self { scene, second, runners: 0 }
    }

    /// A new verified outsider takes Bob's part. It returns their name.
    async fn recast(&mut self) -> String {
        self.runners += 1;
        let name = format!("runner{}", self.runners);
        self.scene.cast("bob", self.scene.app.user(&name).await);
        self.scene.verify("bob").await;
        name
    }

    /// The code. The round decides on the server and on a head start, so that both orders occur.
    async fn call(&self, round: u64, lane: u64, (who, field): (&str, &str)) -> String {
        let mut caller = self.scene.person(who).clone();
        if round % 3 == lane {
            caller = caller.at(&self.second.url);
        }
        if round / 3 == lane {
            tokio::time::sleep(Duration::from_millis(3)).await;
        }
        caller.ask(&self.scene.fill(&format!("mutation {{ {field} }}"))).await.code().to_owned()
    }

    async fn race(&self, round: u64, one: (&str, &str), other: (&str, &str)) -> [String; 2] {
        tokio::join!(self.call(round, 0, one), self.call(round, 1, other)).into()
    }

    /// Bob's memberships, requests and bans.
    async fn rows(&self) -> [usize; 3] {
        let db = &self.scene.app.db;
        let count = async |table| {
            db.count(&format!("{table} WHERE user_id = {}", db.id(self.scene.value("bob")))).await
        };
        [count("members").await, count("join_requests").await, count("club_bans").await]
    }

    /// Bob's events in the club, in the order of commit.
    async fn events(&self) -> String {
        let db = &self.scene.app.db;
        let his = format!("target_user_id = {}", db.id(self.scene.value("bob")));
        let events = format!("SELECT event FROM audit_entries WHERE {his} AND event IS NOT NULL");
        db.sql(&format!("{events} ORDER BY seq")).await.unwrap().concat().join(" ")
    }

    async fn assert_is_out(&self, was_in: bool, context: &str) {
        assert_eq!(self.rows().await, [0, 0, 1], "{context}");
        let expected = if was_in { "MEMBER_ADDED MEMBER_REMOVED" } else { "" };
        assert_eq!(self.events().await, expected, "{context}");
    }
}

#[tokio::test]
async fn a_ban_against_each_way_in_leaves_them_out() {
    let mut track = Track::new().await;
    for (who, way, refusal) in [
        ("bob", ASK, "FORBIDDEN"),
        ("sam", APPROVE, "NOT_FOUND"),
        ("sam", ADD, "FORBIDDEN"),
        ("bob", ACCEPT, "FORBIDDEN"),
        ("bob", SAY_YES, "FORBIDDEN"),
        ("bob", JOIN, "FORBIDDEN"),
    ] {
        for round in 0..ROUNDS {
            let name = track.recast().await;
            match way {
                APPROVE => drop(track.scene.does("bob", ASK).await),
                ACCEPT | SAY_YES => track.scene.invite(&name, "").await,
                JOIN => track.scene.set("joinPolicy: OPEN").await,
                _ => {}
            }
            let [entry, ban] = track.race(round, (who, way), ("ann", BAN)).await;
            assert!(ban == "OK" && ["OK", refusal].contains(&&*entry), "{way}: {entry}, {ban}");
            track.assert_is_out(entry == "OK" && way != ASK, way).await;
        }
    }
}

#[tokio::test]
async fn a_ban_against_an_import_leaves_them_out() {
    let mut track = Track::new().await;
    // The command takes a while to start. The ban's delay closes in on the moment of its write.
    let (mut early, mut late) = (Duration::ZERO, Duration::from_secs(1));
    for round in 0..ROUNDS {
        let (name, delay) = (track.recast().await, (early + late) / 2);
        let ban = async {
            tokio::time::sleep(delay).await;
            track.call(round, 0, ("ann", BAN)).await
        };
        let (import, ban) = tokio::join!(track.scene.import(&name), ban);
        assert!(
            ban == "OK" && (import.succeeded || import.stderr.contains("banned")),
            "{import:?}"
        );
        assert_eq!(track.rows().await, [0, 0, 1]);
        assert_eq!(track.events().await.ends_with("MEMBER_REMOVED"), import.succeeded);
        *(if import.succeeded { &mut late } else { &mut early }) = delay;
    }
}

#[tokio::test]
async fn of_an_approval_and_a_withdrawal_a_refusal_or_another_approval_one_holds() {
    let mut track = Track::new().await;
    for rival in [("bob", WITHDRAW), ("ann", DECLINE), ("ann", APPROVE)] {
        for round in 0..ROUNDS {
            track.recast().await;
            track.scene.does("bob", ASK).await;
            let codes = track.race(round, ("sam", APPROVE), rival).await;
            assert!(codes == ["OK", "NOT_FOUND"] || codes == ["NOT_FOUND", "OK"], "{codes:?}");
            let is_in = codes[0] == "OK" || rival.1 == APPROVE;
            assert_eq!(track.rows().await, [usize::from(is_in), 0, 0]);
            assert_eq!(track.events().await, if is_in { "MEMBER_ADDED" } else { "" });
        }
    }
}

#[tokio::test]
async fn an_invitation_is_answered_once() {
    let mut track = Track::new().await;
    for rival in [SAY_YES, SAY_NO, ACCEPT] {
        for round in 0..ROUNDS {
            let name = track.recast().await;
            track.scene.invite(&name, "").await;
            let codes = track.race(round, ("bob", SAY_YES), ("bob", rival)).await;
            assert!(codes == ["OK", "NOT_FOUND"] || codes == ["NOT_FOUND", "OK"], "{codes:?}");
            let is_in = codes[0] == "OK" || rival != SAY_NO;
            assert_eq!(track.rows().await, [usize::from(is_in), 0, 0]);
            assert_eq!(track.events().await, if is_in { "MEMBER_ADDED" } else { "" });
            assert_eq!(track.scene.app.db.count("invitations").await, 0);
        }
    }
}
