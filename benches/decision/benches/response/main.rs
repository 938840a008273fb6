//! A response of 700 values with guards on, against the same schema with none.
//!
//! With no arguments it times the variants in alternation. `VARIANT COUNT` only serves that many
//! requests, for an instruction counter or a profiler.

mod schemas;

use std::{env, hint::black_box, time::Duration};

use async_graphql::{EmptyMutation, EmptySubscription, Response, Schema};
use clubgate_decision_bench::{MEMBER, MODERATOR, SECRETARY, catalogue};
use clubgate_guard::{Caller, Policy};
use cpu_time::ThreadTime;

use crate::schemas::{CLUB, MEMBERS, QUERY, plain, with_guards};

const ROUNDS: usize = 301;
const REQUESTS_A_ROUND: u32 = 10;

type Serve<'a> = &'a dyn Fn() -> Response;

fn main() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let plain = Schema::new(plain::Query::new(), EmptyMutation, EmptySubscription);
    let builder = Schema::build(with_guards::Query::new(), EmptyMutation, EmptySubscription);
    let guarded = Policy::new(catalogue()).build(builder).unwrap();
    assert!(guarded.rules().unguarded().is_empty());

    let member = || Caller::user(1).with_all([7, CLUB, 99].map(|club| MEMBER.within(club)));
    let officer = || member().with(SECRETARY.within(CLUB)).with(MODERATOR);
    let unguarded = || runtime.block_on(plain.execute(QUERY));
    let all_shown = || runtime.block_on(guarded.execute(QUERY, officer()));
    let some_hidden = || runtime.block_on(guarded.execute(QUERY, member()));

    assert_eq!(json(&all_shown()), json(&unguarded()));
    assert_eq!(json(&unguarded()).matches("@example.org").count(), 2 * MEMBERS as usize);
    assert_eq!(json(&some_hidden()).matches("@example.org").count(), 2);

    let variants: [(&str, Serve<'_>); 3] =
        [("unguarded", &unguarded), ("all-shown", &all_shown), ("some-hidden", &some_hidden)];
    let arguments: Vec<_> = env::args().skip(1).filter(|argument| argument != "--bench").collect();
    match arguments.as_slice() {
        [] => compare(&variants),
        [name, count] => {
            let variant = variants.iter().find(|(known, _)| known == name);
            let (_, serve) = variant.expect("VARIANT is unguarded, all-shown or some-hidden");
            time(serve, count.parse().expect("COUNT is a number"));
        }
        _ => panic!("give no arguments, or VARIANT COUNT"),
    }
}

fn json(response: &Response) -> String {
    serde_json::to_string(response).unwrap()
}

/// The CPU time of `count` requests, each from query text to JSON text.
fn time(serve: Serve<'_>, count: u32) -> Duration {
    let start = ThreadTime::now();
    for _ in 0..count {
        black_box(json(&serve()));
    }
    start.elapsed()
}

/// Ratios are taken within a round, so that a change in the machine's speed cancels out.
fn compare(variants: &[(&str, Serve<'_>); 3]) {
    let round = |number: usize| {
        let mut micros = [0.0; 3];
        for turn in 0..variants.len() {
            let index = (number + turn) % variants.len();
            let each = time(variants[index].1, REQUESTS_A_ROUND) / REQUESTS_A_ROUND;
            micros[index] = each.as_secs_f64() * 1e6;
        }
        micros
    };
    let rounds: Vec<_> = (0..ROUNDS).map(round).collect();
    println!("variant       CPU a request   against unguarded: median (quartiles)");
    for (index, (name, _)) in variants.iter().enumerate() {
        let [_, micros, _] = quartiles(rounds.iter().map(|round| round[index]));
        let extra = rounds.iter().map(|round| (round[index] / round[0] - 1.0) * 100.0);
        let [low, median, high] = quartiles(extra);
        println!("{name:<13} {micros:>10.1} µs   {median:+.1}% ({low:+.1}% to {high:+.1}%)");
    }
}

fn quartiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    [1, 2, 3].map(|quarter| values[values.len() * quarter / 4])
}
