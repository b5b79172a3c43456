//! Names that a reader could take for one another.
//!
//! Unicode's tables change from one version to the next, so no commit's validity rests on them: writers refuse such
//! names, and `verify` tells of them.

use unicode_normalization::UnicodeNormalization;
use unicode_security::{GeneralSecurityProfile, skeleton};

/// Whether two names differ only in case, spacing, punctuation, accents, invisible characters, or letters of the same
/// shape (Unicode Technical Standard 39, section 4).
pub(crate) fn look_alike(left: &str, right: &str) -> bool {
    // A letter can have a twin that its capital, or its plain form, lacks.
    let forms: [fn(&str) -> String; 3] =
        [str::to_owned, |name| name.nfkd().collect(), |name| name.nfkd().collect::<String>().to_uppercase()];
    forms.iter().any(|form| have_one_shape(&shape(&form(left)), &shape(&form(right))))
}

/// Whether a name shows nothing, breaks the line, or can show its letters in another order.
pub(crate) fn is_unreadable(name: &str) -> bool {
    let steers =
        |letter: char| letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    name.contains(steers) || skeleton(name).all(char::is_whitespace)
}

/// In quotes, and with each character beyond ASCII as its number, so that the difference shows.
pub(crate) fn spelt_out(name: &str) -> String {
    format!("\"{}\"", name.escape_default())
}

fn shape(name: &str) -> Vec<char> {
    let is_accent =
        |letter: &char| matches!(letter, '\u{300}'..='\u{36f}' | '\u{1ab0}'..='\u{1aff}' | '\u{1dc0}'..='\u{1dff}');
    let plain = String::from_iter(name.nfd().filter(|letter| !is_accent(letter)));
    let small = String::from_iter(skeleton(&plain)).to_lowercase();
    let letters = skeleton(&small).filter(|letter| letter.is_alphanumeric() && !is_accent(letter));
    // The capital I has become an l by now, so the small one must too.
    letters.map(|letter| if letter == 'i' { 'l' } else { letter }).collect()
}

/// Unicode lists no twins for most letters that are out of everyday use. Such a letter may pass for an ASCII one, or
/// for none at all.
fn have_one_shape(left: &[char], right: &[char]) -> bool {
    let may_pass_for = |rare: char, plain: char| !rare.identifier_allowed() && plain.is_ascii();
    let is_alike =
        |(left, right): (&char, &char)| left == right || may_pass_for(*left, *right) || may_pass_for(*right, *left);
    let everyday = |shape: &[char]| String::from_iter(shape.iter().filter(|letter| letter.identifier_allowed()));
    left.len() == right.len() && left.iter().zip(right).all(is_alike)
        || everyday(left) == everyday(right) && everyday(left).is_ascii() && !everyday(left).is_empty()
}

#[cfg(test)]
mod tests {
    use super::look_alike;

    #[test]
    fn other_spellings_of_a_name_look_like_it() {
        let spellings = [
            "Alice",
            "ALICE",
            "alice ",
            "alice\u{200b}",
            "a-lice.",
            "aIice",
            "a1ice",
            "alicé",
            "\u{430}lice",
            "ａｌｉｃｅ",
        ];
        for spelling in spellings.into_iter().chain([
            "alice\u{3164}",
            "al\u{ad}ice",
            "𝐚lice",
            "ali\u{3f2}e",
            "alice\u{13441}",
            "alice\u{1dd3}",
            "ᴀlice",
            "ᴀʟɪᴄᴇ",
        ]) {
            assert!(look_alike("alice", spelling), "{spelling:?}");
        }
        for (left, right) in
            [("Bob", "\u{392}ob"), ("b0b", "bob"), ("Tom", "torn"), ("Тимур", "тимур"), ("Weiß", "WEISS")]
        {
            assert!(look_alike(left, right), "{left} {right}");
        }
    }

    #[test]
    fn different_names_do_not() {
        for (left, right) in
            [("alice", "alicia"), ("feed-1", "feed-2"), ("anna", "anne"), ("田中", "山田"), ("राम", "रमा")]
        {
            assert!(!look_alike(left, right), "{left} {right}");
        }
    }
}
