use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::SlotParser;
use crate::grammar::TokenId;
use crate::grammar::earley::Earley;
use crate::learn::Sentence;
use crate::learn::slots::{Cell, Context, Model, Part, ROOT};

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

/// The tokens of the derivation at the front of `cells`, each step of which must be allowed.
fn spell(model: &Model, cells: &mut std::slice::Iter<Cell>, tokens: &mut Sentence) {
    let &(slot, rule) = cells.next().unwrap();
    assert!(model[slot].has(rule));
    for &part in &model[rule].parts {
        match part {
            Part::Anchor(token) => tokens.push(token),
            Part::Slot(slot) => {
                assert_eq!(cells.as_slice()[0].0, slot);
                spell(model, cells, tokens);
            }
        }
    }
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
            let cells = parser.derive(ROOT, &tokens);
            assert_eq!(cells.is_some(), general.accepts(&tokens), "{tokens:?} in {:?}", parser.model());
            if let Some(cells) = cells {
                let mut spelled = Vec::new();
                spell(parser.model(), &mut cells.iter(), &mut spelled);
                assert_eq!(spelled, tokens);
                accepted += 1;
            }
        }
    }
    assert!(accepted > 2000, "{accepted}");
}
