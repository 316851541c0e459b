//! Draws programs over the structs of `src/records/structs.rs`.
//!
//! In the templates, `@` is the struct's name, `#` a small number, and `$NAME` is filled in by
//! [`Chain::push`].

use std::collections::HashMap;

use fastrand::Rng;

/// Whether the order of the records is specified after a step.
#[derive(Clone, Copy)]
enum Order {
    Kept,
    Lost,
    Sorted,
}
use Order::{Kept, Lost, Sorted};

type Step = (Order, &'static str);

/// `Sale` has the plain fields of `Order`, and is flat enough for CSV.
const SOURCES: &[(&str, &str)] = &[
    ("Order", "sc.parallelize(orders(input))"),
    ("Order", "sc.read_json::<Order>(input.file(ORDERS))"),
    ("Sale", "sc.read_csv::<Sale>(input.file(SALES))"),
];

const CUSTOMERS: &[&str] = &[
    "sc.parallelize(customers(input))",
    "sc.read_csv::<Customer>(input.file(CUSTOMERS))",
];

const STORES: &[&str] = &[
    "cache()",
    "persist(StorageLevel::MemoryOnly)",
    "persist(StorageLevel::MemoryOnlySer)",
    "persist(StorageLevel::MemoryAndDisk)",
    "persist(StorageLevel::MemoryAndDiskSer)",
    "persist(StorageLevel::DiskOnly)",
];

#[rustfmt::skip]
const FILTERS: &[Step] = &[
    (Kept, "filter(|o| o.cents % 9 != #)"),
    (Kept, "filter(|o| o.country != \"DE\" && o.weight < 90.0)"),
    (Kept, "filter(|@ { note, .. }| note.as_deref() != Some(\"tea\"))"),
    (Kept, "filter(|&@ { id, ref day, .. }| id % 9 != # || day.is_empty())"),
    (Kept, "filter(|o| o.label().len() % 9 != #)"),
    (Kept, "filter(|o| !format!(\"{}{}\", o.day, o.id).ends_with('#'))"),
    (Kept, "filter(|o| rank(o) % 9 != #)"),
];

#[rustfmt::skip]
const NESTED_FILTERS: &[Step] = &[
    (Kept, "filter(|o| !matches!(o.status, Status::Open))"),
    (Kept, "filter(|o| o.address.zip.is_some() || o.tags.len() > 1)"),
];

/// From records to records of the same type.
#[rustfmt::skip]
const STEPS: &[Step] = &[
    (Kept, "map(|o| @ { cents: o.cents + #, day: o.day.to_uppercase(), ..o })"),
    (Kept, "map(|mut o| { o.note = o.note.xor(Some(o.country.clone())); o })"),
    (Kept, "flat_map(|o| vec![o.clone(); o.id as usize % 3])"),
    (Kept, "union($SAME)"),
    (Kept, "$STORE"),
    (Sorted, "sort_by(|o| (o.customer.clone(), o.day.clone(), $TIES))"),
    (Sorted, "sort_by(|o| (o.weight, $TIES), false)"),
    (Sorted, "sort_by(|o| (o.note.clone(), $TIES), true, $PARTITIONS)"),
    (Lost, "repartition($PARTITIONS)"),
    (Lost, "key_by(|o| o.customer.clone()).reduce_by_key($MERGE).values()"),
    (Lost, "map(|o| ((o.day.clone(), o.id % 16), o)).reduce_by_key($MERGE).map(|(_, o)| o)"),
    (Lost, "group_by(|o| o.customer.clone()).flat_map(|(_, group)| $GROUP.into_iter().take(2))"),
    (Lost, "key_by(|o| o.id).subtract_by_key($SAME.map(|o| (o.id * 4 + #, ()))).values()"),
    (Lost, "map(|o| Labelled { label: o.label(), value: o }).repartition(3).map(|l| l.value)"),
];

/// From records to anything.
#[rustfmt::skip]
const ENDINGS: &[Step] = &[
    (Kept, "map(|o| o)"),
    (Kept, "map(|o| (o.note, o.weight)).filter(|(note, _)| note.is_some())"),
    (Kept, "map(|@ { day, id: number, .. }| format!(\"{day}/{number}\"))"),
    (Kept, "map(|o| format!(\"{} {:?}\", o.customer, o.note))"),
    (Kept, "map(|o| (o.id, format!(\"{o:?}\")))"),
    (Kept, "map(|o| (o.label(), o.cents))"),
    (Kept, "map(|o| { let @ { country, .. } = &o; let o = (country.len(), o.id); o.0 as u64 + o.1 })"),
    (Kept, "filter_map(|o| o.note.map(|note| (note, o.day, o.cents)))"),
    (Kept, "key_by(|o| o.customer.clone()).broadcast_join($CUSTOMERS.key_by(|c| c.customer.clone()))"),
    (Sorted, "sort_by(|o| (o.country.clone(), $TIES)).map(|o| (o.id, o.note))"),
    (Lost, "map(|o| ((o.country, o.day), o.cents)).reduce_by_key(|a, b| a + b)"),
    (Lost, "map(|o| ((o.country, o.day), o.cents)).filter(|(key, _)| key.0 != key.1).reduce_by_key(|a, b| a + b).filter(|(_, sum)| *sum > 0)"),
    (Lost, "map(|@ { customer, weight, .. }| (customer, weight)).reduce_by_key(|a, b| a + b)"),
    (Lost, "map(|o| (o.note, o.id)).aggregate_by_key(0, |a, id| a + id, |a, b| a + b)"),
    (Lost, "map(|o| (o.customer, o.day)).group_by_key().map_values(|group| $GROUP)"),
    (Lost, "map(|o| (o.day.clone(), o.day)).reduce_by_key(|a, b| a.max(b))"),
    (Lost, "map(|o| (o.country, o.note)).distinct()"),
    (Lost, "map(|o| (Place { city: o.day, zip: Some(#) }, o.cents)).reduce_by_key(|a, b| a.min(b))"),
    (Lost, "group_by(|o| o.customer.clone()).map_values(|group| $GROUP)"),
    (Lost, "group_by(|o| (o.country.clone(), o.id % 9)).map(|(key, group)| (key, group.iter().map(|o| o.cents).sum::<i64>()))"),
    (Lost, "key_by(|o| o.customer.clone()).reduce_by_key($MERGE)"),
    (Lost, "key_by(|o| o.customer.clone()).join($CUSTOMERS.key_by(|c| c.customer.clone())).map(|(_, (o, c))| (o.id, o.note, c.name))"),
    (Lost, "key_by(|o| o.customer.clone()).left_outer_join($CUSTOMERS.key_by(|c| c.customer.clone())).filter(|(_, (o, _))| o.cents > 0)"),
    (Lost, "map(|o| (o.customer.clone(), o)).left_outer_join($CUSTOMERS.key_by(|c| c.customer.clone())).values().filter(|(o, _)| o.note.is_some()).map(|(o, c)| (o.id, c.map(|c| c.city)))"),
    (Lost, "map(|o| (o.customer, o.cents)).right_outer_join($CUSTOMERS.map(|c| (c.customer, c.city)))"),
    (Lost, "key_by(|o| o.id).full_outer_join($SAME.key_by(|o| o.id + #))"),
    (Lost, "key_by(|o| o.customer.clone()).cogroup($CUSTOMERS.map(|c| (c.customer, c.name))).map_values(|(group, names)| ($GROUP, names))"),
];

#[rustfmt::skip]
const NESTED_ENDINGS: &[Step] = &[
    (Kept, "flat_map(|o| o.tags)"),
    (Kept, "map(|Order { address: Place { zip, .. }, status, .. }| (zip, status))"),
    (Kept, "map(|o| match o.status { Status::Returned { reason, .. } => reason, _ => o.address.city })"),
    (Lost, "map(|o| ((o.address.city, o.day), o.cents)).reduce_by_key(|a, b| a + b)"),
    (Lost, "map(|o| (o.status, o.tags)).group_by_key().map_values(|group| $GROUP)"),
    (Lost, "key_by(|o| o.address.clone()).reduce_by_key($MERGE)"),
];

pub struct Program {
    /// A persisted dataset, which `chain` reads as `stored`.
    pub stored: Option<String>,
    pub chain: String,
    pub is_ordered: bool,
}

/// Draws from a list without repeats until it is used up, so that a few programs cover all lists.
pub struct Dealer {
    rng: Rng,
    undealt: HashMap<&'static str, Vec<usize>>,
}

impl Dealer {
    pub fn new(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            undealt: HashMap::new(),
        }
    }

    fn deal<T: Copy>(&mut self, name: &'static str, list: &[T]) -> T {
        let undealt = self.undealt.entry(name).or_default();
        if undealt.is_empty() {
            undealt.extend(0..list.len());
        }
        list[undealt.swap_remove(self.rng.usize(..undealt.len()))]
    }

    fn partitions(&mut self) -> String {
        format!("input.partitions[{}]", self.rng.u8(..4))
    }

    pub fn program(&mut self) -> Program {
        let (record, source) = self.deal("source", SOURCES);
        let mut chain = Chain {
            text: format!("{source}.partitions({})", self.partitions()),
            record,
            source,
            is_ordered: true,
            dealer: self,
        };
        let stored = chain.dealer.deal("is stored", &[true, false]).then(|| {
            chain.steps(&[0, 0, 1]);
            chain.push((Kept, "$STORE"));
            std::mem::replace(&mut chain.text, "stored".to_owned())
        });
        // Often none, since only what directly follows a source can spare it fields.
        chain.steps(&[0, 0, 0, 1, 1, 2]);
        chain.filters();
        chain.draw(("ending", ENDINGS), ("nested ending", NESTED_ENDINGS));
        let action = match chain.is_ordered && chain.dealer.rng.u8(..4) == 0 {
            true => "take(2#)",
            false => "collect()",
        };
        chain.push((Kept, action));
        Program {
            stored,
            chain: chain.text,
            is_ordered: chain.is_ordered,
        }
    }
}

struct Chain<'d> {
    text: String,
    record: &'static str,
    source: &'static str,
    is_ordered: bool,
    dealer: &'d mut Dealer,
}

type NamedList = (&'static str, &'static [Step]);

impl Chain<'_> {
    fn steps(&mut self, counts: &[u8]) {
        for _ in 0..counts[self.dealer.rng.usize(..counts.len())] {
            self.filters();
            let step = self.dealer.deal("step", STEPS);
            self.push(step);
        }
    }

    fn filters(&mut self) {
        for _ in 0..self.dealer.deal("filters", &[0, 0, 1, 1, 2]) {
            self.draw(("filter", FILTERS), ("nested filter", NESTED_FILTERS));
        }
    }

    fn draw(&mut self, plain: NamedList, nested: NamedList) {
        let is_nested = self.record == "Order" && self.dealer.rng.u8(..3) == 0;
        let (name, list) = if is_nested { nested } else { plain };
        let step = self.dealer.deal(name, list);
        self.push(step);
    }

    /// Where the order is specified, the step depends on it. Elsewhere it must not.
    fn push(&mut self, (order, template): Step) {
        let (merge, ties, group) = match self.is_ordered {
            true => (IN_ORDER, "", "group"),
            false => (IN_ANY_ORDER, "rank(o)", "by_rank(group)"),
        };
        let mut step = template.replace("$MERGE", merge).replace("$TIES", ties);
        step = step.replace("$GROUP", group).replace("$SAME", self.source);
        step = step.replace("$PARTITIONS", &self.dealer.partitions());
        for (name, list) in [("$STORE", STORES), ("$CUSTOMERS", CUSTOMERS)] {
            if step.contains(name) {
                step = step.replace(name, self.dealer.deal(name, list));
            }
        }
        step = step.replace('#', &self.dealer.rng.u8(1..9).to_string());
        self.text = format!("{}.{}", self.text, step.replace('@', self.record));
        self.is_ordered = match order {
            Kept => self.is_ordered,
            Lost => false,
            Sorted => true,
        };
    }
}

const IN_ORDER: &str = "|a, b| @ { cents: a.cents + b.cents, note: b.note.or(a.note), ..a }";
const IN_ANY_ORDER: &str = "|a, b| if rank(&a) < rank(&b) { a } else { b }";
