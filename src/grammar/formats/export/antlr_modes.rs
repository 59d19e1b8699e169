//! ANTLR's lexer modes. There is one for each offer, so a token that rules out others after it changes the mode too.

use super::lexed::Lexed;
use super::names::{Case, Names};
use super::source::Offer;
use crate::grammar::TokenId;
use crate::grammar::layout::{Mode, Step};

pub(super) struct Modes<'a> {
    lexed: &'a Lexed,
    /// By offer.
    pub names: Vec<String>,
}

impl<'a> Modes<'a> {
    pub fn new(lexed: &'a Lexed, names: &mut Names) -> Self {
        let given = &lexed.source.grammar.layout().modes;
        let name = |(offer, &(mode, _)): (Offer, &(Mode, _))| match given.get(mode).filter(|_| mode > 0) {
            _ if offer == 0 => "DEFAULT_MODE".into(),
            given => names.fresh(&format!("in {}", given.map_or("default", String::as_str)), Case::Shouting),
        };
        Modes { lexed, names: lexed.source.offers.iter().enumerate().map(name).collect() }
    }

    /// What the lexer must do when it reads `token` under `offer`.
    pub fn commands(&self, offer: Offer, token: TokenId) -> Vec<String> {
        let source = &self.lexed.source;
        let steps = &source.context(token).steps;
        let is_passed_over = source.grammar.tokens()[token.index()].skip || self.lexed.breaks.contains(&token);
        if is_passed_over && steps.is_empty() {
            return Vec::new();
        }
        let previous = Some(token).filter(|_| !is_passed_over);
        let command = |verb: &str, offer: Offer| format!("{verb}({})", self.names[offer]);
        // After a pop, the current offer is not known.
        let (mut current, mut commands) = (Some(offer), Vec::new());
        let stay = [Step::Switch(source.offers[offer].0)];
        for &step in if steps.is_empty() { &stay[..] } else { steps } {
            match step {
                Step::Pop => {
                    commands.push("popMode".into());
                    current = None;
                }
                Step::Switch(mode) => {
                    let next = source.offer(mode, previous);
                    commands.extend((current.replace(next) != Some(next)).then(|| command("mode", next)));
                }
                Step::Push(mode) => {
                    // The mode that is saved is the one to be in after the token that comes back to it.
                    let resumed = current.map(|current| source.offer(source.offers[current].0, self.popper(mode)));
                    commands.extend(resumed.filter(|_| resumed != current).map(|resumed| command("mode", resumed)));
                    commands.push(command("pushMode", *current.insert(source.offer(mode, previous))));
                }
            }
        }
        commands
    }

    /// The first token that ends `mode`.
    fn popper(&self, mode: Mode) -> Option<TokenId> {
        let source = &self.lexed.source;
        source.offers[mode].1.iter().copied().find(|&token| source.context(token).steps.contains(&Step::Pop))
    }
}
