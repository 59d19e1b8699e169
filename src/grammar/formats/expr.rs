//! The right-hand side of a rule in EBNF, over any kind of atom. Readers start from it and writers end in it.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Times {
    Optional,
    Star,
    Plus,
}

impl Times {
    pub const ALL: [Times; 3] = [Times::Optional, Times::Star, Times::Plus];

    pub fn suffix(self) -> &'static str {
        match self {
            Times::Optional => "?",
            Times::Star => "*",
            Times::Plus => "+",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Expr<A> {
    Atom(A),
    Sequence(Vec<Expr<A>>),
    Choice(Vec<Expr<A>>),
    Repeat(Box<Expr<A>>, Times),
}

impl<A> Expr<A> {
    /// Matches the empty string.
    pub const EMPTY: Self = Expr::Sequence(Vec::new());
    /// Matches no string.
    pub const NOTHING: Self = Expr::Choice(Vec::new());

    /// `join(parts)`, or the only part.
    pub fn of(join: fn(Vec<Self>) -> Self, parts: Vec<Self>) -> Self {
        <[Self; 1]>::try_from(parts).map_or_else(join, |[only]| only)
    }

    pub fn children(&self) -> &[Self] {
        match self {
            Expr::Atom(_) => &[],
            Expr::Sequence(parts) | Expr::Choice(parts) => parts,
            Expr::Repeat(body, _) => std::slice::from_ref(body),
        }
    }

    /// What it is a choice of: itself, unless it is a choice.
    pub fn branches(&self) -> &[Self] {
        if let Expr::Choice(branches) = self { branches } else { std::slice::from_ref(self) }
    }

    /// What it is a sequence of: itself, unless it is a sequence.
    pub fn parts(&self) -> &[Self] {
        if let Expr::Sequence(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    /// From left to right.
    pub fn atoms(&self) -> impl Iterator<Item = &A> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            loop {
                match stack.pop()? {
                    Expr::Atom(atom) => return Some(atom),
                    other => stack.extend(other.children().iter().rev()),
                }
            }
        })
    }

    /// Replaces each atom by an expression.
    pub fn substitute<B, E>(&self, replace: &mut impl FnMut(&A) -> Result<Expr<B>, E>) -> Result<Expr<B>, E> {
        let mut all = |parts: &[Self]| parts.iter().map(|part| part.substitute(replace)).collect::<Result<_, E>>();
        Ok(match self {
            Expr::Sequence(parts) => Expr::Sequence(all(parts)?),
            Expr::Choice(parts) => Expr::Choice(all(parts)?),
            Expr::Repeat(body, times) => Expr::Repeat(Box::new(body.substitute(replace)?), *times),
            Expr::Atom(atom) => replace(atom)?,
        })
    }

    pub fn size(&self) -> usize {
        1 + self.children().iter().map(Self::size).sum::<usize>()
    }

    pub fn depth(&self) -> usize {
        1 + self.children().iter().map(Self::depth).max().unwrap_or(0)
    }
}
