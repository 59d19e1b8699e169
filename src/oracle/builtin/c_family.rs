//! C, C++ and Java by tree-sitter.
//!
//! Tree-sitter reads a keyword as a name wherever the keyword itself cannot stand, as in `a = if;`.
//! So a tree is accepted only if it has no error and none of its identifiers is a reserved word.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;
use tree_sitter::{Language, Node, ParseOptions, ParseState, Parser, Tree};

use crate::oracle::{Oracle, OracleError, Verdict};

const TIME_LIMIT: Duration = Duration::from_secs(30);

const C_AND_CPP_WORDS: &str = "auto break case char const continue default do double else enum extern float for goto \
    if inline int long register return short signed sizeof static struct switch typedef union unsigned void volatile while";
const C_WORDS: &str = "restrict _Alignas _Alignof _Atomic _Generic _Noreturn";
const CPP_WORDS: &str = "alignas alignof and and_eq asm bitand bitor bool catch char8_t char16_t char32_t class compl \
    concept const_cast consteval constexpr constinit co_await co_return co_yield decltype delete dynamic_cast explicit \
    export false friend mutable namespace new noexcept not not_eq nullptr operator or or_eq private protected public \
    reinterpret_cast requires static_assert static_cast template this thread_local throw true try typeid typename \
    using virtual xor xor_eq";
const JAVA_WORDS: &str = "abstract assert boolean break byte case catch char class const continue default do double \
    else enum extends false final finally float for goto if implements import instanceof int interface long native new \
    null package private protected public return short static strictfp super switch synchronized this throw throws \
    transient true try void volatile while";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    C,
    Cpp,
    Java,
}

thread_local! {
    static CHECKERS: RefCell<[Option<Checker>; 3]> = RefCell::default();
}

impl Oracle for Dialect {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        CHECKERS.with_borrow_mut(|checkers| {
            Ok(checkers[*self as usize].get_or_insert_with(|| Checker::new(*self)).check(input))
        })
    }
}

struct Checker {
    dialect: Dialect,
    parser: Parser,
    /// By the id of a kind of node.
    is_identifier: Vec<bool>,
    reserved: FxHashSet<&'static [u8]>,
}

impl Checker {
    fn new(dialect: Dialect) -> Self {
        let (language, words): (Language, &[&str]) = match dialect {
            Dialect::C => (tree_sitter_c::LANGUAGE.into(), &[C_AND_CPP_WORDS, C_WORDS]),
            Dialect::Cpp => (tree_sitter_cpp::LANGUAGE.into(), &[C_AND_CPP_WORDS, CPP_WORDS]),
            Dialect::Java => (tree_sitter_java::LANGUAGE.into(), &[JAVA_WORDS]),
        };
        let mut parser = Parser::new();
        parser.set_language(&language).expect("the linked grammars suit the linked tree-sitter");
        let is_identifier = |id| language.node_kind_for_id(id as u16).is_some_and(|kind| kind.ends_with("identifier"));
        Checker {
            dialect,
            parser,
            is_identifier: (0..language.node_kind_count()).map(is_identifier).collect(),
            reserved: words.iter().flat_map(|list| list.split(' ')).map(str::as_bytes).collect(),
        }
    }

    fn check(&mut self, input: &[u8]) -> Verdict {
        let started = Instant::now();
        let mut stopped_as = Verdict::Reject;
        // Recovering from an error is most of the work on bad input, and cannot change the answer.
        let mut stop_early = |state: &ParseState| {
            if state.has_error() {
                ControlFlow::Break(())
            } else if started.elapsed() > TIME_LIMIT {
                stopped_as = Verdict::Timeout;
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let options = ParseOptions::new().progress_callback(&mut stop_early);
        let mut read = |offset, _| input.get(offset..).unwrap_or_default();
        match self.parser.parse_with_options(&mut read, None, Some(options)) {
            Some(tree) => (!tree.root_node().has_error() && !self.misuses_a_keyword(&tree, input)).into(),
            None => {
                self.parser.reset();
                stopped_as
            }
        }
    }

    fn misuses_a_keyword(&self, tree: &Tree, input: &[u8]) -> bool {
        let mut cursor = tree.walk();
        let mut ancestors = Vec::new();
        loop {
            let node = cursor.node();
            if self.is_identifier.get(usize::from(node.kind_id())) == Some(&true) {
                let word = &input[node.byte_range()];
                if self.reserved.contains(word)
                    && !(self.dialect == Dialect::Cpp && is_misread_cpp(word, node, &ancestors))
                {
                    return true;
                }
            }
            if cursor.goto_first_child() {
                ancestors.push(node);
                continue;
            }
            while !cursor.goto_next_sibling() {
                if !cursor.goto_parent() {
                    return false;
                }
                ancestors.pop();
            }
        }
    }
}

/// The C++ grammar reads casts, `typeid` and the `noexcept` operator as calls.
fn is_misread_cpp(word: &[u8], node: Node, ancestors: &[Node]) -> bool {
    let starts = |outward: usize, kind: &str| {
        let ancestor = ancestors.iter().rev().nth(outward);
        ancestor.is_some_and(|ancestor| ancestor.kind() == kind && ancestor.start_byte() == node.start_byte())
    };
    match word {
        b"typeid" | b"noexcept" | b"signed" | b"unsigned" | b"short" | b"long" => starts(0, "call_expression"),
        _ => word.ends_with(b"_cast") && starts(0, "template_function") && starts(1, "call_expression"),
    }
}
