//! Learns nested lists of numbers from a closure, then generates and parses with the grammar.
//!
//! Run it with `cargo run --release --example closure`.

use grammar_runner::{Options, Parser, Sampler, infer};

fn main() -> Result<(), grammar_runner::Error> {
    let oracle = |text: &str| after_value(text) == Some("");
    let examples = ["7", "[]", "[1]", "[20,3]", "[[4],56,[]]", "[8,[9,[10]]]"];

    let inference = infer(&oracle, examples, Options::default().max_queries(50_000))?;
    println!("learned in {} queries", inference.queries());

    for text in Sampler::new(inference.grammar(), 1).take(5) {
        println!("{text} is {}", if oracle(&text) { "valid" } else { "invalid" });
    }
    if let Err(error) = Parser::new(inference.grammar()).check("[1,,2]") {
        println!("[1,,2] stops at {error}");
    }
    Ok(())
}

/// The parser that stands for the black box: what follows the value that starts `text`.
fn after_value(text: &str) -> Option<&str> {
    let Some(mut rest) = text.strip_prefix('[') else {
        let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
        return (rest.len() < text.len()).then_some(rest);
    };
    if !rest.starts_with(']') {
        rest = after_value(rest)?;
        while let Some(next) = rest.strip_prefix(',') {
            rest = after_value(next)?;
        }
    }
    rest.strip_prefix(']')
}
