//! Where the free text after a token ends.

use crate::grammar::layout::Body;

/// A tab advances to a multiple of this many columns.
const TAB_STOP: usize = 8;

impl Body {
    /// How many bytes of `rest` belong to the token `head`, whose block is indented to `level`.
    pub fn length(self, head: &str, rest: &str, level: usize) -> Option<usize> {
        let mut lines = rest.match_indices('\n').map(|(at, _)| {
            let line = &rest[at + 1..];
            let content = line.trim_start_matches([' ', '\t']);
            (&line[..line.len() - content.len()], content)
        });
        let offset = |content: &str| rest.len() - content.len();
        match self {
            Body::UpToTag => {
                let tag = tag_of(head)?;
                let is_tag = |content: &str| content.strip_prefix(tag).is_some_and(|end| !end.starts_with(is_in_word));
                lines.find(|(_, content)| is_tag(content)).map(|(_, content)| offset(content) + tag.len())
            }
            Body::DeeperLines => {
                let filled = lines.filter(|(_, content)| !content.is_empty() && !content.starts_with(['\n', '\r']));
                let last = filled.take_while(|(margin, _)| width(margin) > level).last();
                Some(last.map_or(0, |(_, content)| offset(content) + content.find('\n').unwrap_or(content.len())))
            }
        }
    }

    /// `head` with the least that completes it.
    pub fn completed(self, head: String) -> String {
        match (self, tag_of(&head)) {
            (Body::UpToTag, Some(tag)) => format!("{head}\n{tag}"),
            _ => head,
        }
    }
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn tag_of(head: &str) -> Option<&str> {
    head.rsplit(|c| !is_in_word(c)).find(|word| !word.is_empty())
}

/// The column after `text`, which begins a line.
pub(crate) fn width(text: &str) -> usize {
    text.chars().fold(0, |column, c| if c == '\t' { (column / TAB_STOP + 1) * TAB_STOP } else { column + 1 })
}
