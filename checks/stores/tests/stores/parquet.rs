//! Parquet in each shape of output, alone and on a cluster.

use serde::{Deserialize, Serialize};
use sparkle::prelude::*;

use crate::support::*;

on_each_store!(parquet_is_appended_and_read_back_alone_and_on_three_processes);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, sparkle::Record)]
struct Sale {
    cents: i64,
    shop: String,
    tags: Vec<String>,
}

fn sale(cents: i64) -> Sale {
    Sale {
        cents,
        shop: ["north", "a/b 5%", "é+"][cents as usize % 3].into(),
        tags: labelled("tag", cents as usize % 4),
    }
}

fn append_and_read(sc: &SparkleContext, url: &str) -> sparkle::Result<()> {
    let append = || SaveOptions::from(SaveMode::Append);
    for (name, options) in [
        ("parts", append()),
        ("one.parquet", append().single_file(true)),
        ("by-shop", append().partition_by(["shop"])),
    ] {
        let url = format!("{url}/{name}");
        for range in [0..0, 0..400, 400..900] {
            let cents = sc.parallelize(range).partitions(4);
            pipeline!(
                cents
                    .map(|cents| sale(cents))
                    .save_as_parquet(&url, &options)
            )?;
        }
        let sales = sc.read_parquet::<Sale>(&url).partitions(5);
        let mut found = pipeline!(sales.collect())?;
        found.sort();
        assert!(found.into_iter().eq((0..900).map(sale)), "{url}");
        let totals = pipeline!(
            sales
                .map(|sale| (sale.shop, sale.cents))
                .reduce_by_key(|a, b| a + b)
                .collect_as_map()
        )?;
        assert_eq!((totals.len(), totals["north"]), (3, 134_550));
    }
    Ok(())
}

fn parquet_is_appended_and_read_back_alone_and_on_three_processes(store: Store) {
    if_child(|url| append_and_read(&context(), url).unwrap());
    append_and_read(&context(), &store.fresh()).unwrap();
    on_three_processes(&store.fresh());
}

#[test]
fn a_local_folder_serves_three_processes_too() {
    if_child(|folder| append_and_read(&context(), folder).unwrap());
    on_three_processes(tempfile::tempdir().unwrap().path().to_str().unwrap());
}

#[test]
fn three_processes_ask_for_no_more_of_the_files_than_one() {
    let count = |argument: &str| {
        let (endpoint, url) = argument.split_once(' ').unwrap();
        let sc = builder().store_setting("AWS_ENDPOINT_URL", endpoint);
        let sc = sc.build().unwrap();
        // A tuple also needs the first file's footer.
        let pairs = sc.read_parquet::<(i64, i64)>(url).partitions(12);
        assert_eq!(pipeline!(pairs.count()).unwrap(), 600);
    };
    if_child(count);
    let (sc, url, proxy) = (context(), Store::S3.fresh(), plain_proxy());
    let numbers = sc.parallelize(0..600_i64).partitions(6);
    pipeline!(numbers.map(|n| (n, n)).save_as_parquet(&url)).unwrap();
    let argument = format!("{} {url}", proxy.url());
    let requests = || {
        let requests = proxy.take_requests().into_iter();
        requests.filter(|line| line.contains("/part-")).count()
    };
    count(&argument);
    let alone = requests();
    on_three_processes(&argument);
    assert_eq!((requests(), alone > 0), (alone, true));
}
