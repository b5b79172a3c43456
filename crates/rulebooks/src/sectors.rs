//! The industries and supersectors of the four-digit Industry Classification Benchmark (SIX rulebook 7.6.3.2).

use indexledger_model::Invalid;

/// Each with its code, its name, and the digits that its members' codes start with.
#[rustfmt::skip]
pub(crate) const SECTORS: [(&str, &str, &[&str]); 28] = [
    ("0001", "Oil & Gas", &["0"]),
    ("1000", "Basic Materials", &["1"]),
    ("2000", "Industrials", &["2"]),
    ("3000", "Consumer Goods", &["3"]),
    ("4000", "Health Care", &["4"]),
    ("5000", "Consumer Services", &["5"]),
    ("6000", "Telecommunications", &["6"]),
    ("7000", "Utilities", &["7"]),
    ("8000", "Financials", &["8"]),
    ("9000", "Technology", &["9"]),
    ("0500", "Oil & Gas", &["05"]),
    ("1300", "Chemicals", &["13"]),
    ("1700", "Basic Resources", &["17"]),
    ("2300", "Construction & Materials", &["23"]),
    ("2700", "Industrial Goods & Services", &["27"]),
    ("3300", "Automobiles & Parts", &["33"]),
    ("3500", "Food & Beverages", &["35"]),
    ("3700", "Personal & Household Goods", &["37"]),
    ("4500", "Health Care", &["45"]),
    ("5300", "Retail", &["53"]),
    ("5500", "Media", &["55"]),
    ("5700", "Travel & Leisure", &["57"]),
    ("6500", "Telecommunications", &["65"]),
    ("7500", "Utilities", &["75"]),
    ("8300", "Banks", &["83"]),
    ("8500", "Insurance", &["85"]),
    // Later editions of ICB give real estate 86 and investment instruments 89. The rulebook has no such supersectors.
    ("8700", "Financial Services", &["86", "87", "89"]),
    ("9500", "Technology", &["95"]),
];

/// A code outside every supersector would fall out of the sector indices unseen.
pub(crate) fn check_code(code: &str) -> Result<(), Invalid> {
    let mut supersectors = SECTORS.iter().flat_map(|(.., starts)| *starts).filter(|start| start.len() == 2);
    if code.len() == 4
        && code.bytes().all(|byte| byte.is_ascii_digit())
        && supersectors.any(|start| code.starts_with(start))
    {
        return Ok(());
    }
    let remedy = "write the four-digit code of a supersector or finer, such as 4500 or 4577; eight-digit codes are \
        another scheme";
    Err(Invalid::new(format!("icb is {code}, which is in none of the 18 supersectors"), remedy))
}
