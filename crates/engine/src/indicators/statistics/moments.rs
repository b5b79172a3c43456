//! Means, deviations, percentiles, z-scores and a regression. Variances are those of a sample: over n - 1.

pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).fold(0.0, |sum, (left, right)| sum + left * right)
}

pub(crate) fn sum(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |sum, value| sum + value)
}

fn centred(values: &[f64]) -> Vec<f64> {
    // Equal values must have no deviation at all, whatever their sum rounds to.
    let first = values.first().copied().unwrap_or_default();
    let shifted: Vec<f64> = values.iter().map(|value| value - first).collect();
    let mean = sum(&shifted) / values.len() as f64;
    shifted.iter().map(|value| value - mean).collect()
}

fn covariance(left: &[f64], right: &[f64]) -> f64 {
    dot(&centred(left), &centred(right)) / (left.len() as f64 - 1.0)
}

pub(crate) fn covariances(series: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let centred: Vec<Vec<f64>> = series.iter().map(|values| centred(values)).collect();
    let row = |left: &Vec<f64>| centred.iter().map(|right| dot(left, right) / (left.len() as f64 - 1.0)).collect();
    centred.iter().map(row).collect()
}

pub(crate) fn deviation(values: &[f64]) -> f64 {
    covariance(values, values).sqrt()
}

/// `None` if either series is constant.
pub(crate) fn correlation(left: &[f64], right: &[f64]) -> Option<f64> {
    Some(covariance(left, right) / (deviation(left) * deviation(right))).filter(|ratio| ratio.is_finite())
}

/// Interpolates linearly between the two nearest values. The lowest is at 0 and the highest at 1.
fn percentile(values: &[f64], fraction: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let place = fraction * (sorted.len() as f64 - 1.0);
    let below = sorted.get(place as usize).copied().unwrap_or(f64::NAN);
    let above = sorted.get(place as usize + 1).copied().unwrap_or(below);
    below + (above - below) * place.fract()
}

/// As a loss, so that more risk is a larger number.
pub(crate) fn value_at_risk(returns: &[f64], confidence: f64) -> f64 {
    -percentile(returns, 1.0 - confidence)
}

/// Sets each `tail` to its percentile, and standardises (SIX rulebook 7.17.3.2.1). Equal values are all 0.
pub(crate) fn z_scores(values: &[f64], tail: f64) -> Vec<f64> {
    let (low, high) = (percentile(values, tail), percentile(values, 1.0 - tail));
    let kept: Vec<f64> = values.iter().map(|value| value.max(low).min(high)).collect();
    let deviation = deviation(&kept);
    centred(&kept).iter().map(|value| if deviation > 0.0 { value / deviation } else { 0.0 }).collect()
}

/// What a least-squares line with an intercept leaves unexplained.
pub(crate) fn residuals(own: &[f64], market: &[f64]) -> Vec<f64> {
    let beta = covariance(own, market) / covariance(market, market);
    centred(own).iter().zip(centred(market)).map(|(own, market)| own - beta * market).collect()
}

/// Their sum over their standard deviation. `None` if they do not vary.
pub(crate) fn standardised_sum(values: &[f64]) -> Option<f64> {
    Some(sum(values) / deviation(values)).filter(|ratio| ratio.is_finite())
}

pub(crate) fn less(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(left, right)| left - right).collect()
}

/// Adds a multiple of one series to another.
pub(crate) fn add_scaled(total: &mut [f64], times: f64, series: &[f64]) {
    total.iter_mut().zip(series).for_each(|(total, value)| *total += times * value);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(found: &[f64], expected: &[f64]) {
        assert_eq!(found.len(), expected.len());
        assert!(less(found, expected).iter().all(|miss| miss.abs() < 1e-12), "{found:?}");
    }

    #[test]
    fn an_outlier_counts_at_its_percentile() {
        // The quartiles are 2 and 4, which leaves 2 2 3 4 4: a mean of 3 and a deviation of 1.
        assert_near(&z_scores(&[1.0, 2.0, 3.0, 4.0, 1000.0], 0.25), &[-1.0, -1.0, 0.0, 1.0, 1.0]);
        assert_eq!(z_scores(&[0.1; 7], 0.05), [0.0; 7]);
        assert_eq!(z_scores(&[3.0], 0.05), [0.0]);
    }

    #[test]
    fn the_value_at_risk_lies_between_the_nearest_losses() {
        assert_near(&[value_at_risk(&[0.03, -0.1, 0.0, -0.05, 0.01], 0.9)], &[0.08]);
    }

    #[test]
    fn residuals_are_what_is_left_of_a_line() {
        // 1 + 2x, plus a pattern that has no slope and no mean
        assert_near(&residuals(&[2.0, 2.0, 4.0, 8.0], &[0.0, 1.0, 2.0, 3.0]), &[1.0, -1.0, -1.0, 1.0]);
        assert_eq!(correlation(&[1.0, 1.0, 1.0], &[1.0, 2.0, 3.0]), None);
    }
}
