//! Names that a reader could take for one another.
//!
//! Unicode's tables change from one version to the next, so no commit's validity rests on them: writers refuse such
//! names, and `verify` tells of them.

use unicode_normalization::UnicodeNormalization;
use unicode_security::skeleton;

/// Whether two names differ only in case, spacing, punctuation, accents, invisible characters, or letters of the same
/// shape (Unicode Technical Standard 39, section 4).
pub(crate) fn look_alike(left: &str, right: &str) -> bool {
    // A capital can have a twin that its small letter lacks, and the other way round.
    shape(left) == shape(right) || shape(&left.to_uppercase()) == shape(&right.to_uppercase())
}

/// Such characters can show a name's letters in another order.
pub(crate) fn reorders_text(letter: char) -> bool {
    matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// In quotes, and with each character beyond ASCII as its number, so that the difference shows.
pub(crate) fn spelt_out(name: &str) -> String {
    format!("\"{}\"", name.escape_default())
}

fn shape(name: &str) -> String {
    let plain = String::from_iter(name.nfkd().filter(|letter| !('\u{300}'..='\u{36f}').contains(letter)));
    let small = String::from_iter(skeleton(&plain)).to_lowercase();
    // The capital I has become an l by now, so the small one must too.
    skeleton(&small)
        .filter(|letter| letter.is_alphanumeric())
        .map(|letter| if letter == 'i' { 'l' } else { letter })
        .collect()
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
        for spelling in spellings.into_iter().chain(["alice\u{3164}", "al\u{ad}ice", "𝐚lice"]) {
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
