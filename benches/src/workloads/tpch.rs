//! TPC-H's Q1 and Q3 on rows in memory, in exact integer arithmetic.

use std::collections::{HashMap, HashSet};
use std::ops::AddAssign;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use sparkle::pipeline;

use super::{Bench, Data, Outcome};
use crate::plain::{sum_by_key, sum_by_key_in_a_loop, top};

/// 1998-09-02 and 1995-03-15.
const Q1_LAST_DAY: i32 = 10471;
const Q3_DAY: i32 = 9204;
const BUILDING: u8 = b'B';

struct LineItem {
    order: i64,
    price: i64,
    shipped: i32,
    quantity: u8,
    discount: u8,
    tax: u8,
    flag: u8,
    status: u8,
}

impl LineItem {
    fn revenue(&self) -> i64 {
        self.price * (100 - i64::from(self.discount))
    }
}

fn line_items(data: &Data) -> Outcome<Vec<LineItem>> {
    let columns = [
        "l_order",
        "l_price",
        "l_shipped",
        "l_quantity",
        "l_discount",
        "l_tax",
        "l_flag",
        "l_status",
    ];
    data.rows(columns, |[order, price, shipped, small @ ..]| {
        let [quantity, discount, tax, flag, status] = small.map(|value| value as u8);
        LineItem {
            order,
            price,
            shipped: shipped as i32,
            quantity,
            discount,
            tax,
            flag,
            status,
        }
    })
}

/// Quantity, price, revenue, charge, discount and count. Q1's averages follow from these.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Totals([i64; 6]);

impl AddAssign for Totals {
    fn add_assign(&mut self, other: Self) {
        self.0 = std::array::from_fn(|index| self.0[index] + other.0[index]);
    }
}

fn summary(item: &LineItem) -> ((u8, u8), Totals) {
    let charge = item.revenue() * (100 + i64::from(item.tax));
    let totals = [
        item.quantity.into(),
        item.price,
        item.revenue(),
        charge,
        item.discount.into(),
        1,
    ];
    ((item.flag, item.status), Totals(totals))
}

pub fn q1(data: &Data, bench: &Bench) -> Outcome {
    let items = line_items(data)?;
    let sorted = |totals: HashMap<_, _>| {
        let mut rows = Vec::from_iter(totals);
        rows.sort_unstable();
        Ok(rows)
    };
    bench.sparkle(|sc| {
        pipeline!(
            sc.parallelize_ref(&items)
                .filter(|item| item.shipped <= Q1_LAST_DAY)
                .map(summary)
                .reduce_by_key(|mut a, b| {
                    a += b;
                    a
                })
                .sort_by_key()
                .collect()
        )
    })?;
    bench.plain(|| {
        sorted(sum_by_key(
            items
                .par_iter()
                .filter(|item| item.shipped <= Q1_LAST_DAY)
                .map(summary),
        ))
    })?;
    bench.one_loop(|| {
        sorted(sum_by_key_in_a_loop(
            items
                .iter()
                .filter(|item| item.shipped <= Q1_LAST_DAY)
                .map(summary),
        ))
    })
}

struct Order {
    order: i64,
    customer: i64,
    date: i32,
    priority: i32,
}

pub fn q3(data: &Data, bench: &Bench) -> Outcome {
    let items = line_items(data)?;
    let orders = data.rows(
        ["o_order", "o_customer", "o_date", "o_priority"],
        |[order, customer, date, priority]| Order {
            order,
            customer,
            date: date as i32,
            priority: priority as i32,
        },
    )?;
    let customers = data.rows(["c_customer", "c_segment"], |[customer, segment]| {
        (customer, segment as u8)
    })?;
    bench.sparkle(|sc| {
        let builders = pipeline!(
            sc.parallelize(&customers)
                .filter(|customer| customer.1 == BUILDING)
        );
        let open = pipeline!(
            sc.parallelize_ref(&orders)
                .filter(|order| order.date < Q3_DAY)
                .map(|order| (order.customer, (order.order, (order.date, order.priority))))
                .join(builders)
                .map(|(_, (order, _))| order)
        );
        pipeline!(
            sc.parallelize_ref(&items)
                .filter(|item| item.shipped > Q3_DAY)
                .map(|item| (item.order, item.revenue()))
                .join(open)
                .map(|(order, (revenue, (date, priority)))| ((order, date, priority), revenue))
                .reduce_by_key(|a, b| a + b)
                .sort_by(|row| row.1, false)
                .take(10)
        )
    })?;
    let builders = || {
        customers
            .iter()
            .filter(|customer| customer.1 == BUILDING)
            .map(|customer| customer.0)
            .collect::<HashSet<_>>()
    };
    let open = |order: &Order, builders: &HashSet<i64>| {
        (order.date < Q3_DAY && builders.contains(&order.customer))
            .then_some((order.order, (order.date, order.priority)))
    };
    let revenue = |item: &LineItem, open: &HashMap<i64, (i32, i32)>| {
        let &(date, priority) = (item.shipped > Q3_DAY).then(|| open.get(&item.order))??;
        Some(((item.order, date, priority), item.revenue()))
    };
    bench.plain(|| {
        let builders = builders();
        let open = orders
            .par_iter()
            .filter_map(|order| open(order, &builders))
            .collect();
        Ok(top(
            10,
            sum_by_key(items.par_iter().filter_map(|item| revenue(item, &open))),
        ))
    })?;
    bench.one_loop(|| {
        let builders = builders();
        let open = orders
            .iter()
            .filter_map(|order| open(order, &builders))
            .collect();
        Ok(top(
            10,
            sum_by_key_in_a_loop(items.iter().filter_map(|item| revenue(item, &open))),
        ))
    })
}
