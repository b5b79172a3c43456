//! The library's remedies, in the terms of a front end.
//!
//! A remedy names an option as "the option `base_date`" or "the option `dates = dmy`", and a use case as `Ledger::facts`
//! or `Ledger::versions(17.204)`. Everything else in it is left as it is.

const OPTION: &str = "the option `";
const USE_CASE: &str = "`Ledger::";

/// The use cases whose command has another name.
const COMMANDS: [(&str, &str); 8] = [
    ("add_rules", "rules add"),
    ("change", "notice COMMIT"),
    ("commits", "log"),
    ("filings", "records"),
    ("indices", "rules list"),
    ("keys", "keys list"),
    ("schedule", "schedule INDEX"),
    ("versions", "show"),
];

/// With flags and commands.
pub fn for_command_line(remedy: &str) -> String {
    rewritten(&with_commands(remedy), OPTION, |option| {
        let (name, value) = option.split_once(" = ").unwrap_or((option, ""));
        let flag = if name == "retracted_events" { "retract --event".to_owned() } else { name.replace('_', "-") };
        format!("--{flag} {value}").trim_end().to_owned()
    })
}

/// A request's fields have the names of the library's options. Use cases are named by their commands.
pub fn for_server(remedy: &str) -> String {
    rewritten(&with_commands(remedy), OPTION, |option| format!("the field `{option}`"))
}

fn with_commands(remedy: &str) -> String {
    rewritten(remedy, USE_CASE, |call| {
        let (name, argument) = call.trim_end_matches(')').split_once('(').unwrap_or((call, ""));
        let command = COMMANDS.iter().find(|(use_case, _)| *use_case == name).map_or(name, |(_, command)| command);
        format!("`{}`", format!("indexledger {command} {argument}").trim_end())
    })
}

/// Replaces each passage that runs from `start` to the next backtick by what `rewrite` makes of its inside.
fn rewritten(text: &str, start: &str, rewrite: impl Fn(&str) -> String) -> String {
    let (mut done, mut rest) = (String::new(), text);
    while let Some((before, passage)) = rest.split_once(start)
        && let Some((inside, after)) = passage.split_once('`')
    {
        done.extend([before, &rewrite(inside)]);
        rest = after;
    }
    done + rest
}

#[cfg(test)]
mod tests {
    use super::{for_command_line, for_server};

    #[test]
    fn options_and_use_cases_take_the_names_of_the_front_end() {
        for (remedy, on_the_command_line, in_the_server) in [
            ("give the option `skip_unknown`", "give --skip-unknown", "give the field `skip_unknown`"),
            ("the option `map = close=`, or not", "--map close=, or not", "the field `map = close=`, or not"),
            ("see `Ledger::versions(17.204)`", "see `indexledger show 17.204`", "see `indexledger show 17.204`"),
            ("see `Ledger::facts`", "see `indexledger facts`", "see `indexledger facts`"),
            ("did you mean the option `x", "did you mean the option `x", "did you mean the option `x"),
        ] {
            assert_eq!(for_command_line(remedy), on_the_command_line);
            assert_eq!(for_server(remedy), in_the_server);
        }
    }
}
