"""From the workload's files to its levels, in floats and with no record: python3 with_polars.py FOLDER"""

import sys
from pathlib import Path

import polars as pl

folder = Path(sys.argv[1])
instruments = pl.read_csv(folder / "instruments.csv")
ids = pl.Enum(instruments["instrument"])


def scan(name: str) -> pl.LazyFrame:
    return pl.scan_csv(
        folder / f"{name}.csv", schema_overrides={"instrument": ids, "date": pl.Date, "ex_date": pl.Date}
    )


keys = ["date", "instrument"]
about = instruments.lazy().join(scan("tax"), on="country")
about = about.select(pl.col("instrument").cast(ids), pl.col("currency").cast(pl.Categorical), tax="rate")
units = scan("shares").select(*keys, units=pl.col("shares") * pl.col("free_float"))
dividends = scan("actions").select("instrument", "amount", date="ex_date")
paid = pl.col("units") * pl.col("amount")
by_currency = (
    scan("prices")
    .join(units, on=keys, how="left", maintain_order="left")
    .with_columns(pl.col("units").forward_fill().over("instrument"), before=pl.col("close").shift().over("instrument"))
    .join(dividends, on=keys, how="left")
    .join(about, on="instrument")
    .group_by("date", "currency")
    .agg(
        worth=(pl.col("units") * pl.col("close")).sum(),
        opening=(pl.col("units") * pl.col("before")).sum(),
        price=pl.lit(0.0),
        net=(paid * (1 - pl.col("tax"))).sum(),
        gross=paid.sum(),
    )
)
variants, rate = ["price", "net", "gross"], pl.col("rate").fill_null(1)
ratios = (
    by_currency.with_columns(base=pl.col("currency").cast(pl.String))
    .join(scan("fx"), on=["date", "base"], how="left")
    .sort("date")
    .with_columns(rate=rate, before=rate.shift().over("base"))
    .group_by("date", maintain_order=True)
    .agg(
        ((pl.col("worth") * rate).sum() / ((pl.col("opening") - pl.col(name)) * pl.col("before")).sum()).alias(name)
        for name in variants
    )
)
levels = 1000 * pl.when(pl.col(variants).is_finite()).then(pl.col(variants)).otherwise(1).cum_prod()
ratios.select("date", levels.name.keep()).collect().write_csv(sys.stdout)
