use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::grammar::Symbol;
use crate::grammar::parser::{Parser, token_ids};
use crate::grammar::sampler::Deriver;
use crate::grammar::testing::{RANDOM_TOKEN_COUNT, all_strings, grammar, random_rules};

/// The spans that each nonterminal derives, by plain iteration to a fixed point.
fn reference_accepts(rules: &Rules, tokens: &[TokenId]) -> bool {
    let mut derives = std::collections::HashSet::new();
    loop {
        let known = derives.len();
        for (owner, body) in rules.alternatives() {
            for start in 0..=tokens.len() {
                let mut ends = vec![start];
                for &symbol in body {
                    let reaches = |from: usize, to: usize| match symbol {
                        Symbol::Token(token) => to == from + 1 && tokens[from] == token,
                        Symbol::Nonterminal(id) => derives.contains(&(id, from, to)),
                    };
                    ends = (0..=tokens.len()).filter(|&to| ends.iter().any(|&from| reaches(from, to))).collect();
                }
                derives.extend(ends.into_iter().map(|end| (owner, start, end)));
            }
        }
        if derives.len() == known {
            return derives.contains(&(rules.start, 0, tokens.len()));
        }
    }
}

fn assert_derivation(rules: &Rules, tokens: &[TokenId], tree: &Tree) {
    assert_eq!((tree.nodes[0].nonterminal, tree.nodes[0].span.clone()), (rules.start, 0..tokens.len()));
    for node in &tree.nodes {
        let mut children = tree.nodes[node.children.clone()].iter();
        let mut at = node.span.start;
        for &symbol in &rules[node.nonterminal].alternatives[node.alternative] {
            match symbol {
                Symbol::Token(token) => {
                    assert_eq!(tokens[at], token);
                    at += 1;
                }
                Symbol::Nonterminal(id) => {
                    let child = children.next().unwrap();
                    assert_eq!((child.nonterminal, child.span.start), (id, at));
                    at = child.span.end;
                }
            }
        }
        assert_eq!((at, children.next()), (node.span.end, None));
    }
}

#[test]
fn agrees_with_a_reference_recogniser_on_random_grammars() {
    let mut rng = Pcg64::seed_from_u64(1);
    let mut accepted = 0;
    for _ in 0..300 {
        let rules = random_rules(&mut rng);
        let earley = Earley::new(&rules, RANDOM_TOKEN_COUNT);
        for tokens in all_strings(5).into_iter().filter(|tokens| tokens.len() < 3 || rng.random_bool(0.15)) {
            let parse = earley.parse(&tokens);
            assert_eq!(parse.is_ok(), reference_accepts(&rules, &tokens), "{rules:?} on {tokens:?}");
            match parse {
                Ok(tree) => {
                    assert_derivation(&rules, &tokens, &tree);
                    accepted += 1;
                    for cut in 0..tokens.len() {
                        assert!(earley.expected_after(&tokens[..cut]).contains(&tokens[cut]));
                    }
                }
                Err(Failure::At(at)) => {
                    assert!(at == tokens.len() || !earley.expected_after(&tokens[..at]).contains(&tokens[at]));
                    assert!(at == 0 || earley.expected_after(&tokens[..at - 1]).contains(&tokens[at - 1]));
                }
                Err(Failure::GaveUp) => panic!("gave up on {tokens:?}"),
            }
        }
    }
    assert!(accepted > 500, "only {accepted} strings were in their language");
}

#[test]
fn long_lists_and_deep_nesting_parse() {
    let grammar = grammar("list: list , item | item \n item: NAME | ( list )");
    let parser = Parser::new(&grammar);
    let list = vec!["a"; 50_000].join(",");
    let nest = format!("{}a{}", "(".repeat(10_000), ")".repeat(10_000));
    assert_eq!(parser.parse(&list).unwrap().tree.nodes.len(), 100_000);
    assert_eq!(parser.parse(&nest).unwrap().tree.nodes.len(), 20_002);
}

/// The tree, and how many items were made to find its root.
fn parse_with_patience(earley: &Earley, tokens: &[TokenId], patience: usize) -> (Result<Tree, Failure>, usize) {
    let mut chart = Chart::default();
    chart.chains.patience = patience;
    let root = chart.run(&earley.tables, earley.start, tokens, None);
    let items = chart.items.len();
    (root.map(|root| trace::tree(&earley.tables, &mut chart, earley.start, root, tokens.len())), items)
}

#[test]
fn skipping_chains_changes_no_tree_and_no_failure() {
    let mut rng = Pcg64::seed_from_u64(3);
    let mut shortened = 0;
    for _ in 0..3000 {
        let rules = random_rules(&mut rng);
        let (earley, deriver) = (Earley::new(&rules, RANDOM_TOKEN_COUNT), Deriver::new(&rules));
        for _ in 0..8 {
            let Some((_, mut tokens)) = deriver.derive(&mut rng) else { break };
            if rng.random_bool(0.2) {
                tokens.insert(rng.random_range(0..=tokens.len()), TokenId(0));
            }
            let (walked, all_items) = parse_with_patience(&earley, &tokens, usize::MAX);
            let (skipped, items) = parse_with_patience(&earley, &tokens, 0);
            assert_eq!(skipped, walked, "{rules:?} on {tokens:?}");
            shortened += usize::from(items < all_items && skipped.is_ok());
        }
    }
    assert!(shortened > 100, "only {shortened} parses skipped a chain");
}

/// In each, the next token cannot tell that the list goes on, so every element could end it.
#[test]
fn right_recursive_lists_take_linear_room() {
    for rules in [
        "s: ( list , ) \n list: NAME , list | NAME",
        "s: ( list , ) \n list: NAME rest \n rest: , list |",
        "s: ( list , ) \n list: item | item , list \n item: NAME | ( list )",
    ] {
        let grammar = grammar(rules);
        let text = format!("({})", "a,".repeat(50_000));
        let tokens = token_ids(&grammar.lexer().lex(&text).unwrap());
        let earley = Earley::new(grammar.rules(), grammar.tokens().len());
        let (tree, items) = parse_with_patience(&earley, &tokens, Chart::default().chains.patience);
        assert_derivation(grammar.rules(), &tokens, &tree.unwrap());
        assert!(items < 25 * tokens.len(), "{items} items for {rules}");
    }
}

#[test]
fn gives_up_at_the_deadline() {
    let grammar = grammar("s: s s | a");
    let earley = Earley::new(grammar.rules(), grammar.tokens().len());
    assert_eq!(earley.recognize_as(NonterminalId(0), &[TokenId(0); 300], Some(Instant::now())), Err(Failure::GaveUp));
}
