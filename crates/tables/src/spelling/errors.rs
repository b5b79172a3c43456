//! What a spreadsheet shows in place of a value. It is never one, in a workbook or in a text that was saved from one.

use indexledger_model::Invalid;

/// Stands for the result of a formula that has none.
pub(crate) const UNCALCULATED: &str = "#UNCALCULATED!";
/// Stands for a value of a type that is no text, number or time.
pub(crate) const UNSUPPORTED: &str = "#UNSUPPORTED!";

/// `#REF!` and `#NAME?` in any language, LibreOffice's `Err:502`, and the `####` of a column that is too narrow.
pub(crate) fn is_error(text: &str) -> bool {
    if let Some(word) = text.strip_prefix('#') {
        let is_name = |name: &str| name.chars().all(|c| c.is_uppercase() || c.is_ascii_digit() || "/_¡¿ ".contains(c));
        return word.strip_suffix(['!', '?']).is_some_and(|name| name.len() > 2 && is_name(name))
            || word == "GETTING_DATA"
            || word.len() > 1 && word.bytes().all(|byte| byte == b'#');
    }
    let code = text.strip_prefix("Err:").or_else(|| text.strip_prefix("Fehler:"));
    code.is_some_and(|code| code.len() == 3 && code.bytes().all(|byte| byte.is_ascii_digit()))
}

pub(crate) fn check(column: &str, text: &str) -> Result<(), Invalid> {
    let (cause, remedy) = match text {
        _ if !is_error(text) => return Ok(()),
        UNCALCULATED => {
            ("a formula that was never calculated".into(), "open the file in a spreadsheet, recalculate it and save it")
        }
        UNSUPPORTED => ("a value that is no text, number or time".into(), "write it as one of those"),
        _ => (format!("the spreadsheet error {text}"), "mend the cell"),
    };
    Err(Invalid::new(format!("{column} holds {cause}"), remedy))
}
