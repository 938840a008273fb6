//! Says in plain words why a rule passes or fails. The verdict is the enforcing evaluator's.

mod answer;
mod inquiry;
mod obstacle;
mod occasions;
mod verdict;

pub use answer::{Explanation, explain};
pub use inquiry::Question;
