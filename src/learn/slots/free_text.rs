//! Free text: places that accept almost any tokens, such as the arguments of a macro or the path of a URL.
//! They say nothing about phrases, so they stay out of the matrix and get a list of tokens instead.

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::{Context, EMPTY, Matrix, Model, Part, RuleId, SlotId};
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::oracle::teacher::Stop;

const TRIAL_LENGTH: usize = 4;
/// A place is looked at closely unless it rejects this many random strings before it accepts one.
const FIRST_REJECTIONS: usize = 3;
/// It takes anything if it rejects at most one of this many strings of the tokens that it accepts alone.
const TRIALS: usize = 12;

pub(in crate::learn) struct FreeText {
    tokens: Vec<TokenId>,
    /// The tokens that are not brackets.
    plain: Vec<TokenId>,
    seed: u64,
}

impl FreeText {
    pub fn new(matrix: &Matrix, seed: u64) -> Self {
        let lexicon = matrix.judge.lexicon;
        let kept = lexicon.grammar.tokens().iter().zip(0..).filter(|(token, _)| !token.skip);
        let tokens: Vec<TokenId> = kept.map(|(_, id)| TokenId(id)).collect();
        let plain = tokens.iter().copied().filter(|&token| !lexicon.brackets.is_bracket(token)).collect();
        FreeText { tokens, plain, seed }
    }

    pub fn takes_anything(&self, matrix: &Matrix, context: &Context) -> Result<bool, Stop> {
        let judge = matrix.judge;
        if !judge.accepts_each(&self.trials(matrix, context, &self.plain, FIRST_REJECTIONS))?.contains(&true) {
            return Ok(false);
        }
        let alone = judge.accepts_each(&self.plain.iter().map(|&token| context.fill(&[token])).collect::<Vec<_>>())?;
        let accepted: Vec<TokenId> =
            self.plain.iter().zip(alone).filter(|&(_, accepted)| accepted).map(|(&token, _)| token).collect();
        // With very few classes, random strings are too often ordinary phrases.
        if accepted.len() <= TRIAL_LENGTH || 2 * accepted.len() < self.plain.len() {
            return Ok(false);
        }
        let verdicts = judge.accepts_each(&self.trials(matrix, context, &accepted, TRIALS))?;
        Ok(verdicts.into_iter().filter(|&accepted| accepted).count() + 1 >= TRIALS)
    }

    /// Tokens that `context` accepts and that make no sense elsewhere.
    pub fn nonsense(&self, matrix: &Matrix, context: &Context) -> Result<Option<Sentence>, Stop> {
        for trial in self.trials(matrix, context, &self.plain, TRIALS) {
            if matrix.judge.accepts(&trial)? {
                return Ok(Some(trial[context.before().len()..][..TRIAL_LENGTH].to_vec()));
            }
        }
        Ok(None)
    }

    /// Up to `count` random strings of `tokens` in `context`.
    fn trials(&self, matrix: &Matrix, context: &Context, tokens: &[TokenId], count: usize) -> Vec<Sentence> {
        let mut rng = Pcg64::seed_from_u64(self.seed);
        let trial =
            |_| context.fill(&(0..TRIAL_LENGTH).filter_map(|_| tokens.choose(&mut rng).copied()).collect::<Sentence>());
        (0..20 * count).map(trial).filter(|sentence| matrix.judge.can_spell(sentence)).take(count).collect()
    }

    /// Closes `slot`, and gives it any list of the tokens and bracketed lists that it accepts.
    pub fn fill(&self, matrix: &Matrix, model: &mut Model, slot: SlotId) -> Result<(), Stop> {
        let witness = model[slot].witness.clone();
        let brackets = &matrix.judge.lexicon.brackets;
        let groups = self.tokens.iter().filter_map(|&open| Some(vec![open, brackets.closer_of(open)?]));
        let mut items: Vec<Sentence> = self.tokens.iter().map(|&token| vec![token]).chain(groups).collect();
        let mut fitting =
            matrix.judge.accepts_each(&items.iter().map(|item| witness.fill(item)).collect::<Vec<_>>())?.into_iter();
        items.retain(|_| fitting.next() == Some(true));
        let lone = |token| items.contains(&vec![token]);
        let items: Vec<Sentence> =
            items.iter().filter(|item| item.len() == 1 || !item.iter().copied().all(lone)).cloned().collect();
        let Some(first) = items.first() else { return Ok(()) };

        model[slot].open = false;
        let allows_empty = model[slot].may_be_empty && matrix.fits(&witness, &[])?;
        model[slot].decide(EMPTY, allows_empty);
        let list = known_list(model, &items).unwrap_or_else(|| add_list(model, &witness, &items, first));
        model[slot].decide(list, true);
        Ok(())
    }
}

fn known_list(model: &Model, items: &[Sentence]) -> Option<RuleId> {
    model.rule_ids().find(|&rule| match model[rule].parts[..] {
        [Part::Slot(_), Part::Slot(item)] => {
            !model[item].open
                && model[item]
                    .rules()
                    .map(|rule| &model[rule].instance)
                    .filter(|instance| instance.len() <= 2)
                    .eq(items)
        }
        _ => false,
    })
}

fn add_list(model: &mut Model, home: &Context, items: &[Sentence], first: &[TokenId]) -> RuleId {
    let (first_slot, first_rule) = (model.slots.len(), model.rules.len());
    let rest = model.add_slot(home.nest(&[], first), Vec::new());
    let item = model.add_slot(home.clone(), first.to_vec());
    model[item].enclosed = true;
    let list = model.add_rule(vec![Part::Slot(rest), Part::Slot(item)], home.clone());
    let mut lists = vec![rest];
    for tokens in items {
        let mut parts: Vec<Part> = tokens.iter().copied().map(Part::Anchor).collect();
        if let [open, close] = tokens[..] {
            let content = model.add_slot(home.nest(&[open], &[close]), Vec::new());
            model[content].enclosed = true;
            parts.insert(1, Part::Slot(content));
            lists.push(content);
        }
        let rule = model.add_rule(parts, home.clone());
        model[item].decide(rule, true);
    }
    for slot in lists {
        model[slot].decide(EMPTY, true);
        model[slot].decide(list, true);
    }
    model.slot_ids().skip(first_slot).for_each(|slot| model[slot].open = false);
    model.rule_ids().skip(first_rule).for_each(|rule| model[rule].offered = false);
    list
}
