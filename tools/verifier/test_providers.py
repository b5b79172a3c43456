"""What indices of other providers need: ways to reinvest dividends, base levels, calendars and minor units."""

import json
from collections.abc import Sequence
from decimal import Decimal

from commits import Json
from harness import LedgerTest, bodies, lines_of
from random_market import RandomMarket
from storage import commit_files
from synthetic import DAYS, VARIANTS, WEIGHTINGS, Row

RULES = """
id = "{index}"
name = "Invented"
version = "{version}"
currency = "CHF"
calendar = "XSWX"
variants = {variants}
base = {{ date = {base}, {start} }}
members = {{ from = "list" }}
weighting = {{ by = "{weighting}" }}
dividends = {{ reinvest = "{reinvest}" }}
{more}
"""
SCHEDULE = 'schedule = { months = [6], day = "first Friday", if_closed = "earlier", cut_off = "first trading day" }'


def action(name: str, kind: str, day: int = 1, **terms: object) -> Row:
    return {"ex_date": DAYS[day], "instrument": name, "type": kind, **terms}


def change(name: str, what: str, day: int = 1) -> Row:
    return {"date": DAYS[day], "index": "TEST", "instrument": name, "change": what}


def shares(name: str, count: int, day: int) -> Row:
    return {"date": DAYS[day], "instrument": name, "shares": count, "free_float": 1}


DIVIDEND = action("X", "dividend", amount=4)


class ProviderTest(LedgerTest):
    def start(self, files: dict[str, list[Row]], today: str = DAYS[-1]) -> None:
        self.operator.today = today
        self.operator.run("init", "--simulated-clock")
        self.operator.run("import", *(self.operator.write(kind, rows) for kind, rows in files.items()))

    def add_index(
        self,
        reinvest: str = "at-open",
        variants: Sequence[str] = ("gross",),
        *,
        index: str = "TEST",
        weighting: str = "free-float-cap",
        version: int = 1,
        base: str = DAYS[0],
        start: str = 'level = "1000"',
        more: str = "",
    ) -> None:
        path = self.folder / "rules.toml"
        settings = {"index": index, "version": version, "base": base, "start": start, "weighting": weighting}
        path.write_text(RULES.format(reinvest=reinvest, variants=json.dumps(variants), more=more, **settings))
        self.operator.run("rules", "add", str(path))


class ExampleTest(ProviderTest):
    """The market of the worked examples: X and Y are members, with 1,000 shares each. Z has as many, and is none."""

    def start_example(
        self,
        closes: dict[str, list[float | None]],
        days: Sequence[str] = DAYS,
        currencies: dict[str, str] | None = None,
        **more: list[Row],
    ) -> None:
        currencies = dict.fromkeys("XYZ", "CHF") | (currencies or {})
        files: dict[str, list[Row]] = {
            "instruments": [{"instrument": name, "currency": currencies[name], "country": "CH"} for name in "XYZ"],
            "prices": [
                {"date": day, "instrument": name, "close": close}
                for name, series in closes.items()
                for day, close in zip(days, series, strict=False)
                if close
            ],
            "shares": [{**shares(name, 1000, 0), "date": days[0]} for name in "XYZ"],
            "tax": [{"date": days[0], "country": "CH", "rate": "0.35"}],
            "members": [{**change(name, "add"), "date": days[0]} for name in "XY"],
        }
        self.start({kind: files.get(kind, []) + more.get(kind, []) for kind in files | more}, max(*days, DAYS[-1]))
        self.last_day = days[max(map(len, closes.values())) - 1]

    def expect_levels(self, **expected: list[str]) -> None:
        """The program publishes these levels from the base date on, and the verifier agrees with them."""
        self.operator.run("publish", "--through", self.last_day)
        events = [json.loads(line) for path in commit_files(self.ledger) for line in lines_of(path)[1:]]
        figures = [each for publication in bodies(events, "publication") for each in publication["levels"]]
        for variant, levels in expected.items():
            published = [Decimal(each["level"]) for each in figures if each["variant"] == variant]
            self.assertEqual(published, list(map(Decimal, levels)), variant)
        self.expect(0, f"Recalculated {len(figures)} levels of 1 indices")

    def expect_forged_level(self, variant: str, level: str, right: str) -> None:
        def replace_level(_: Json, events: list[Json]) -> None:
            figures = bodies(events, "publication")[-1]["levels"]
            next(each for each in figures if each["variant"] == variant)["level"] = level

        self.expect_forgery(replace_level, f"the {variant} level is {level}, and the facts give {right}")


class AtClose(ExampleTest):
    def test_the_worked_example_and_not_the_level_of_at_open(self) -> None:
        self.start_example({"X": [100, 96], "Y": [100, 110]}, actions=[DIVIDEND])
        self.add_index("at-close", VARIANTS)
        self.expect_levels(price=["1000", "1030"], net=["1000", "1043"], gross=["1000", "1050"])
        self.expect_forged_level("gross", "1051.02", "1050.00")  # 206,000 / 196

    def test_a_special_dividend_counts_at_the_opening(self) -> None:
        self.start_example({"X": [100, 96], "Y": [100, 110]}, actions=[action("X", "special_dividend", amount=4)])
        self.add_index("at-close")
        self.expect_levels(gross=["1000", "1051.02"])

    def test_rights_spread_the_dividend_over_more_shares(self) -> None:
        rights = action("X", "rights", held=4, received=1, price=50)
        self.start_example({"X": [100, 88], "Y": [100, 110]}, actions=[DIVIDEND, rights])
        self.add_index("at-close")
        self.expect_levels(gross=["1000", "1054.12"])  # (1,250 × 88 + 110,000 + 4,000) / 212.5

    def test_the_price_after_the_dividend_decides_on_rights(self) -> None:
        rights = action("X", "rights", held=4, received=1, price=98)
        self.start_example({"X": [100, 96], "Y": [100, 110]}, actions=[DIVIDEND, rights])
        self.add_index("at-close")
        self.expect_levels(gross=["1000", "1050"])

    def test_an_entrant_pays_and_a_leaver_does_not(self) -> None:
        self.start_example(
            {"X": [100, 96], "Y": [100, 110], "Z": [100, 97]},
            actions=[DIVIDEND, action("Z", "dividend", amount=2)],
            members=[change("X", "remove"), change("Z", "add")],
        )
        self.add_index("at-close")
        self.expect_levels(gross=["1000", "1045"])  # (110,000 + 97,000 + 2,000) / 200

    def test_the_dividend_counts_at_the_rate_of_its_own_day(self) -> None:
        fx: list[Row] = [{"date": DAYS[n], "base": "USD", "quote": "CHF", "rate": r} for n, r in enumerate([1, 1.1])]
        self.start_example({"X": [100, 96], "Y": [100, 110]}, currencies={"X": "USD"}, actions=[DIVIDEND], fx=fx)
        self.add_index("at-close")
        self.expect_levels(gross=["1000", "1100"])  # ((96,000 + 4,000) × 1.1 + 110,000) / 200

    def test_the_divisor_is_rounded_twice(self) -> None:
        self.start_example({"X": [100, 96], "Y": [100, 110]}, actions=[DIVIDEND], shares=[shares("Y", 1004, 1)])
        self.add_index("at-close", more="rounding = { divisor = 0 }")
        self.expect_levels(gross=["1000", "1053.27"])  # 200.4 becomes 200, then 196.2 becomes 196; 206,440 / 196


class InPayer(ExampleTest):
    def test_the_worked_example_and_not_the_level_of_at_close(self) -> None:
        self.start_example({"X": [100, 96, 120], "Y": [100, 110, 110]}, actions=[DIVIDEND])
        self.add_index("in-payer")
        self.expect_levels(gross=["1000", "1050", "1175"])  # (120,000 × 100/96 + 110,000) / 200
        self.expect_forged_level("gross", "1172.33", "1175.00")  # 1050 × 230 / 206

    def test_the_factor_stays_through_new_rows(self) -> None:
        self.start_example(
            {"X": [100, 96, 120], "Y": [100, 110, 110]},
            actions=[DIVIDEND],
            shares=[shares("X", 2000, 2)],
            members=[change("X", "add", 2)],
        )
        self.add_index("in-payer")
        self.expect_levels(gross=["1000", "1050", "1219.35"])  # 1050 × (250,000 + 110,000) / 310,000

    def test_the_factor_passes_to_a_spin_off(self) -> None:
        spin_off = action("X", "spin_off", held=1, received=1, other="Z", price=24)
        self.start_example({"X": [100, 72], "Y": [100, 100], "Z": [None, 28.8]}, actions=[DIVIDEND, spin_off])
        self.add_index("in-payer")
        self.expect_levels(gross=["1000", "1025"])  # (100,800 × 100/96 + 100,000) / 200

    def test_the_factor_ends_with_the_rules_that_set_it(self) -> None:
        self.start_example({"X": [100, 96, 100], "Y": [100, 100, 100]}, actions=[DIVIDEND])
        self.add_index("in-payer")
        self.add_index("at-open", version=2, more=f"effective = {DAYS[2]}")
        self.expect_levels(gross=["1000", "1000", "1020.41"])  # 1000 × 200 / 196

    def test_the_factor_ends_with_its_weighting(self) -> None:
        self.start_example({"X": [100, 96, 100], "Y": [100, 100, 100]}, actions=[DIVIDEND])
        self.add_index("in-payer")
        self.add_index("in-payer", weighting="price", version=2, more=f"effective = {DAYS[2]}")
        self.expect_levels(gross=["1000", "1000", "1020.41"])  # 1000 × 200 / 196

    def test_names_an_index_whose_reviews_reset_the_factors(self) -> None:
        self.start_example({"X": [100, 96], "Y": [100, 110]}, actions=[DIVIDEND])
        self.add_index("in-payer", more=SCHEDULE)
        self.operator.publish(1)
        self.expect(0, "Not recalculated: TEST, because the reviews of its schedule reset")


class BaseLevels(ExampleTest):
    def test_each_variant_starts_at_its_own(self) -> None:
        self.start_example({"X": [100, 96], "Y": [100, 110]}, actions=[DIVIDEND])
        self.add_index("at-close", VARIANTS, start='levels = { price = "2000", net = "3000", gross = "4000" }')
        self.expect_levels(price=["2000", "2060"], net=["3000", "3129"], gross=["4000", "4200"])
        self.expect_forged_level("net", "2086", "3129.00")


class Calendars(ExampleTest):
    def expect_calculation_days(self, days: list[str], holidays: dict[str, str]) -> None:
        rows: list[Row] = [{"calendar": "XSWX", "date": day, "kind": kind} for day, kind in holidays.items()]
        self.start_example({"X": [100, 102, 104], "Y": [100, 100, 100]}, days, holidays=rows)
        self.add_index(base=days[0])
        self.expect_levels(gross=["1000", "1010", "1020"])

    def test_a_session_on_a_weekend(self) -> None:
        holidays = {"2024-06-08": "open", "2024-06-09": "early_close"}
        self.expect_calculation_days(["2024-06-07", "2024-06-08", "2024-06-09"], holidays)

    def test_a_year_before_the_built_in_ones(self) -> None:
        self.expect_calculation_days(["1999-12-29", "1999-12-30", "2000-01-03"], {"1999-12-31": "closed"})

    def test_a_year_after_the_built_in_ones(self) -> None:
        holidays = {"2036-01-01": "closed", "2036-01-02": "closed"}
        self.expect_calculation_days(["2035-12-28", "2036-01-03", "2036-01-04"], holidays)

    def test_rejects_a_year_without_a_row(self) -> None:
        self.expect_calculation_days(["2036-12-29", "2036-12-30", "2036-12-31"], {"2036-12-25": "closed"})

        def publish_in_the_next_year(_: Json, events: list[Json]) -> None:
            bodies(events, "publication")[-1]["date"] = "2037-01-01"

        self.expect_forgery(publish_in_the_next_year, "2037-01-01 lies outside the calendar XSWX")


class MinorUnits(ExampleTest):
    def test_the_rate_of_the_major_unit_is_rounded(self) -> None:
        rates = {"ILS": "0.254", "ZAR": "0.046"}
        fx: list[Row] = [{"date": DAYS[0], "base": base, "quote": "CHF", "rate": rate} for base, rate in rates.items()]
        self.start_example({"X": [4000, 4400], "Y": [20000, 20000]}, currencies={"X": "ILa", "Y": "ZAc"}, fx=fx)
        self.add_index(start='divisor = "20"', more="rounding = { rate = 2 }")
        self.expect_levels(gross=["1000", "1050"])  # 1,000 × (44 × 0.25 + 200 × 0.05) / 20


class SpinOffShares(ExampleTest):
    def test_its_own_row_waits_for_its_first_close(self) -> None:
        self.start_example(
            {"X": [100, 90, 90, 90], "Y": [100, 100, 100, 100], "Z": [None, None, 55, 66]},
            actions=[action("X", "spin_off", held=5, received=1, other="Z", price=50)],
            shares=[shares("Z", 2000, 1)],
            members=[change("Z", "add", 3)],
        )
        self.add_index()
        self.expect_levels(gross=["1000", "1000", "1005", "1078.70"])  # 1005 × (190,000 + 132,000) / 300,000


class WeightingFactors(ExampleTest):
    def test_two_rights_issues_in_a_row(self) -> None:
        self.start_example(
            {"X": [100, 100, 90, 100], "Y": [100, 100, 100, 100]},
            actions=[action("X", "rights", day, held=4, received=1, price=50) for day in (2, 3)],
            members=[{**change(name, "add", 0), "index": "FACTORS", "factor": 1000} for name in "XY"],
        )
        self.add_index(index="FACTORS", weighting="factor")
        self.expect_levels(gross=["1000", "1000", "1000", "1109.76"])  # (100 × 100/82 + 100) / 200


class RandomMarkets(ProviderTest):
    """Each method under each weighting. The rounded indices show whether a divisor is rounded at the right times."""

    def check(self, seed: int) -> None:
        rounding = "rounding = { level = 6, divisor = 4, price = 1, rate = 3 }"
        methods = {
            "OPEN": ("at-open", VARIANTS, ""),
            "CLOSE": ("at-close", VARIANTS, ""),
            "ROUNDED": ("at-close", VARIANTS, rounding),
            **{f"PAYER-{variant.upper()}": ("in-payer", (variant,), "") for variant in VARIANTS},
        }
        weightings = {f"{short}-{name}": weighting for short, weighting in WEIGHTINGS.items() for name in methods}
        market = RandomMarket(seed, weightings)
        self.start(market.rows)
        count = 0
        for index, weighting in weightings.items():
            reinvest, variants, more = methods[index.partition("-")[2]]
            self.add_index(reinvest, variants, index=index, weighting=weighting, more=more)
            count += len(DAYS) * len(variants)
        self.publish_with_corrections([row for row in market.rows["actions"] if row["type"] == "dividend"])
        self.expect(0, f"Recalculated {count} levels of {len(weightings)} indices")

    def publish_with_corrections(self, dividends: list[Row]) -> None:
        """Each treatment halves one of the first dividends of A."""
        for number, treatment in enumerate(["carry-on", "catch-up", "restate"]):
            self.operator.publish(15 + 4 * number)
            halved = {**dividends[number], "amount": Decimal(str(dividends[number]["amount"])) / 2}
            self.operator.correct(treatment, self.operator.write("actions", [halved]), "--decimal", "point")
        self.operator.publish(len(DAYS) - 1)

    def test_seed_1(self) -> None:
        self.check(1)

    def test_seed_2(self) -> None:
        self.check(2)
