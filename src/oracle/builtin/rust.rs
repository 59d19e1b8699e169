//! `syn`, the parser behind most of Rust's procedural macros.
//!
//! It recurses without a limit, so it runs on a large stack of its own, and input that could go deeper
//! than that stack holds is rejected unparsed.

use std::cell::RefCell;

use corosensei::stack::DefaultStack;
use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The most tokens that may be pending at once: open brackets, prefix operators, links of a chain.
const MAX_DEPTH: usize = 4000;
/// Only the pages that are touched take memory.
const STACK_BYTES: usize = MAX_DEPTH * (64 << 10);

thread_local! {
    static STACK: RefCell<DefaultStack> = RefCell::new(DefaultStack::new(STACK_BYTES).expect("address space for a stack"));
}

pub(super) fn accepts(text: &str) -> bool {
    !too_deep(text) && STACK.with_borrow_mut(|stack| corosensei::on_stack(stack, || syn::parse_file(text).is_ok()))
}

fn too_deep(text: &str) -> bool {
    let bytes = text.as_bytes();
    let in_word = |byte: &u8| byte.is_ascii_alphabetic() || *byte == b'_';
    let starts_token = |pair: &&[u8]| !(pair[1].is_ascii_whitespace() || pair.iter().all(in_word));
    if bytes.windows(2).filter(starts_token).count() < MAX_DEPTH {
        return false;
    }
    // `syn` may or may not take a first line that starts with `#!` as a comment.
    let text = text.trim_start_matches('\u{FEFF}');
    let after_shebang = text.strip_prefix("#!").and_then(|rest| rest.split_once('\n')).map(|(_, rest)| rest);
    [Some(text), after_shebang].into_iter().flatten().any(|text| text.parse().is_ok_and(exceeds_depth))
}

/// The tokens of one pair of brackets since the last point at which every construct in it had ended.
#[derive(Default)]
struct Run {
    length: usize,
    /// Between `<>` or `||`, a comma ends nothing.
    may_be_in_list: bool,
    after_block: bool,
    after_equals: bool,
}

impl Run {
    fn extend(&mut self, token: &TokenTree) {
        let mark = if let TokenTree::Punct(punct) = token { punct.as_char() } else { ' ' };
        let ended = match token {
            TokenTree::Ident(word) => self.after_block && word != "else" && word != "as" && word != "in",
            _ => match mark {
                ';' => true,
                ',' => !self.may_be_in_list,
                '>' => self.after_equals,
                '#' => self.after_block,
                _ => false,
            },
        };
        if ended {
            *self = Run::default();
        }
        self.length += 1;
        self.may_be_in_list |= matches!(mark, '<' | '|');
        self.after_equals = mark == '=';
        self.after_block = matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace);
    }
}

fn exceeds_depth(tokens: TokenStream) -> bool {
    let mut open = vec![(tokens.into_iter(), 0, Run::default())];
    while let Some((tokens, outer_depth, run)) = open.last_mut() {
        let Some(token) = tokens.next() else {
            open.pop();
            continue;
        };
        run.extend(&token);
        let depth = *outer_depth + run.length;
        if depth > MAX_DEPTH {
            return true;
        } else if let TokenTree::Group(group) = token {
            open.push((group.stream().into_iter(), depth, Run::default()));
        }
    }
    false
}
