use super::*;

fn number(text: &str) -> Number {
    text.parse().unwrap()
}

#[test]
fn one_value_has_one_text() {
    let long_one = format!("1.{}", "0".repeat(40));
    for (text, normal) in [("1.00", "1"), ("010.50", "10.5"), ("-0.0", "0"), (".50", "0.5"), ("100", "100")] {
        assert_eq!(number(text).to_string(), normal);
    }
    assert_eq!(number(&long_one), Number::ONE);
}

#[test]
fn other_spellings_and_lost_digits_are_refused() {
    let too_fine = format!("0.{}1", "0".repeat(28));
    for text in ["", "-", ".", "1,5", "1_000", "1e3", "+1", "1.2.3", "NaN", "٣", &"9".repeat(30), &too_fine] {
        assert!(text.parse::<Number>().is_err(), "{text}");
    }
}

#[test]
fn a_json_fraction_is_refused_because_it_would_pass_through_a_float() {
    assert!(serde_json::from_str::<Number>("0.1").is_err());
    assert_eq!(serde_json::from_str::<Number>("\"0.10\"").unwrap(), Number::scaled(1, 1));
}

#[test]
fn halves_round_away_from_zero() {
    for (text, rounded) in [("100.125", "100.13"), ("100.135", "100.14"), ("-0.005", "-0.01"), ("7.004", "7.00")] {
        assert_eq!(number(text).rounded(2).padded(2), rounded);
    }
    assert_eq!(number("0.00123456").significant(3), number("0.00123"));
    assert_eq!(number("123456.7").significant(3), number("123457"));
}

#[test]
fn results_out_of_range_are_errors() {
    let (huge, tiny) = (number(&"7".repeat(29)), Number::scaled(1, 28));
    assert_eq!(huge.plus(huge), Err(OutOfRange));
    assert_eq!(huge.times(huge), Err(OutOfRange));
    assert_eq!(tiny.times(tiny), Err(OutOfRange));
    assert_eq!(tiny.over(huge), Err(OutOfRange));
    assert_eq!(Number::ONE.over(Number::ZERO), Err(OutOfRange));
}

/// Published divisors depend on these last digits (docs/calculation.md, "Arithmetic").
#[test]
fn inexact_results_keep_as_many_digits_as_fit_and_round_half_to_even() {
    assert_eq!(number("2").over(number("3")).unwrap(), number("0.6666666666666666666666666667"));
    assert_eq!(number("100").over(number("3")).unwrap(), number("33.333333333333333333333333333"));
    assert_eq!(number("250").over(number("3")).unwrap(), number("83.33333333333333333333333333"));
    assert_eq!(Number::scaled(25, 28).times(number("0.1")).unwrap(), Number::scaled(2, 28));
    assert_eq!(Number::scaled(35, 28).times(number("0.1")).unwrap(), Number::scaled(4, 28));
}

#[test]
fn the_short_cuts_give_the_digits_of_the_library() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut any = || {
        let (units, places) =
            (random.i128(..) >> random.u32(31..128), [random.u32(..5), random.u32(..29)][random.usize(..2)]);
        Number::new(Digits::of(
            Decimal::from_i128_with_scale(units.clamp(1 - (1 << 96), (1 << 96) - 1), places).normalize(),
        ))
    };
    let plain = |value: Option<Decimal>| value.map(|value| value.normalize().to_string());
    let own = |value: Result<Number, OutOfRange>| value.ok().map(|value| value.to_string());
    for _ in 0..100_000 {
        let (a, b, c) = (any(), any(), any());
        assert_eq!(own(a.plus(b)), plain(a.decimal().checked_add(b.decimal())));
        assert_eq!(own(a.minus(b)), plain(a.decimal().checked_sub(b.decimal())));
        assert_eq!(
            own(a.times(b)),
            plain(
                a.decimal().checked_mul(b.decimal()).filter(|product| !product.is_zero() || a.is_zero() || b.is_zero())
            )
        );
        assert_eq!(
            (a.cmp(&b), a == b, number(&a.decimal().to_string()).decimal().serialize()),
            (a.decimal().cmp(&b.decimal()), a.decimal() == b.decimal(), a.decimal().serialize())
        );
        assert_eq!(a.strays_from(b, 4), a.minus(b).and_then(|far| Ok(far.abs().times(4.into())? > b)));
        let mut sum = Sum(c.digits());
        assert_eq!(
            own(sum.add_product(a, b).map(|()| sum.total())),
            plain(a.decimal().checked_mul(b.decimal()).and_then(|product| c.decimal().checked_add(product)))
        );
    }
}

#[test]
fn only_a_finite_float_becomes_a_number() {
    assert_eq!(Number::from_float(number("-0.123456").to_float(), 4), Ok(number("-0.1235")));
    for float in [f64::NAN, f64::INFINITY, 1e40] {
        assert_eq!(Number::from_float(float, 4), Err(OutOfRange));
    }
}

#[test]
fn bytes_hold_sign_places_and_digits() {
    let bytes = [0x82, 0x39, 0x30, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    assert_eq!(number("-123.45").to_bytes(), bytes);
    assert_eq!(Number::from_bytes(bytes), Some(number("-123.45")));
    assert_eq!(Number::from_bytes([0x7f; 13]), None);
}

#[test]
fn a_shortened_number_is_never_padded_with_false_zeros() {
    for (exact, shown) in [
        ("52852375775.16", "52852375775.16"),
        ("1234567890123.456", "1234567890123.46"),
        ("1.2345678901234", "1.23456789012"),
        ("99.99999999999999", "100.00"),
        ("7.5", "7.50"),
    ] {
        assert_eq!(number(exact).shortened(12, 2), shown);
    }
}
