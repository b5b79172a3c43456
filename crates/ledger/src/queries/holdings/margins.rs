//! How far the figures of a column were rounded.

use indexledger_model::Number;
use indexledger_tables::Written;

/// A column is written to some decimal place, or to some number of digits. A cell can have fewer, where zeros at its end
/// are dropped, so the whole column is asked.
#[derive(Clone, Copy)]
pub(super) struct Precision {
    /// The power of ten of the last digit in the most exact cell.
    finest_power: i32,
    most_digits: i32,
}

impl Precision {
    pub fn of(column: impl Iterator<Item = Written> + Clone) -> Self {
        let figures = column.filter(|figure| !figure.value.is_zero());
        let last_power = |figure: Written| first_power(figure.value) + 1 - i32::from(figure.digits);
        Self {
            finest_power: figures.clone().map(last_power).min().unwrap_or(0),
            most_digits: figures.map(|figure| figure.digits.into()).max().unwrap_or(1),
        }
    }

    /// The most that rounding can have changed a figure of this column by.
    pub fn margin(self, figure: Number) -> Number {
        let by_digits = (!figure.is_zero()).then(|| first_power(figure) + 1 - self.most_digits);
        let half_a_unit = by_digits.map_or(self.finest_power, |power| power.max(self.finest_power)) - 1;
        match u32::try_from(half_a_unit) {
            Ok(power) => 10_i64.saturating_pow(power).saturating_mul(5).into(),
            Err(_) => Number::scaled(5, u8::try_from(-half_a_unit).unwrap_or(u8::MAX)),
        }
    }
}

/// The power of ten of its first digit: 2 for 345, and -2 for 0.03.
fn first_power(number: Number) -> i32 {
    let text = number.abs().to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let zeros = fraction.len() - fraction.trim_start_matches('0').len();
    if whole == "0" { -1 - zeros as i32 } else { whole.len() as i32 - 1 }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn margins(column: &[(&str, u8)]) -> Vec<String> {
        let column = column.iter().map(|(value, digits)| Written { value: value.parse().unwrap(), digits: *digits });
        let precision = Precision::of(column.clone());
        column.map(|figure| precision.margin(figure.value).to_string()).collect()
    }

    #[test]
    fn a_cell_without_its_last_zeros_is_as_exact_as_its_column() {
        assert_eq!(margins(&[("100", 3), ("245.25", 5), ("0", 0)]), ["0.005"; 3]);
    }

    #[test]
    fn a_column_of_four_digits_has_larger_margins_for_larger_figures() {
        assert_eq!(margins(&[("12350", 4), ("0.01234", 4)]), ["5", "0.000005"]);
    }
}
