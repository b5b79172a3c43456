//! The names that columns go by, in English, German and French.

use indexledger_model::Invalid;

use crate::spelling::folded;

/// Folded, and from the one that is preferred. A column's own name always comes first.
const SYNONYMS: &[(&str, &str)] = &[
    (
        "date",
        "dates datum tradedate tradingdate tradingday pricedate exchangedate handelstag businessdate effectivedate \
        validfrom gultigab asof asofdate stichtag observationdate timeperiod datetime timestamp day tag jour",
    ),
    ("ex_date", "exdividenddate exday extag exdatum datededetachement detachement effectivedate"),
    (
        "instrument",
        "instrumentid ticker symbol ric valorensymbol valorsymbol symbole tickersymbol issuerticker emittententicker \
        mnemonique isin codeisin securityid id valor valorennummer valornumber security wertpapier titel titre code",
    ),
    (
        "close",
        "closingprice closeprice closelast officialclose pxlast trpriceclose priceclose schlusskurs schluss \
         schlusspreis cloture \
        coursdecloture lastprice last letzterkurs zuletzt derniercours dernier price kurs cours preis prix",
    ),
    ("level", "indexlevel indexvalue indexstand stand niveau"),
    ("turnover", "umsatz valuetraded tradedvalue capitaux capitauxechanges"),
    (
        "shares",
        "sharesoutstanding outstandingshares numberofshares noofshares listedshares eqyshares anzahlaktien \
         aktienanzahl \
        aktien nombredactions nombredetitres",
    ),
    ("free_float", "freefloatfactor float streubesitz flottant"),
    (
        "currency",
        "ccy crncy tradedcurrency tradingcurrency marketcurrency handelswahrung wahrung waehrung devise monnaie",
    ),
    ("name", "companyname company securityname firma bezeichnung nom societe"),
    ("country", "countrycode land pays"),
    ("exchange", "mic tradingplatform borse bourse"),
    ("issuer", "emittent emetteur"),
    ("listed", "listingdate firsttradingday"),
    ("base", "basecurrency basiswahrung from"),
    ("quote", "quotecurrency kurswahrung to currency wahrung devise"),
    (
        "rate",
        "exchangerate fxrate taxrate wechselkurs kurs satz steuersatz taux cours obsvalue close price last zuletzt",
    ),
    ("type", "actiontype eventtype action typ art"),
    ("amount", "betrag montant"),
    ("price", "preis prix"),
    ("rating", "note bewertung"),
    ("provider", "anbieter fournisseur"),
    ("value", "wert valeur"),
    ("factor", "faktor facteur weightingfactor"),
    ("time", "timestamp datetime tradetime zeit uhrzeit zeitstempel heure"),
    ("kind", "ticktype type side typ art"),
    ("sequence", "seq seqno sequencenumber"),
    ("benchmark", "series name"),
    ("rate_pct", "ratepercent"),
    ("revenue_pct", "revenuepercent revenueshare umsatzanteil"),
];

/// Fields that stand beside a close, and are none.
const OTHER_FIELDS: &str = "open high low volume vol bid ask change pxopen pxhigh pxlow pxvolume pxbid pxask eroffnung \
    hoch tief \
    volumen ouverture plushaut plusbas dividends stocksplits";

/// How well a heading names a column: the lower, the better. It may carry a currency or a percent sign.
pub(crate) fn rank(column: &str, heading: &str) -> Option<usize> {
    let heading = match heading.trim_end_matches([')', ']']).rsplit_once(['(', '[', ' ']) {
        Some((name, unit))
            if unit.len() == 3
                && unit.bytes().all(|byte| byte.is_ascii_uppercase())
                && unit != "ADJ"
                && heading.ends_with([')', ']']) =>
        {
            name
        }
        Some((name, "CHF" | "EUR" | "USD")) => name,
        _ => heading,
    };
    let has_percent = heading.contains('%');
    let heading = heading.replace(" in %", "");
    let heading = folded(heading.strip_suffix(" in").unwrap_or(&heading));
    if has_percent && !["free_float", "rate", "tax_rate", "eff", "revenue_pct", "rate_pct"].contains(&column) {
        return None;
    }
    let synonyms =
        SYNONYMS.iter().filter(|(own, _)| *own == column).flat_map(|(_, synonyms)| synonyms.split_whitespace());
    let is_own = heading == folded(column) || has_percent && column.strip_suffix("_pct") == Some(&heading);
    if is_own { Some(0) } else { synonyms.into_iter().position(|name| name == heading).map(|at| at + 1) }
}

pub(crate) fn is_adjusted(heading: &str) -> bool {
    let heading = folded(heading);
    !heading.contains("unadj")
        && ["adjclose", "adjusted", "closeadj", "adjprice", "bereinigt", "ajuste"]
            .iter()
            .any(|word| heading.contains(word))
}

pub(crate) fn is_other_field(heading: &str) -> bool {
    is_adjusted(heading) || OTHER_FIELDS.split_whitespace().any(|field| field == folded(heading))
}

/// A heading as the name of an attribute: in lower case, with underscores for spaces and hyphens.
pub(crate) fn column_name(cell: &str) -> String {
    cell.trim().to_lowercase().replace([' ', '-'], "_")
}

/// Which heading stands for which column.
pub(crate) struct Naming<'a> {
    /// From `--map`. An empty heading leaves the column out.
    pub mapped: &'a [(String, String)],
}

impl Naming<'_> {
    pub fn given(&self, column: &str) -> Option<&str> {
        self.mapped.iter().rfind(|(own, _)| column_name(own) == column).map(|(_, heading)| heading.as_str())
    }

    pub fn rank(&self, column: &str, heading: &str) -> Option<usize> {
        let is = |given: &str| !heading.is_empty() && column_name(given) == column_name(heading);
        match self.given(column) {
            Some(given) => is(given).then_some(0),
            None if self.mapped.iter().any(|(_, given)| is(given)) => None,
            None => rank(column, heading),
        }
    }

    /// The position of a column among headings that are not `taken`.
    pub fn find(&self, column: &str, headings: &[&str], taken: &[usize]) -> Result<Option<usize>, Invalid> {
        let free = headings.iter().enumerate().filter(|(at, _)| !taken.contains(at));
        let mut ranked: Vec<_> = free.filter_map(|(at, heading)| Some((self.rank(column, heading)?, at))).collect();
        ranked.sort();
        match ranked[..] {
            [(best, at), (next, _), ..] if best == next => {
                Err(Invalid::new(format!("two columns are named {}", column_name(headings[at])), "keep one"))
            }
            _ => Ok(ranked.first().map(|(_, at)| *at)),
        }
    }
}
