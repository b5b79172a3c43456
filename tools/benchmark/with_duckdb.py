"""From the workload's files to its levels, in floats and with no record: python3 with_duckdb.py FOLDER"""

import os
import sys

import duckdb

os.chdir(sys.argv[1])
duckdb.sql("SET enable_progress_bar = false")
duckdb.sql("""
COPY (
    WITH held AS (
        SELECT p.date, p.instrument, close, shares * free_float AS units,
            lag(close) OVER (PARTITION BY p.instrument ORDER BY p.date) AS before
        FROM 'prices.csv' AS p ASOF JOIN 'shares.csv' AS s ON p.instrument = s.instrument AND p.date >= s.date
    ), by_currency AS (
        SELECT held.date, currency, sum(units * close) AS worth, sum(units * before) AS opening,
            coalesce(sum(units * amount * (1 - t.rate)), 0) AS net, coalesce(sum(units * amount), 0) AS gross
        FROM held JOIN 'instruments.csv' USING (instrument) JOIN 'tax.csv' AS t USING (country)
        LEFT JOIN 'actions.csv' AS a ON a.instrument = held.instrument AND ex_date = held.date
        GROUP BY ALL
    ), converted AS (
        SELECT c.*, coalesce(rate, 1) AS now, lag(now) OVER (PARTITION BY currency ORDER BY c.date) AS before
        FROM by_currency AS c LEFT JOIN 'fx.csv' AS f ON f.date = c.date AND base = currency
    ), ratios AS (
        SELECT date, sum(worth * now) / sum(opening * before) AS price,
            sum(worth * now) / sum((opening - net) * before) AS net,
            sum(worth * now) / sum((opening - gross) * before) AS gross
        FROM converted GROUP BY date
    )
    SELECT date, 1000 * product(coalesce(COLUMNS('price|net|gross'), 1)) OVER (ORDER BY date) AS '\\0'
    FROM ratios ORDER BY date
) TO '/dev/stdout' (FORMAT csv, USE_TMP_FILE false)
""")
