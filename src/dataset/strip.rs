//! Removing comments and preprocessor lines, while leaving what only looks like them inside literals.

use serde::{Deserialize, Serialize};

/// A language whose comments and literals are known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Syntax {
    C,
    Cpp,
    Java,
    Lua,
    Rust,
}

impl Syntax {
    /// `text` must have `\n` line ends. A line that held nothing else goes with its comment.
    pub fn strip(self, text: &str) -> String {
        let mut kept = String::new();
        let mut rest = text;
        if self == Syntax::Lua && rest.starts_with('#') {
            rest = &rest[line_length(rest, false)..];
        }
        while !rest.is_empty() {
            let at_line_start = || kept.trim_end_matches([' ', '\t']).chars().next_back().is_none_or(|c| c == '\n');
            let directive =
                (self.has_preprocessor() && rest.starts_with('#') && at_line_start()).then(|| self.directive(rest));
            let Some(length) = directive.or_else(|| self.comment(rest)) else {
                let (token, after) = rest.split_at(self.token(rest));
                kept.push_str(token);
                rest = after;
                continue;
            };
            rest = rest[length..].trim_start_matches([' ', '\t']);
            if let Some(next_line) = rest.strip_prefix('\n') {
                rest = if at_line_start() { next_line } else { rest };
                kept.truncate(kept.trim_end_matches([' ', '\t']).len());
            } else if !kept.ends_with(char::is_whitespace) {
                kept.push(' ');
            }
        }
        format!("{}\n", kept.trim())
    }

    fn has_preprocessor(self) -> bool {
        matches!(self, Syntax::C | Syntax::Cpp)
    }

    /// The length of the comment that starts `text`, without the line end.
    fn comment(self, text: &str) -> Option<usize> {
        if self == Syntax::Lua {
            let body = text.strip_prefix("--")?;
            Some(2 + long_bracket(body).unwrap_or_else(|| line_length(body, false)))
        } else if text.starts_with("//") {
            Some(line_length(text, self.has_preprocessor()))
        } else if !text.starts_with("/*") {
            None
        } else if self == Syntax::Rust {
            Some(nested_comment(text))
        } else {
            Some(through(text, 2, "*/"))
        }
    }

    /// A directive goes on past an escaped line end, and past one inside a comment.
    fn directive(self, text: &str) -> usize {
        let mut rest = text;
        while !rest.is_empty() && !rest.starts_with('\n') {
            let skipped = self.comment(rest).unwrap_or_else(|| self.token(rest));
            rest = rest.strip_prefix("\\\n").unwrap_or(&rest[skipped..]);
        }
        text.len() - rest.len()
    }

    /// The length of the literal, word or single character that starts `text`.
    fn token(self, text: &str) -> usize {
        let word = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
        let first = text.chars().next().unwrap_or_default();
        match (self, first) {
            (Syntax::Java, '"') if text.starts_with("\"\"\"") => quoted(text, "\"\"\"", true),
            (Syntax::Rust, '\'') => {
                let is_character = text[1..].starts_with('\\') || text.chars().nth(2) == Some('\'');
                if is_character { quoted(text, "'", false) } else { 1 }
            }
            (_, '"' | '\'') => quoted(text, &text[..1], matches!(self, Syntax::Lua | Syntax::Rust)),
            (Syntax::Lua, '[') => long_bracket(text).unwrap_or(1),
            // The apostrophes of 1'000 start no literal.
            (Syntax::C | Syntax::Cpp, '0'..='9') => {
                text.find(|c: char| !c.is_ascii_alphanumeric() && !"'._".contains(c)).unwrap_or(text.len())
            }
            _ if word > 0 => word + self.raw_string(&text[..word], &text[word..]).unwrap_or(0),
            _ => first.len_utf8(),
        }
    }

    /// The length of the raw string that starts `text`, if `prefix` announces one.
    fn raw_string(self, prefix: &str, text: &str) -> Option<usize> {
        match (self, prefix) {
            (Syntax::Rust, "r" | "br" | "cr") => {
                let hashes = text.len() - text.trim_start_matches('#').strip_prefix('"')?.len() - 1;
                Some(through(text, hashes + 1, &format!("\"{}", &text[..hashes])))
            }
            (Syntax::Cpp, "R" | "LR" | "uR" | "UR" | "u8R") => {
                let (delimiter, _) = text.strip_prefix('"')?.split_once('(')?;
                Some(through(text, delimiter.len() + 2, &format!("){delimiter}\"")))
            }
            _ => None,
        }
    }
}

/// The length up to and including the first `end` at or after `from`.
fn through(text: &str, from: usize, end: &str) -> usize {
    text[from..].find(end).map_or(text.len(), |at| from + at + end.len())
}

fn line_length(text: &str, backslash_continues: bool) -> usize {
    let mut ends = text.match_indices('\n').map(|(at, _)| at);
    ends.find(|&at| !(backslash_continues && text[..at].ends_with('\\'))).unwrap_or(text.len())
}

fn quoted(text: &str, quote: &str, spans_lines: bool) -> usize {
    let mut characters = text.char_indices().skip(quote.len());
    while let Some((at, c)) = characters.next() {
        if c == '\\' {
            characters.next();
        } else if text[at..].starts_with(quote) {
            return at + quote.len();
        } else if c == '\n' && !spans_lines {
            return at;
        }
    }
    text.len()
}

/// Lua's `[==[ ... ]==]`.
fn long_bracket(text: &str) -> Option<usize> {
    let opening = text.len() - text.strip_prefix('[')?.trim_start_matches('=').strip_prefix('[')?.len();
    Some(through(text, opening, &text[..opening].replace('[', "]")))
}

fn nested_comment(text: &str) -> usize {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 && at < text.len() {
        (depth, at) = match text.as_bytes()[at..] {
            [b'/', b'*', ..] => (depth + 1, at + 2),
            [b'*', b'/', ..] => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    at
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Syntax::{self, *};

    #[track_caller]
    fn check(syntax: Syntax, text: &str, expected: &str) {
        assert_eq!(syntax.strip(text), format!("{expected}\n"));
    }

    #[test]
    fn comments_go_and_tokens_stay_apart() {
        check(C, "/* a */\nint/**/x; // b\n  // c\n  int y; /*/ d */\n", "int x;\n  int y;");
        check(C, "a; // b \\\n c\nd;", "a;\nd;");
        check(Java, "a; // b \\\nc;", "a;\nc;");
        check(Rust, "a /* b /* c */ d */ e /// f", "a e");
        check(Lua, "#!/bin/lua\na --[==[ ]] \n]==] b -- c\n--[ d\ne", "a b\ne");
    }

    #[test]
    fn directives_go_with_their_continuations() {
        check(C, "#define A \\\n  1\n  # if x /* a\n b */ y\nint x;\n#error don't\nint y;", "int x;\nint y;");
        check(Cpp, "#define S \"/*\"\nint x; /* */", "int x;");
    }

    #[test]
    fn literals_are_left_alone() {
        for (syntax, text) in [
            (C, r#"f("// \" /*", '"', "/* */", '\'');"#),
            (Cpp, "a = 1'000; b = R\"x(\n#if )\" // )x\";"),
            (Java, "s = \"\"\"\n \" // a\n \\\"\"\" /* */ \"\"\";"),
            (Rust, "fn f<'a>(x: &'a str) { ('\"', \"//\", r#\"\" // \\\"#, '\\'', b'/', \"\n// a\", r#if); }"),
            (Lua, "a = [=[ ]] -- \n]=] .. '--' .. \"\\\"--\" .. #b[1] // 2"),
        ] {
            check(syntax, &format!("{text} {}", if syntax == Lua { "-- x'" } else { "// x'" }), text);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn broken_text_never_panics_or_grows(text in r##"[-/*#"'\\\[\]=()rR1é \n]{0,30}"##) {
            for syntax in [C, Cpp, Java, Lua, Rust] {
                prop_assert!(syntax.strip(&text).len() <= text.len() + 1);
            }
        }
    }
}
