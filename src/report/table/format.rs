//! Numbers for people to read.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::report) enum Format {
    Text,
    /// From 0 to 1.
    Share,
    /// A whole number.
    Count,
    /// At least three significant digits.
    Amount,
    /// A p-value.
    Probability,
}

impl Format {
    pub fn print(self, value: f64) -> String {
        self.print_like(value, value)
    }

    /// `value` with as many decimals as `model` gets, which suits a deviation or a change.
    pub fn print_like(self, value: f64, model: f64) -> String {
        let decimals = match self {
            Format::Probability if value < 0.001 => return "<0.001".into(),
            Format::Probability => 4,
            Format::Share => 3,
            Format::Count | Format::Text => 0,
            Format::Amount => [99.95, 9.995, 0.0995].iter().take_while(|&&bound| model.abs() < bound).count(),
        };
        grouped(&format!("{value:.decimals$}"))
    }

    /// A published figure, with no more digits than it was printed with.
    pub(super) fn print_published(self, value: f64) -> String {
        let plain = value.to_string();
        if self == Format::Share && plain.len() < "0.00".len() { format!("{value:.2}") } else { grouped(&plain) }
    }
}

fn grouped(number: &str) -> String {
    let mut text = number.to_owned();
    let first_digit = usize::from(number.starts_with('-'));
    let mut at = number.find('.').unwrap_or(number.len());
    while at > first_digit + 3 {
        at -= 3;
        text.insert(at, ',');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_the_digits_that_matter() {
        let amounts = [0.0123, 0.5, 9.996, 12.34, 123.4, -123_456.7].map(|value| Format::Amount.print(value));
        assert_eq!(amounts, ["0.012", "0.50", "10.0", "12.3", "123", "-123,457"]);
        assert_eq!(Format::Amount.print_like(0.26, 12.34), "0.3");
        assert_eq!([1.0, 0.9, 0.089].map(|value| Format::Share.print_published(value)), ["1.00", "0.90", "0.089"]);
        assert_eq!(Format::Probability.print(0.0004), "<0.001");
    }
}
