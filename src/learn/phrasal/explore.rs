//! Small examples of the learner's own making: variations of each rule that the training programs
//! never show, kept when the oracle accepts them and the model does not parse them yet.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::grower::Grower;
use crate::grammar::TokenId;
use crate::learn::slots::{Context, Model, Part, Rule, SlotParser};
use crate::learn::{Sentence, sort_distinct};
use crate::oracle::teacher::Stop;

/// The longest run of parts that is left out or repeated.
const MAX_RUN: usize = 8;
/// Variations with seams that no example shows are seldom valid. They are tried if there are no more than this.
const MAX_UNFAMILIAR: usize = 3_000;
/// In how many places a word is tried as a name.
const NAME_TRIALS: usize = 6;

pub(super) fn explore(grower: &mut Grower) -> Result<(), Stop> {
    let judge = grower.matrix.judge;
    let parser = SlotParser::new(grower.model.clone());
    let (mut candidates, mut unfamiliar) = variations(grower);
    candidates.extend(doubled_members(grower));
    sort_distinct(&mut unfamiliar);
    if unfamiliar.len() <= MAX_UNFAMILIAR {
        candidates.extend(unfamiliar);
    }
    sort_distinct(&mut candidates);
    candidates.retain(|sentence| judge.lexicon.brackets.is_balanced(sentence) && !parser.accepts(sentence));
    let verdicts = judge.accepts_each(&candidates)?;
    let mut found = words_that_are_names(grower, &parser)?;
    found.extend(candidates.into_iter().zip(verdicts).filter(|&(_, valid)| valid).map(|(sentence, _)| sentence));
    found.into_iter().try_for_each(|sentence| grower.learn(sentence))
}

/// Asks the cells that the matrix guessed to be 0, where a 1 would add to the language. One rule for
/// each first and last token is enough, since similar slots then suggest the rest.
pub(super) fn ask_unfamiliar_cells(grower: &mut Grower) -> Result<(), Stop> {
    let parser = SlotParser::new(grower.model.clone());
    let model = parser.model();
    let (mut probes, slots) = (model.reachable_rules(), model.reachable_slots());
    let mut ends = BTreeSet::new();
    probes.sort_by_key(|&rule| model[rule].instance.len());
    probes.retain(|&rule| {
        model[rule].offered && ends.insert((model[rule].instance.first(), model[rule].instance.last()))
    });
    let cells = slots.par_iter().flat_map_iter(|&slot| probes.iter().map(move |&rule| (slot, rule)));
    let cells: Vec<_> = cells
        .filter(|&(slot, rule)| model.is_due(slot, rule))
        .filter(|&(slot, rule)| !parser.accepts(&model[slot].witness.fill(&model[rule].instance)))
        .collect();
    grower.matrix.settle(&mut grower.model, cells, 0)
}

/// Those whose seams the examples show, and the others.
fn variations(grower: &Grower) -> (Vec<Sentence>, Vec<Sentence>) {
    let (model, matrix) = (&grower.model, &grower.matrix);
    let rules: Vec<&Rule> =
        model.reachable_rules().into_iter().map(|rule| &model[rule]).filter(|rule| rule.offered).collect();
    let (options, analogues) = (optional_parts(model), analogous_anchors(model, &rules));
    let lexicon = matrix.judge.lexicon;
    let tokens = (0..).map(TokenId).zip(lexicon.grammar.tokens()).filter(|(_, token)| !token.skip).map(|(id, _)| id);
    let (mut sentences, mut unfamiliar, mut strays) = (Vec::new(), Vec::new(), Vec::new());
    for rule in rules {
        let parts = &rule.parts;
        let around =
            |start: usize, end: usize| rule.home.nest(&model.spell(&parts[..start]), &model.spell(&parts[end..]));
        // A postfix operator is often a prefix too.
        if let [first, second] = parts[..] {
            sentences.push(rule.home.fill(&model.spell(&[second, first])));
        }
        let mut try_in = |context: &Context, tokens: &[TokenId]| {
            let sentence = context.fill(tokens);
            let seams = [context.before().len(), context.before().len() + tokens.len()];
            let is_familiar = seams.iter().all(|&seam| matrix.familiar.has_triples_at(&sentence, seam));
            if is_familiar { sentences.push(sentence) } else { unfamiliar.push(sentence) }
        };
        for start in 0..parts.len() {
            for end in start + 1..=parts.len().min(start + MAX_RUN) {
                if end - start < parts.len() {
                    try_in(&around(start, end), &[]);
                }
                try_in(&around(end, end), &model.spell(&parts[start..end]));
            }
            if parts[start].slot().is_some_and(|slot| model[slot].enclosed && model[slot].open) {
                let context = around(start, start + 1);
                try_in(&context, &model.spell(&parts[start - 1..=start + 1]));
            }
            if start > 0 && parts[start - 1].anchor().is_some() && parts[start].anchor().is_some() {
                options.iter().for_each(|option| try_in(&around(start, start), option));
            }
        }
        for (position, anchor) in
            parts.iter().enumerate().filter_map(|(position, part)| Some((position, part.anchor()?)))
        {
            let context = around(position, position + 1);
            analogues.get(&anchor).into_iter().flatten().for_each(|other| try_in(&context, other));
            strays.extend(tokens.clone().map(|token| context.fill(&[token])));
        }
    }
    (sentences, [unfamiliar, strays].concat())
}

/// The two shortest members of each slot, doubled with and without a comma.
fn doubled_members(grower: &Grower) -> Vec<Sentence> {
    let (model, matrix) = (&grower.model, &grower.matrix);
    let comma = matrix.comma();
    let mut sentences = Vec::new();
    for slot in model
        .reachable_slots()
        .into_iter()
        .map(|slot| &model[slot])
        .filter(|slot| slot.open && slot.list_host.is_none())
    {
        let mut items: Vec<&Sentence> =
            slot.rules().map(|rule| &model[rule].instance).filter(|item| !item.is_empty()).collect();
        items.sort_by_key(|item| (**item != slot.filler, item.len()));
        let may_touch = |item: &&&Sentence| matrix.familiar.has_pair(item.last(), item.first());
        sentences.extend(items.iter().filter(may_touch).take(2).map(|item| slot.witness.fill(&item.repeat(2))));
        sentences.extend(
            items.first().zip(comma).map(|(item, comma)| slot.witness.fill(&[&item[..], &[comma], item].concat())),
        );
    }
    sentences
}

/// The shortest thing that each optional slot outside brackets can hold.
fn optional_parts(model: &Model) -> BTreeSet<&Sentence> {
    let optional = model.slots.iter().filter(|slot| slot.open && !slot.enclosed && slot.filler.is_empty());
    let instances =
        optional.map(|slot| slot.rules().map(|rule| &model[rule].instance).filter(|instance| !instance.is_empty()));
    instances.filter_map(|instances| instances.min_by_key(|instance| instance.len())).collect()
}

/// For each anchor, what takes its place elsewhere: in an otherwise equal rule, as `--` does for
/// `++`, or in a slot that it fills.
fn analogous_anchors(model: &Model, rules: &[&Rule]) -> BTreeMap<TokenId, BTreeSet<Sentence>> {
    let mut by_frame: BTreeMap<(Sentence, Sentence), BTreeSet<TokenId>> = BTreeMap::new();
    for rule in rules.iter().filter(|rule| rule.parts.len() > 1) {
        for (position, &part) in rule.parts.iter().enumerate() {
            if let Part::Anchor(anchor) = part {
                let frame = (model.spell(&rule.parts[..position]), model.spell(&rule.parts[position + 1..]));
                by_frame.entry(frame).or_default().insert(anchor);
            }
        }
    }
    let mut analogues: BTreeMap<TokenId, BTreeSet<Sentence>> = BTreeMap::new();
    for anchors in by_frame.values() {
        anchors
            .iter()
            .for_each(|&anchor| analogues.entry(anchor).or_default().extend(anchors.iter().map(|&other| vec![other])));
    }
    for slot in model.slots.iter().filter(|slot| slot.open && slot.filler.len() == 1) {
        let local: Vec<&Sentence> = slot
            .rules()
            .map(|rule| &model[rule])
            .filter(|rule| rule.enclosure.is_none())
            .map(|rule| &rule.instance)
            .collect();
        if local.contains(&&slot.filler) {
            for anchor in local.iter().filter(|instance| instance.len() == 1) {
                analogues
                    .entry(anchor[0])
                    .or_default()
                    .extend(local.iter().copied().filter(|instance| !instance.is_empty()).cloned());
            }
        }
    }
    analogues
}

/// A word with a class of its own may still be a name in most places, as contextual keywords are.
fn words_that_are_names(grower: &Grower, parser: &SlotParser) -> Result<Vec<Sentence>, Stop> {
    let (model, judge) = (&grower.model, grower.matrix.judge);
    let tokens = judge.lexicon.grammar.tokens();
    let mut found = Vec::new();
    for &name in &judge.lexicon.atoms {
        let places: Vec<&Context> =
            model.slots.iter().filter(|slot| slot.open && slot.filler == [name]).map(|slot| &slot.witness).collect();
        let spread = places.iter().step_by(places.len().div_ceil(NAME_TRIALS).max(1));
        let looks_like_name = |word: &usize| {
            let is_alias = judge.lexicon.grammar.layout().aliases.iter().any(|(read, _)| read.index() == *word);
            *word != name.index()
                && !is_alias
                && tokens[name.index()].automaton.accepts(&judge.lexicon.representatives[*word])
        };
        for word in (0..tokens.len()).filter(looks_like_name) {
            let sentences: Vec<Sentence> = spread.clone().map(|place| place.fill(&[TokenId(word as u32)])).collect();
            let verdicts = judge.accepts_each(&sentences)?;
            let valid: Vec<Sentence> = sentences
                .into_iter()
                .zip(&verdicts)
                .filter(|&(_, &valid)| valid)
                .map(|(sentence, _)| sentence)
                .collect();
            if 2 * valid.len() > verdicts.len() {
                found.extend(valid.into_iter().filter(|sentence| !parser.accepts(sentence)));
            }
        }
    }
    Ok(found)
}
