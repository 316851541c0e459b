//! The Rust functions for dates, statistics and windows, which mean the same in both dialects.

use sparkle::dataframe::Dialect;
use sparkle::dataframe::functions::*;
use sparkle::dataframe::prelude::*;
use sparkle::prelude::*;

use crate::support::{Outcome, assert_fails, lines};

/// Four payments, in a session of each dialect.
fn payments() -> sparkle::Result<Vec<DataFrame>> {
    let sc = SparkleContext::builder().threads(2).build()?;
    let sql = "SELECT * FROM (VALUES (1, '31/01/2024', '2024-01-31 10:20:30', 5), (2, '29/02/2024', '2024-02-29 00:00:00', 5), \
               (3, NULL, NULL, 8), (4, '31/12/9999', '9999-12-31 23:59:59', 20)) AS t(id, day, at, amount)";
    let frame = |dialect| SparkleSession::with_dialect(&sc, dialect)?.sql(sql);
    [Dialect::Spark, Dialect::DataFusion]
        .into_iter()
        .map(frame)
        .collect()
}

#[test]
fn dates_are_read_moved_and_written() -> Outcome {
    for frame in payments()? {
        let frame = frame.order_by([col("id")])?;
        let day = || to_date_with_format("day", "dd/MM/yyyy");
        let days = frame.select([
            date_add(day(), 1),
            date_sub(to_date("at"), 31),
            add_months(day(), -1),
            datediff(day(), lit("2024-01-01")),
            dayofweek(day()),
            date_format(day(), "MMM yy"),
        ])?;
        let expected = [
            "2024-02-01|2023-12-31|2023-12-31|30|4|Jan 24",
            "2024-03-01|2024-01-29|2024-01-29|59|5|Feb 24",
            "NULL|NULL|NULL|NULL|NULL|NULL",
            "+10000-01-01|9999-11-30|9999-11-30|2913173|6|Dec 99",
        ];
        assert_eq!(lines(&days)?, expected);

        let times = frame.limit(1)?.select([
            hour(to_timestamp("at")),
            date_trunc("week", to_timestamp_with_format("day", "dd/MM/yyyy")),
            unix_timestamp("at"),
            from_unixtime("amount"),
            datediff(current_date(), current_timestamp()),
        ])?;
        assert_eq!(
            lines(&times)?,
            ["10|2024-01-29 00:00:00|1706696430|1970-01-01 00:00:05|0"]
        );

        let misread = frame.select([to_date_with_format("day", "MM/dd/yyyy")])?;
        assert_fails(lines(&misread), &["to_date", "MM/dd/yyyy"]);
        assert_fails(
            frame.select([date_format("at", "YYYY")]),
            &["date_format", "`Y`"],
        );
    }
    Ok(())
}

#[test]
fn statistics_describe_a_column() -> Outcome {
    for frame in payments()? {
        let described = frame.select([
            median("amount"),
            percentile("amount", 0.75),
            approx_count_distinct("amount"),
            max_by("id", "amount"),
            min_by("amount", "id"),
        ])?;
        assert_eq!(lines(&described)?, ["6.5|11.0|3|4|5"]);
    }
    Ok(())
}

#[test]
fn the_clock_is_read_anew_for_each_query() -> Outcome {
    let clock = payments()?[0].limit(1)?.select([current_timestamp()])?;
    let first = lines(&clock)?;
    std::thread::sleep(std::time::Duration::from_millis(20));
    assert_ne!(lines(&clock)?, first);
    Ok(())
}

#[test]
fn window_functions_rank_rows_and_look_at_neighbours() -> Outcome {
    for frame in payments()? {
        let (by_amount, by_id) = (Window::order_by(["amount"]), Window::order_by(["id"]));
        let ranks =
            [rank(), dense_rank(), percent_rank(), cume_dist()].map(|rank| rank.over(&by_amount));
        let places = [
            row_number(),
            ntile(3),
            lag("amount", 1),
            lag_with_default("amount", 2, 0),
            lead("amount", 2),
            lead_with_default("amount", 1, col("id")),
            nth_value("amount", 3),
        ];
        let columns = places
            .into_iter()
            .map(|place| place.over(&by_id))
            .chain(ranks);
        let mut rows = lines(&frame.select(columns)?)?;
        rows.sort();
        let expected = [
            "1|1|NULL|0|8|5|NULL|1|1|0.0|0.5",
            "2|1|5|0|20|8|NULL|1|1|0.0|0.5",
            "3|2|5|5|NULL|20|8|3|2|0.6666666666666666|0.75",
            "4|3|8|5|NULL|4|8|4|3|1.0|1.0",
        ];
        assert_eq!(rows, expected);
    }
    Ok(())
}
