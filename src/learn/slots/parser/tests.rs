use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::{Node, SlotParser};
use crate::grammar::TokenId;
use crate::grammar::earley::Earley;
use crate::learn::Sentence;
use crate::learn::slots::{Context, Model, Part, ROOT};

const TOKENS: u32 = 3;

fn random_model(rng: &mut Pcg64) -> Model {
    let mut model = Model::new();
    for _ in 0..rng.random_range(1..7) {
        let length = rng.random_range(1..4);
        let part = |_| match rng.random_bool(0.5) {
            true => Part::Anchor(TokenId(rng.random_range(0..TOKENS))),
            false => Part::Slot(model.add_slot(Context::default(), Vec::new())),
        };
        let parts = (0..length).map(part).collect();
        model.add_rule(parts, Context::default());
    }
    for slot in model.slot_ids() {
        model.rule_ids().for_each(|rule| model[slot].decide(rule, rng.random_bool(0.5)));
    }
    model
}

/// The tokens of the derivation at the front of `nodes`, each step of which must be allowed.
fn spell(model: &Model, nodes: &mut std::slice::Iter<Node>, tokens: &mut Sentence) {
    let node = nodes.next().unwrap();
    assert!(model[node.slot].has(node.rule));
    assert_eq!(node.span.start, tokens.len());
    for &part in &model[node.rule].parts {
        match part {
            Part::Anchor(token) => tokens.push(token),
            Part::Slot(slot) => {
                assert_eq!(nodes.as_slice()[0].slot, slot);
                spell(model, nodes, tokens);
            }
        }
    }
    assert_eq!(node.span.end, tokens.len());
}

#[test]
fn it_agrees_with_the_general_parser_and_its_derivations_spell_the_input() {
    let mut rng = Pcg64::seed_from_u64(1);
    let mut accepted = 0;
    for _ in 0..1500 {
        let parser = SlotParser::new(random_model(&mut rng));
        let general = Earley::new(&parser.model().to_rules(), TOKENS as usize);
        for _ in 0..20 {
            let tokens: Sentence = (0..rng.random_range(0..6)).map(|_| TokenId(rng.random_range(0..TOKENS))).collect();
            let nodes = parser.derive(ROOT, &tokens);
            assert_eq!(nodes.is_some(), general.accepts(&tokens), "{tokens:?} in {:?}", parser.model());
            if let Some(nodes) = nodes {
                let mut spelled = Vec::new();
                spell(parser.model(), &mut nodes.iter(), &mut spelled);
                assert_eq!(spelled, tokens);
                accepted += 1;
            }
        }
    }
    assert!(accepted > 2000, "{accepted}");
}
