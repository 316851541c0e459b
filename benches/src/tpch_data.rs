//! Writes the TPC-H columns that Q1 and Q3 read. Money is in cents, dates are days since 1970, and
//! a flag or a segment is its first letter.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use tpchgen::generators::{CustomerGenerator, LineItemGenerator, OrderGenerator};

use crate::Outcome;

pub fn write(folder: &Path, scale: f64) -> Outcome {
    let initial = |text: &str| text.bytes().next().map_or(0, i64::from);
    write_columns(
        folder,
        [
            "l_order",
            "l_quantity",
            "l_price",
            "l_discount",
            "l_tax",
            "l_flag",
            "l_status",
            "l_shipped",
        ],
        LineItemGenerator::new(scale, 1, 1).iter().map(|item| {
            [
                item.l_orderkey,
                item.l_quantity,
                item.l_extendedprice.0,
                item.l_discount.0,
                item.l_tax.0,
                initial(item.l_returnflag),
                initial(item.l_linestatus),
                item.l_shipdate.to_unix_epoch().into(),
            ]
        }),
    )?;
    write_columns(
        folder,
        ["o_order", "o_customer", "o_date", "o_priority"],
        OrderGenerator::new(scale, 1, 1).iter().map(|order| {
            [
                order.o_orderkey,
                order.o_custkey,
                order.o_orderdate.to_unix_epoch().into(),
                order.o_shippriority.into(),
            ]
        }),
    )?;
    write_columns(
        folder,
        ["c_customer", "c_segment"],
        CustomerGenerator::new(scale, 1, 1)
            .iter()
            .map(|customer| [customer.c_custkey, initial(customer.c_mktsegment)]),
    )
}

fn write_columns<const N: usize>(
    folder: &Path,
    names: [&str; N],
    rows: impl Iterator<Item = [i64; N]>,
) -> Outcome {
    let create = |name| File::create(folder.join(format!("{name}.i64"))).map(BufWriter::new);
    let mut files = names
        .into_iter()
        .map(create)
        .collect::<Result<Vec<_>, _>>()?;
    for row in rows {
        for (file, value) in files.iter_mut().zip(row) {
            file.write_all(&value.to_le_bytes())?;
        }
    }
    Ok(files.iter_mut().try_for_each(Write::flush)?)
}
