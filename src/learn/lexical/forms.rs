//! The forms in which files are saved: a byte-order mark, and CRLF. Learning goes by the clean form, and the tokens
//! then take the others where the oracle does.

use std::borrow::Cow;

use crate::grammar::Token;
use crate::grammar::automaton::{Automaton, Edge, State};
use crate::oracle::teacher::{Stop, Teacher};

const BYTE_ORDER_MARK: &str = "\u{feff}";

#[derive(Clone, Copy, Default)]
pub(super) struct Forms {
    takes_mark: bool,
    takes_crlf: bool,
    shows_crlf: bool,
}

impl Forms {
    /// Makes each of `texts` clean, if it is valid so.
    pub fn clean(teacher: &Teacher, texts: &mut [Cow<str>]) -> Result<Self, Stop> {
        let mut forms = Forms::default();
        for text in texts.iter_mut() {
            let clean = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text).replace("\r\n", "\n");
            if clean != *text && teacher.accepts(&clean)? {
                forms.takes_mark |= text.starts_with(BYTE_ORDER_MARK);
                forms.takes_crlf |= text.contains("\r\n");
                *text = clean.into();
            }
        }
        forms.shows_crlf = forms.takes_crlf;
        let host = texts.iter().filter(|text| !text.contains('\r')).max_by_key(|text| text.matches('\n').count());
        if let Some(host) = host.filter(|host| host.contains('\n') && !forms.takes_crlf) {
            forms.takes_crlf = teacher.accepts(&host.replace('\n', "\r\n"))?;
        }
        Ok(forms)
    }

    /// A skipped token for the mark, if it is taken.
    pub fn mark(self) -> Option<Token> {
        let automaton = Automaton::literal(BYTE_ORDER_MARK);
        self.takes_mark.then(|| Token { name: "BYTE_ORDER_MARK".into(), automaton, skip: true })
    }

    /// `automaton` with CRLF wherever it takes a line feed.
    pub fn widen(self, automaton: &Automaton) -> Automaton {
        let mut states = automaton.states().to_vec();
        for at in (0..states.len()).filter(|_| self.takes_crlf) {
            let Some(target) = automaton.step(at as u32, '\n') else { continue };
            let after_return = automaton.step(at as u32, '\r');
            // One example cannot speak for a line feed in a special place, as after a backslash.
            let is_usual = target as usize == at || at == 0;
            if !(self.shows_crlf || is_usual) || after_return.is_some_and(|state| automaton.step(state, '\n').is_some())
            {
                continue;
            }
            let mut between = after_return.map_or_else(State::default, |state| states[state as usize].clone());
            between.edges.push(Edge { first: '\n', last: '\n', target });
            let around_return = |edge: &Edge| {
                [Edge { last: edge.last.min('\x0c'), ..*edge }, Edge { first: edge.first.max('\x0e'), ..*edge }]
            };
            let others = states[at].edges.iter().flat_map(around_return).filter(|edge| edge.first <= edge.last);
            states[at].edges = others.chain([Edge { first: '\r', last: '\r', target: states.len() as u32 }]).collect();
            states.push(between);
        }
        Automaton::from_states(states)
    }
}
