//! All token automata run at once as one dense table, with a start state for each set of tokens that may be read.

use rustc_hash::FxHashMap;

use crate::grammar::automaton::intervals;
use crate::grammar::{Token, TokenId};

const MAX_TABLE_CELLS: usize = 1 << 25;
const DEAD: u32 = u32::MAX;

/// The tokens overlap in so many ways that their joint table would not fit in memory.
#[derive(Debug, thiserror::Error)]
#[error("the lexical rules together need a table of more than {MAX_TABLE_CELLS} cells; use fewer or simpler tokens")]
pub(crate) struct LexerTooLarge;

#[derive(Debug)]
pub(super) struct Table {
    /// The first character of each column.
    column_starts: Vec<char>,
    ascii_columns: [u32; 128],
    next: Vec<u32>,
    winner: Vec<Option<TokenId>>,
}

impl Table {
    /// State `n` starts a scan for the tokens `starts[n]`, which are sorted.
    pub fn new(tokens: &[Token], starts: &[Vec<TokenId>]) -> Result<Self, LexerTooLarge> {
        let edges = tokens.iter().flat_map(|token| token.automaton.states()).flat_map(|state| &state.edges);
        let column_starts: Vec<char> =
            intervals(edges.map(|edge| (edge.first, edge.last))).into_iter().map(|(first, _)| first).collect();
        let column = |c: char| column_starts.partition_point(|&start| start <= c) - 1;

        // A state of the table lists the tokens still alive, each with its own state.
        let mut states: Vec<Vec<(u32, u32)>> =
            starts.iter().map(|offered| offered.iter().map(|token| (token.0, 0)).collect()).collect();
        let mut number = FxHashMap::default();
        let (mut next, mut winner) = (Vec::new(), Vec::new());
        let mut row = vec![Vec::new(); column_starts.len()];
        while let Some(alive) = states.get_mut(winner.len()).map(std::mem::take) {
            if states.len() * column_starts.len().max(64) > MAX_TABLE_CELLS {
                return Err(LexerTooLarge);
            }
            let mut accepted = None;
            for (token, at) in alive {
                let state = &tokens[token as usize].automaton.states()[at as usize];
                accepted = accepted.or(state.accepting.then_some(TokenId(token)));
                for edge in &state.edges {
                    row[column(edge.first)..=column(edge.last)]
                        .iter_mut()
                        .for_each(|cell| cell.push((token, edge.target)));
                }
            }
            winner.push(accepted);
            for cell in &mut row {
                next.push(match number.get(cell) {
                    _ if cell.is_empty() => DEAD,
                    Some(&known) => known,
                    None => {
                        number.insert(cell.clone(), states.len() as u32);
                        states.push(cell.clone());
                        states.len() as u32 - 1
                    }
                });
                cell.clear();
            }
        }
        let ascii_columns = std::array::from_fn(|code| column(code as u8 as char) as u32);
        Ok(Table { column_starts, ascii_columns, next, winner })
    }

    /// The ASCII characters, a bit each, with which a scan that has just matched `token` may go on.
    pub fn continuations(&self, token: TokenId) -> u128 {
        let rows = self.next.chunks(self.column_starts.len()).zip(&self.winner);
        let alive =
            |row: &[u32]| (0..128).filter(|&c| row[self.ascii_columns[c] as usize] != DEAD).map(|c| 1 << c).sum();
        rows.filter(|(_, winner)| **winner == Some(token))
            .map(|(row, _)| alive(row))
            .fold(0, |all, some: u128| all | some)
    }

    /// The longest match from `state`, with its length in bytes (never 0). `is_hopeless` is asked, with the state
    /// and the length so far, wherever no token matches.
    #[inline]
    pub fn scan(
        &self,
        mut state: u32,
        text: impl Iterator<Item = char>,
        mut is_hopeless: impl FnMut(u32, usize) -> bool,
    ) -> Option<(TokenId, usize)> {
        let (mut length, mut longest) = (0, None);
        for c in text {
            length += c.len_utf8();
            let column = match self.ascii_columns.get(c as usize) {
                Some(&column) => column as usize,
                None => self.column_starts.partition_point(|&start| start <= c) - 1,
            };
            state = self.next[state as usize * self.column_starts.len() + column];
            if state == DEAD {
                break;
            }
            if let Some(token) = self.winner[state as usize] {
                longest = Some((token, length));
            } else if is_hopeless(state, length) {
                break;
            }
        }
        longest
    }
}
