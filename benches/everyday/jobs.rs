//! Jobs from file to answer, written as a user first would.

use sparkle::prelude::*;
use sparkle::{CsvFile, JsonFile, Result};

use crate::{Data, Job};

records! {
    struct Order {
        order_id: u64,
        customer: String,
        country: String,
        product: String,
        quantity: i64,
        cents: i64,
        day: String,
        note: String,
    }

    struct Customer {
        customer: String,
        name: String,
        email: String,
        city: String,
    }

    struct Agent {
        browser: String,
        os: String,
    }

    struct Event {
        user: String,
        ts: i64,
        url: String,
        status: u16,
        bytes: i64,
        agent: Agent,
        trace: String,
    }

    struct Invoice {
        order_id: u64,
        product: String,
        cents: i64,
        name: String,
        email: String,
        city: String,
    }
}

/// Each gives a number to compare with the peers', or 0 if it saves its rows.
pub const JOBS: &[(&str, Job<i64>)] = &[
    ("csv_totals", |data| totals(data, "orders.csv")),
    ("gzip_totals", |data| totals(data, "orders.csv.gz")),
    ("zstd_totals", |data| totals(data, "orders.csv.zst")),
    ("parquet_totals", parquet_totals),
    ("json_totals", json_totals),
    ("sessions", sessions),
    ("top_per_key", top_per_key),
    ("distinct_lines", distinct_lines),
    ("sort_lines", sort_lines),
    ("sort_rows", sort_rows),
    ("join_rows", join_rows),
    ("save_zstd", save_zstd),
    ("cached_rows", cached_rows),
    ("triangles", triangles),
];

fn orders(data: &Data) -> CsvFile<Order> {
    data.sc.read_csv(data.path("orders.csv"))
}

fn events(data: &Data) -> JsonFile<Event> {
    data.sc.read_json(data.path("events.jsonl"))
}

fn totals(data: &Data, file: &str) -> Result<i64> {
    let orders = data.sc.read_csv::<Order>(data.path(file));
    let greatest = pipeline!(
        orders
            .map(|o| ((o.country, o.day), o.quantity * o.cents))
            .reduce_by_key(|a, b| a + b)
            .values()
            .max()
    )?;
    Ok(greatest.unwrap_or(0))
}

fn parquet_totals(data: &Data) -> Result<i64> {
    let orders = data.sc.read_parquet::<Order>(data.path("orders.parquet"));
    let greatest = pipeline!(
        orders
            .map(|o| ((o.country, o.day), o.quantity * o.cents))
            .reduce_by_key(|a, b| a + b)
            .values()
            .max()
    )?;
    Ok(greatest.unwrap_or(0))
}

fn json_totals(data: &Data) -> Result<i64> {
    let greatest = pipeline!(
        events(data)
            .filter(|e| e.status == 200)
            .map(|e| ((e.agent.os, e.url), e.bytes))
            .reduce_by_key(|a, b| a + b)
            .values()
            .max()
    )?;
    Ok(greatest.unwrap_or(0))
}

fn sessions(data: &Data) -> Result<i64> {
    const DAY: i64 = 86_400;
    pipeline!(
        events(data)
            .group_by(|e| e.user.clone())
            .map(|(_, mut seen)| {
                seen.sort_by_key(|e| e.ts);
                1 + seen.windows(2).filter(|w| w[1].ts - w[0].ts > DAY).count() as i64
            })
            .sum()
    )
}

fn top_per_key(data: &Data) -> Result<i64> {
    pipeline!(
        orders(data)
            .map(|o| (o.customer, o.cents))
            .group_by_key()
            .map(|(_, mut cents)| {
                cents.sort_by(|a, b| b.cmp(a));
                cents.iter().take(3).sum::<i64>()
            })
            .sum()
    )
}

fn distinct_lines(data: &Data) -> Result<i64> {
    let lines = data.sc.text_file(data.path("urls.txt"));
    Ok(pipeline!(lines.distinct().count())? as i64)
}

fn sort_lines(data: &Data) -> Result<i64> {
    let lines = data.sc.text_file(data.path("urls.txt"));
    pipeline!(
        lines
            .sort_by(|line| *line)
            .save_as_text_file(&data.output, SaveMode::Overwrite)
    )?;
    Ok(0)
}

fn sort_rows(data: &Data) -> Result<i64> {
    pipeline!(
        orders(data)
            .sort_by(|o| (o.customer.clone(), o.day.clone()))
            .save_as_csv(&data.output, SaveMode::Overwrite)
    )?;
    Ok(0)
}

fn join_rows(data: &Data) -> Result<i64> {
    let customers = data.sc.read_csv::<Customer>(data.path("customers.csv"));
    pipeline!(
        orders(data)
            .key_by(|o| o.customer.clone())
            .join(customers.key_by(|c| c.customer.clone()))
            .map(|(_, (o, c))| Invoice {
                order_id: o.order_id,
                product: o.product,
                cents: o.cents,
                name: c.name,
                email: c.email,
                city: c.city
            })
            .save_as_csv(&data.output, SaveMode::Overwrite)
    )?;
    Ok(0)
}

fn save_zstd(data: &Data) -> Result<i64> {
    let options = SaveOptions::new()
        .mode(SaveMode::Overwrite)
        .compression(Compression::Zstd);
    pipeline!(
        orders(data)
            .filter(|o| o.quantity > 4)
            .save_as_csv(&data.output, options)
    )?;
    Ok(0)
}

fn cached_rows(data: &Data) -> Result<i64> {
    let rows = pipeline!(orders(data).cache());
    let mut total = 0;
    for least in 0..10 {
        total += pipeline!(
            rows.filter(|o| o.quantity > least)
                .map(|o| (o.country, o.cents))
                .reduce_by_key(|a, b| a + b)
                .values()
                .sum()
        )?;
    }
    Ok(total)
}

fn triangles(data: &Data) -> Result<i64> {
    let rows = data
        .sc
        .read_csv::<(u32, u32)>(data.path("edges.csv"))
        .header(true);
    let edges = pipeline!(rows.distinct().cache());
    let closed = pipeline!(
        edges
            .map(|(a, b)| (b, a))
            .join(&edges)
            .map(|(_, ends)| (ends, ()))
            .join(edges.map(|edge| (edge, ())))
            .count()
    )?;
    Ok(closed as i64)
}
