//! The names that columns go by, in English, German and French.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::LazyLock;

use indexledger_model::Invalid;
use rustc_hash::FxHashMap;

use crate::grid::Line;
use crate::pairs::our_columns;
use crate::spelling::folded;
use crate::spelling::signs::CurrencySign;

/// A longer text names no column, unless an option says so.
const MAX_NAME_BYTES: usize = 128;
/// In a row with more names than this, the rest are not read.
const MAX_NAMES_IN_A_ROW: usize = 100;
/// The rank of the best name that counts in one kind of table alone.
const OWN_RANK: usize = 1000;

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

/// Names that say less, or that only some vendors use. They tell no file's kind, and rank below all of the above.
const VENDOR_NAMES: &[(&str, &str)] = &[
    ("date", "date1 traddt dlycaldt datadate eventdate changedate rebalancedate reviewdate effective period"),
    (
        "ex_date",
        "exeffdate xddate exdivdate exdt dividendexdate exdividendentag executiondate splitdate date dates datum \
         tradedate datetime timestamp",
    ),
    ("instrument", "permno secid tckrsymb tic securitycode scripcode sccode stock constituent share aktie"),
    ("close", "prc dlyprc prccd clspric"),
    ("shares", "shrout eqyshout sharesout cshoc issuesize"),
    ("free_float", "eqyfreefloatpct freefloatpct iwf"),
    ("rate", "value wert valeur"),
    ("rate_pct", "rate value obsvalue close fixing zins zinssatz wert taux"),
    ("index", "indexname indexid indexsymbol"),
    ("change", "action type event changetype status direction description anderung mutation"),
    (
        "add",
        "added addition additions addedticker tickeradded addedsymbol entrant entrants inclusions in aufnahme \
         aufnahmen",
    ),
    (
        "remove",
        "removed removal removals deleted deletion deletions removedticker tickerremoved tickerdeleted deletedticker \
         removedsymbol leaver leavers exclusions dropped out ausschluss streichung streichungen",
    ),
    (
        "start",
        "startdate fromdate datefrom from validfrom dateadded addeddate adddate datefirstadded entrydate inclusiondate \
         mbrstartdt optin added joined since von beginn eintritt",
    ),
    (
        "end",
        "enddate todate dateto to thru through thrudate ending mbrenddt lastday validto until bis ende lastdate \
         datedeleted dateremoved removeddate removedate removaldate exitdate exclusiondate deletiondate optout \
         removed left austritt",
    ),
    ("instruments", "tickers symbols members constituents components isins rics"),
    ("is_member", "inindex member isconstituent indexconstituent"),
    (
        "type",
        "dividendtype corporateaction corporateactiontype catype purpose subject event distributiontype splittype \
         distcd flag",
    ),
    ("held", "splitfrom before denominator oldshares sharesheld ratioold"),
    ("received", "splitto after numerator newshares sharesreceived rationew"),
    ("amount", "unadjustedvalue grossamount amountpershare grossdividendamount"),
    (
        "dividend",
        "dividends dividendamount divcash cashdividend cashdividends cashamount exdividend divamt dividendpershare \
         grossdividend dividende dividenden bruttodividende div",
    ),
    ("split", "stocksplits stocksplit splits splitcoefficient splitfactor splitratio stocksplitratio"),
    ("ratio", "verhaltnis bezugsverhaltnis terms parite"),
    ("description", "label"),
    ("counterpart", "contraticker"),
    ("currency", "currencyid curcd dividendcurrency"),
];

/// In a list of holdings, these have no other meaning. They rank below the names that all tables have.
pub(crate) const NAMES_OF_HOLDINGS: &[(&str, &str)] = &[
    ("instrument", "holdingticker stockticker bloombergticker constituentticker constituentric"),
    (
        "shares",
        "sharesheld quantity qty units nominal nominale sharespar sharesparvalue anzahl \
         stuck stuckzahl quantite",
    ),
    ("index_shares", "indexshares sharesinindex"),
    ("index", "indexcode indexticker"),
    ("free_float", "freefloatpercent investabilityweight investableweightfactor"),
    ("factor", "weightfactor awf gewichtungsfaktor"),
    ("cap", "cap capfactor cappingfactor capping weightingcapfactor kappungsfaktor"),
    ("close", "localprice pricelocal closelocal closeunadjustedlocal marketprice"),
    ("rate", "rate fxrate exchangerate fx fxlocaltoindexcurrency wechselkurs devisenkurs tauxdechange"),
    (
        "weight",
        "weight weights weighting indexweight closingweight weightinindex percentweight portfolioweight fundweight \
         ofnetassets percentofnetassets ofnav offund offunds offundassets ofportfolio gewicht gewichtung ponderation \
         poids",
    ),
    ("value", "value marketvalue indexmarketcap indexmarketcapitalization marktwert kurswert valeurdemarche"),
    ("type", "type assetclass assettype securitytype anlageklasse classedactifs"),
    ("currency", "localcurrency currencycode marktwahrung"),
];

/// Fields that stand beside a close, and are none.
const OTHER_FIELDS: &str = "open high low volume vol bid ask change pxopen pxhigh pxlow pxvolume pxbid pxask eroffnung \
    hoch tief \
    volumen ouverture plushaut plusbas dividends stocksplits";

/// A heading folded and without its currency, and whether it has a percent sign.
fn bare(heading: &str) -> Option<(String, bool)> {
    if heading.len() > MAX_NAME_BYTES || !heading.contains(char::is_alphabetic) {
        return None;
    }
    let is_code = |unit: &str| unit.len() == 3 && unit.bytes().all(|byte| byte.is_ascii_uppercase()) && unit != "ADJ";
    let heading = match heading.trim_end_matches([')', ']']).rsplit_once(['(', '[', ' ']) {
        Some((name, unit))
            if heading.ends_with([')', ']']) && (is_code(unit) || CurrencySign::in_heading(unit).is_some()) =>
        {
            name
        }
        Some((name, "CHF" | "EUR" | "USD" | "$" | "€" | "£")) => name,
        _ => heading,
    };
    let without_percent = if heading.contains('%') { heading.replace(" in %", "").into() } else { Cow::from(heading) };
    Some((folded(without_percent.strip_suffix(" in").unwrap_or(&without_percent)), heading.contains('%')))
}

/// What a name can stand for.
struct Named {
    column: &'static str,
    /// The lower, the better. A column's own name has 0.
    rank: usize,
    is_vendors: bool,
}

/// Under each folded name.
static NAMES: LazyLock<FxHashMap<String, Vec<Named>>> = LazyLock::new(|| {
    let mut names = FxHashMap::<String, Vec<Named>>::default();
    let listed = |table: &'static [(&str, &str)], column| {
        table.iter().filter(move |(own, _)| *own == column).flat_map(|(_, names)| names.split_ascii_whitespace())
    };
    for column in BTreeSet::from_iter(our_columns()) {
        let ours = std::iter::once(column).chain(listed(SYNONYMS, column)).map(|name| (name, false));
        for (rank, (name, is_vendors)) in ours.chain(listed(VENDOR_NAMES, column).map(|name| (name, true))).enumerate()
        {
            names.entry(folded(name)).or_default().push(Named { column, rank, is_vendors });
        }
    }
    names
});

/// How well a heading names a column: the lower, the better. It may carry a currency or a percent sign.
pub(crate) fn rank(column: &str, heading: &str) -> Option<usize> {
    rank_among(column, heading, false)
}

/// The same, with the vendors' names.
pub(crate) fn vendor_rank(column: &str, heading: &str) -> Option<usize> {
    rank_among(column, heading, true)
}

fn rank_among(column: &str, heading: &str, takes_vendor_names: bool) -> Option<usize> {
    let (heading, has_percent) = bare(heading)?;
    if has_percent && !["free_float", "rate", "tax_rate", "eff", "revenue_pct", "rate_pct"].contains(&column) {
        return None;
    }
    if has_percent && column.strip_suffix("_pct") == Some(&heading) {
        return Some(0);
    }
    let is_it = |named: &&Named| named.column == column && (takes_vendor_names || !named.is_vendors);
    NAMES.get(&heading)?.iter().find(is_it).map(|named| named.rank)
}

/// Whether it can name a column of any kind.
pub(crate) fn is_name(heading: &str) -> bool {
    bare(heading).is_some_and(|(name, has_percent)| {
        NAMES.contains_key(&name) || has_percent && NAMES.contains_key(&(name + "pct"))
    })
}

pub(crate) fn is_adjusted(heading: &str) -> bool {
    let heading = folded(heading);
    !heading.contains("unadj")
        && ["adjclose", "adjusted", "closeadj", "adjprice", "bereinigt", "ajuste"]
            .iter()
            .any(|word| heading.contains(word))
}

pub(crate) fn is_other_field(heading: &str) -> bool {
    let name = folded(heading);
    is_adjusted(heading) || OTHER_FIELDS.split_whitespace().any(|field| field == name)
}

/// A heading as the name of an attribute: in lower case, with underscores for spaces and hyphens.
pub(crate) fn column_name(cell: &str) -> String {
    cell.trim().to_lowercase().replace([' ', '-'], "_")
}

/// Which heading stands for which column.
#[derive(Clone, Copy)]
pub(crate) struct Naming<'a> {
    pub takes_vendor_names: bool,
    /// From `--map`. An empty heading leaves the column out.
    pub mapped: &'a [(String, String)],
    /// Names that count in one kind of table alone.
    pub own_names: &'static [(&'static str, &'static str)],
}

impl<'a> Naming<'a> {
    pub fn new(mapped: &'a [(String, String)], takes_vendor_names: bool) -> Self {
        Self { takes_vendor_names, mapped, own_names: &[] }
    }

    /// The column that a heading names in this kind of table, and how well.
    fn own_name(&self, heading: &str) -> Option<(&'static str, usize)> {
        let (name, _) = self.own_names.first().and_then(|_| bare(heading))?;
        let rank_in = |names: &str| names.split_ascii_whitespace().position(|own| own == name);
        self.own_names.iter().find_map(|(column, names)| Some((*column, rank_in(names)?)))
    }

    pub fn given(&self, column: &str) -> Option<&str> {
        self.mapped.iter().rfind(|(own, _)| column_name(own) == column).map(|(_, heading)| heading.as_str())
    }

    pub fn rank(&self, column: &str, heading: &str) -> Option<usize> {
        let is = |given: &str| !heading.is_empty() && column_name(given) == column_name(heading);
        match self.given(column) {
            Some(given) => is(given).then_some(0),
            None if self.mapped.iter().any(|(_, given)| is(given)) => None,
            None => match self.own_name(heading) {
                Some((own, rank)) => {
                    (own == column).then_some(if folded(heading) == folded(own) { 0 } else { OWN_RANK + rank })
                }
                None => rank_among(column, heading, self.takes_vendor_names),
            },
        }
    }

    pub fn is_name(&self, heading: &str) -> bool {
        is_name(heading)
            || self.own_name(heading).is_some()
            || self.mapped.iter().any(|(_, given)| !heading.is_empty() && column_name(given) == column_name(heading))
    }

    /// The cells of a row that can name a column, with their positions.
    pub fn names_in<'l>(&self, line: &'l Line) -> Vec<(usize, &'l str)> {
        line.filled().filter(|(_, text)| self.is_name(text)).take(MAX_NAMES_IN_A_ROW).collect()
    }

    /// The position of a column among headings.
    pub fn find<'h>(
        &self,
        column: &str,
        headings: impl Iterator<Item = (usize, &'h str)>,
    ) -> Result<Option<usize>, Invalid> {
        let mut ranked: Vec<_> =
            headings.filter_map(|(at, heading)| Some((self.rank(column, heading)?, at, heading))).collect();
        ranked.sort();
        match ranked[..] {
            [(best, _, heading), (next, ..), ..] if best == next => {
                Err(Invalid::new(format!("two columns are named {}", column_name(heading)), "keep one"))
            }
            _ => Ok(ranked.first().map(|(_, at, _)| *at)),
        }
    }
}
