//! The companies of the invented market, with names put together from syllables.

use fastrand::Rng;

/// The parent of the world index, whose members are supplied.
pub(super) const WORLD_PARENT: &str = "GBS-DM-EX-CH";

const SWISS: usize = 222;
const ABROAD: usize = 40;
const FUNDS: usize = 15;
/// The place of the first real estate fund.
pub(super) const FIRST_FUND: usize = SWISS + ABROAD;
const STARTS: [&str; 23] = [
    "Sim", "Tev", "Urs", "Vau", "Al", "Bru", "Cal", "Dor", "El", "Fir", "Gla", "Hov", "Ix", "Jun", "Kel", "Lum", "Mor",
    "Nev", "Orv", "Pel", "Quo", "Ruv", "Zel",
];
const ENDS: [&str; 14] = [
    "vorix", "xhorn", "drevo", "wanne", "quell", "zacker", "pistra", "grund", "jalun", "bimatt", "fenda", "kolio",
    "tarvo", "yssen",
];
/// Each with its ICB code.
#[rustfmt::skip]
const TRADES: [(&str, &str); 25] = [
    ("Pharma", "4577"), ("Foods", "3577"), ("Biotech", "4573"), ("Insurance", "8532"), ("Watches", "3763"),
    ("Bank", "8355"), ("Robotics", "2757"), ("Chemicals", "1357"), ("Cement", "2353"), ("Telecom", "6535"),
    ("Medical", "4535"), ("Logistics", "2777"), ("Software", "9537"), ("Capital", "8771"), ("Properties", "8633"),
    ("Energy", "7535"), ("Stores", "5373"), ("Drilling", "0573"), ("Steel", "1757"), ("Motors", "3355"),
    ("Press", "5557"), ("Railways", "5759"), ("Therapeutics", "4577"), ("Machines", "2757"), ("Estates", "8633"),
];
/// Exchange, currency, country, and units of the currency for a franc.
const PLACES: [(&str, &str, &str, i64); 4] =
    [("XNYS", "USD", "US", 1), ("XLON", "GBp", "GB", 80), ("XEUR", "EUR", "DE", 1), ("XTKS", "JPY", "JP", 125)];

#[derive(Clone)]
pub(super) struct Company {
    pub id: String,
    pub name: String,
    pub issuer: String,
    pub currency: &'static str,
    pub exchange: &'static str,
    pub country: &'static str,
    pub kind: &'static str,
    pub icb: &'static str,
    /// In hundredths of a cent, so that small moves are not lost.
    pub price: i64,
    pub shares: i64,
    pub free_float_pct: i64,
    pub is_listed: bool,
}

/// The Swiss ones from the largest, then those abroad, then the funds. As in Switzerland, three giants make up much of
/// the market.
pub(super) fn invent_companies(random: &mut Rng) -> Vec<Company> {
    let mut companies: Vec<Company> = Vec::new();
    for at in 0..FIRST_FUND + FUNDS {
        let (is_fund, (trade, icb)) = (at >= FIRST_FUND, TRADES[at % TRADES.len()]);
        // The two lengths share no factor, so no pair comes twice.
        let (start, end, rank) =
            (STARTS[at % STARTS.len()], ENDS[at % ENDS.len()], at.checked_sub(SWISS).unwrap_or(at) as i64);
        let (exchange, currency, country, units) =
            if at < SWISS || is_fund { ("XSWX", "CHF", "CH", 1) } else { PLACES[at % PLACES.len()] };
        let millions = if is_fund {
            36_000 / (rank - ABROAD as i64 + 3)
        } else if rank < 3 {
            270_000 - 35_000 * rank
        } else {
            9_000_000 / ((rank + 8) * (rank + 8))
        };
        let francs = random.i64(30..600);
        let id = format!("{}{}", &start[..2], &end[..2]).to_uppercase();
        companies.push(Company {
            name: format!("{start}{end} {}", if is_fund { "Property Fund" } else { trade }),
            icb: if is_fund { "8633" } else { icb },
            // One issuer has two lines of stock.
            issuer: if at == 33 { companies[2].id.clone() } else { id.clone() },
            id,
            currency,
            exchange,
            country,
            kind: match at {
                90 | 140 | 170 => "investment_company",
                200 => "spac",
                FIRST_FUND.. => "fund",
                _ => "share",
            },
            price: francs * units * 10_000,
            shares: millions * 1_000_000 / francs,
            free_float_pct: if is_fund {
                100
            } else if at % 31 == 30 {
                15
            } else {
                random.i64(if rank < 20 { 85..=100 } else { 45..=100 })
            },
            is_listed: true,
        });
    }
    companies
}
