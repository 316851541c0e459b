//! Keyed operators straight after `read_parquet`, which know a key by its place in the dictionaries.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sparkle::prelude::*;
use sparkle::{Record, Result};

use crate::support::{Folder, assert_fails, context};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
struct Sale {
    serial: u64,
    shop: String,
    coupon: Option<String>,
    size: i16,
    tip: Option<i64>,
    is_paid: bool,
}

fn sale(serial: u64, shop: String) -> Sale {
    let mut random = fastrand::Rng::with_seed(serial);
    let coupons = [None, Some(""), Some("é"), Some("a coupon with a long name")];
    Sale {
        serial,
        shop,
        coupon: coupons[random.usize(..4)].map(String::from),
        size: random.i16(-2..3),
        tip: random.bool().then(|| random.i64(0..3)),
        is_paid: random.bool(),
    }
}

fn sales(count: u64, shop: impl Fn(u64) -> String) -> Vec<Sale> {
    (0..count).map(|n| sale(n, shop(n))).collect()
}

/// One file for each list.
fn saved(folder: &Folder, files: &[&[Sale]]) -> Result<PathBuf> {
    let (sc, out) = (context(), folder.join("out"));
    let files = sc.parallelize(files).partitions(files.len());
    pipeline!(files.flat_map(|sales| sales.to_vec()).save_as_parquet(&out))?;
    Ok(out)
}

/// The serials of each key, in order.
fn serials_by<K: Ord>(sales: &[Sale], key: impl Fn(Sale) -> K) -> BTreeMap<K, Vec<u64>> {
    let mut serials = BTreeMap::<K, Vec<u64>>::new();
    for sale in sales {
        let own = serials.entry(key(sale.clone())).or_default();
        own.push(sale.serial);
    }
    serials
}

fn joined(mut first: Vec<u64>, second: Vec<u64>) -> Vec<u64> {
    first.extend(second);
    first
}

macro_rules! assert_serials {
    ($source:expr, $all:expr, |$sale:ident| $key:expr) => {{
        let source = &$source;
        let found = pipeline!(
            source
                .map(|$sale| ($key, vec![$sale.serial]))
                .reduce_by_key(|a, b| joined(a, b))
                .collect()
        )?;
        let expected = serials_by(&$all, |$sale| $key);
        assert_eq!(found.len(), expected.len(), stringify!($key));
        assert!(BTreeMap::from_iter(found) == expected, stringify!($key));
    }};
}

fn assert_by_shop(path: &Path, all: &[Sale]) -> Result<()> {
    let source = context().read_parquet::<Sale>(path).partitions(1);
    assert_serials!(source, all, |sale| sale.shop);
    Ok(())
}

#[test]
fn keys_of_text_numbers_and_nulls_get_their_own_values_in_order() -> Result<()> {
    let folder = Folder::new();
    // Texts of each length that keys treat in another way, in another order in each dictionary.
    let shop = |n: u64| "é".repeat([0, 1, 2, 4, 8, 9, 30, 70][n as usize * 5 % 8]);
    let all = sales(9000, shop);
    let out = saved(&folder, &[&all[..4501], &all[4501..8990], &all[8990..]])?;
    let source = context().read_parquet::<Sale>(&out).partitions(1);
    assert_by_shop(&out, &all)?;
    assert_serials!(source, all, |sale| (sale.shop, sale.coupon, sale.size));
    assert_serials!(source, all, |sale| (sale.tip, sale.size.to_string()));
    assert_serials!(source, all, |sale| (sale.shop, sale.is_paid));
    assert_serials!(source, all, |sale| (sale.shop, sale.size.abs()));

    let counts = pipeline!(
        source
            .filter(|sale| sale.size > 0 && sale.shop.len() > 2)
            .map(|sale| (sale.shop, sale.size))
            .count_by_value()
    )?;
    let mut expected = serials_by(&all, |sale| (sale.shop, sale.size));
    expected.retain(|(shop, size), _| *size > 0 && shop.len() > 2);
    let expected = (expected.into_iter()).map(|(key, serials)| (key, serials.len() as u64));
    assert_eq!(BTreeMap::from_iter(counts), expected.collect());
    Ok(())
}

#[test]
fn a_key_may_come_from_a_folder() -> Result<()> {
    let (sc, folder) = (context(), Folder::new());
    let (all, out) = (sales(900, |n| format!("s{}", n % 3)), folder.join("out"));
    let options = SaveOptions::new().partition_by(["shop"]);
    let rows = sc.parallelize(all.clone()).partitions(1);
    pipeline!(rows.map(|sale| sale).save_as_parquet(&out, options))?;
    assert_by_shop(&out, &all)?;
    let source = sc.read_parquet::<Sale>(&out).partitions(1);
    assert_serials!(source, all, |sale| (sale.shop, sale.size));
    Ok(())
}

#[test]
fn a_key_stays_itself_when_its_table_is_shipped() -> Result<()> {
    let folder = Folder::new();
    // New keys keep coming, so the combiner starts new tables within the row group.
    let all = sales(110_000, |n| (n / 5 * (n % 7).min(1)).to_string());
    assert_by_shop(&saved(&folder, &[&all])?, &all)
}

#[test]
fn a_dictionary_may_end_within_its_column() -> Result<()> {
    let folder = Folder::new();
    let all = sales(30_000, |n| match n {
        10_000..13_000 => format!("{n:x>500}"),
        _ => (n % 9).to_string(),
    });
    assert_by_shop(&saved(&folder, &[&all])?, &all)
}

#[test]
fn values_do_not_overtake_those_that_wait_for_a_large_table() -> Result<()> {
    let folder = Folder::new();
    // Keys repeat enough to keep the table, but too seldom for notes. The second file has notes.
    let all = sales(56_030, |n| match n {
        ..55_000 => fastrand::Rng::with_seed(n).u32(..19_000).to_string(),
        _ => (n % 3).to_string(),
    });
    let more = sales(60_000, |_| "0".into());
    let out = saved(&folder, &[&all[..55_030], &all[55_030..], &more])?;
    assert_by_shop(&out, &[all, more].concat())
}

#[test]
fn a_fault_in_a_known_key_or_its_value_names_its_row() -> Result<()> {
    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Strict {
        coupon: String,
        size: u8,
        is_paid: bool,
    }
    let folder = Folder::new();
    let mut all = sales(5000, |_| String::new());
    for sale in &mut all {
        (sale.coupon, sale.size) = (Some("x".into()), 1);
    }
    (all[2500].size, all[4000].coupon) = (-1, None);
    let source = context().read_parquet::<Strict>(saved(&folder, &[&all])?);
    let sizes = pipeline!(source.map(|row| (row.is_paid, row.size)).count_by_key());
    assert_fails(sizes, &["row 2501", "`size`", "u8"]);
    let coupons = pipeline!(source.map(|row| row.coupon).count_by_value());
    assert_fails(coupons, &["row 4001", "`coupon`", "null"]);
    Ok(())
}

#[test]
fn each_row_of_a_generic_type_is_seen_once() -> Result<()> {
    #[derive(Clone, Serialize, Deserialize, Record)]
    struct Generic<T> {
        shop: String,
        serial: T,
    }
    let folder = Folder::new();
    let all = sales(5000, |n| (n % 4).to_string());
    let source = context().read_parquet::<Generic<u64>>(saved(&folder, &[&all])?);
    assert_serials!(source, all, |sale| sale.shop);
    Ok(())
}
