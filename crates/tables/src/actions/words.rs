//! Vendors' words for the types of action. A word that is not here is never guessed at.

use indexledger_model::ActionType;

use super::ratio::Wording;

/// Words that change nothing about a type or its terms.
const FILLERS: &str = "of the on in for per share shares sh shs shr equity eq each every issue only face value fv fvs \
    nominal par at pro je aktie action st nd rd th";
/// Words for an ordinary dividend. Without a word for a type beside them, they name one.
const ORDINARY: &str = "cash regular ordinary interim int intm final fin quarterly annual semi semiannual half yearly \
    monthly income first second third fourth ordentliche ordinaire";

/// What remains of a name without the words above, written together. Our own names are among them.
#[rustfmt::skip]
const TYPES: [(ActionType, Wording, &str); 17] = [
    (ActionType::Dividend, Wording::Plain,
        "dividend dividends div dvd intdiv findiv cashdividend cd dvca dividende bardividende"),
    (ActionType::SpecialDividend, Wording::Plain,
        "specialdividend special spldiv spldividend specialdiv sc extradividend extraordinarydividend sonderdividende \
         ausserordentlichedividende dividendeexceptionnel"),
    (ActionType::Distribution, Wording::Plain, "distribution"),
    (ActionType::SpinOff, Wording::Plain, "spinoff demerger soff abspaltung scission"),
    (ActionType::Rights, Wording::Offer, "rights right rightsissue rightsoffering rhts"),
    (ActionType::Rights, Wording::Foreign, "bezugsrecht bezugsrechte"),
    (ActionType::Buyback, Wording::Offer, "buyback"),
    (ActionType::Split, Wording::Plain, "split splits stocksplit splt fvsplt fvsplit adrratiosplit"),
    (ActionType::Split, Wording::Forward, "forwardsplit forwardstocksplit splf subdivision splitsubdivision \
     stocksplitsubdivision"),
    (ActionType::Split, Wording::Reverse,
        "reversesplit reversestocksplit splr consolidation zusammenlegung aktienzusammenlegung regroupement"),
    (ActionType::Split, Wording::Foreign, "aktiensplit division"),
    (ActionType::StockDividend, Wording::Plain, "stockdividend dvse aktiendividende gratisaktien"),
    (ActionType::StockDividend, Wording::Bonus, "bonus bonu"),
    (ActionType::Merger, Wording::Plain, "merger mrgr takeover acquisitionby acquiredby fusion ubernahme"),
    (ActionType::Delisting, Wording::Plain,
        "delisting delisted regulatorydelisting voluntarydelisting dlst dekotierung radiation"),
    (ActionType::Nationalisation, Wording::Plain, "nationalisation nationalization"),
    (ActionType::Insolvency, Wording::Plain, "insolvency bankruptcy bankruptcyliquidation brup konkurs faillite"),
];

/// Events that vendors list among the actions, and that change neither a price nor a holding.
const NO_ACTION: &str = "agm egm generalmeeting extrageneralmeeting extraordinarygeneralmeeting meeting boardmeeting \
    generalversammlung hauptversammlung bookclosure postalballot namechange changename tickerchange tickerchangefrom \
    tickerchangeto sicchangefrom sicchangeto listed initiated relation acquisitionof spunofffrom spinoffdividend \
    omitted discontinued interestpayment";

fn is_among(words: &str, word: &str) -> bool {
    words.split_ascii_whitespace().any(|own| own == word)
}

/// What some words name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Named {
    Action(ActionType, Wording),
    NoAction,
    /// They are all fillers.
    Nothing,
}

/// From folded words. `None` if one of them is unknown.
pub(super) fn named(words: &[String]) -> Option<Named> {
    let is_telling = |word: &&String| !is_among(FILLERS, word) && !is_among(ORDINARY, word);
    let name: String = words.iter().filter(is_telling).map(String::as_str).collect();
    let known = TYPES.iter().find(|(.., names)| is_among(names, &name));
    match known.map(|(kind, wording, _)| Named::Action(*kind, *wording)) {
        None if name.is_empty() && words.iter().any(|word| is_among(ORDINARY, word)) => {
            Some(Named::Action(ActionType::Dividend, Wording::Plain))
        }
        None if name.is_empty() => Some(Named::Nothing),
        None => is_among(NO_ACTION, &name).then_some(Named::NoAction),
        known => known,
    }
}
