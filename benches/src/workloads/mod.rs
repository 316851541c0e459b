//! Each workload loads its input, and offers the same job on each engine. Sparkle's is the obvious
//! pipeline, with default settings.

mod iterative;
mod joins;
mod keyed;
mod numbers;
mod text;
mod tpch;

use crate::Outcome;
use crate::data::Data;
use crate::timing::Bench;

type Workload = fn(&Data, &Bench) -> Outcome;

pub fn find(name: &str) -> Option<Workload> {
    Some(match name {
        "narrow" => numbers::narrow,
        "wordcount" => text::wordcount,
        "payments" => text::payments,
        "many_keys" => |data, bench| keyed::integer_keys(data, bench, "pair_keys"),
        "join" => joins::integer_join,
        "sort" => |data, bench| numbers::sort(data, bench, "unsorted"),
        "pagerank" => iterative::pagerank,
        "kmeans" => iterative::kmeans,
        "string_join" => joins::string_join,
        "skewed_keys" => |data, bench| keyed::integer_keys(data, bench, "skewed_keys"),
        "ten_keys" => |data, bench| keyed::integer_keys(data, bench, "ten_keys"),
        "sorted_keys" => |data, bench| keyed::integer_keys(data, bench, "sorted_keys"),
        "strided_keys" => |data, bench| keyed::integer_keys(data, bench, "strided_keys"),
        "long_keys" => keyed::long_keys,
        "struct_keys" => keyed::struct_keys,
        "sort_sorted" => |data, bench| numbers::sort(data, bench, "sorted_keys"),
        "tpch_q1" => tpch::q1,
        "tpch_q3" => tpch::q3,
        "small_narrow" => numbers::small_narrow,
        "small_shuffle" => keyed::small_shuffle,
        _ => return None,
    })
}
