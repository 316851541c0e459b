"""The programs whose builds are timed, each in Sparkle and in rayon's adaptors."""

from string import Template

# One operator, as Sparkle and as rayon spell it. $n makes each closure differ from the others.
OPERATORS: list[tuple[str, str]] = [
    (".map(|x| x.wrapping_mul($n) ^ 5)",) * 2,
    (".filter(|x| x % ($n + 7) != 0)",) * 2,
    (".map(|x| (x, x >> 3))",) * 2,
    (".map(|(a, b)| a.wrapping_add(b) % 1_000_$n)",) * 2,
    (".filter_map(|x| x.checked_sub($n))",) * 2,
]
EXPANDING = (".flat_map(|x| [x, x + $n])", ".flat_map_iter(|x| [x, x + $n])")


def by_key(value: str, add: str, merge: str) -> str:
    """Rayon's usual way to aggregate pairs: a map for each split, and then a merge."""
    return (
        f".fold(HashMap::<_, {value}>::new, |mut m, (k, v)| {{ {add}; m }})"
        f".reduce(HashMap::new, |mut m, other| {{ for (k, v) in other {{ {merge}; }} m }})"
    )


SUMMED = by_key("u64", *["*m.entry(k).or_default() += v"] * 2)
GROUPED = by_key("Vec<u64>", "m.entry(k).or_default().push(v)", "m.entry(k).or_default().extend(v)")

# Each gives a u64, so that the two programs can be checked against each other. $key is a key type.
PIPELINES: list[tuple[str, str]] = [
    (
        "pipeline!(sc.parallelize(numbers).map(|x| x * $n).filter(|x| x % 3 == 0).sum())?",
        "numbers.par_iter().map(|x| x * $n).filter(|x| x % 3 == 0).sum()",
    ),
    (
        "pipeline!(sc.parallelize(lines).filter(|l| l.len() > $n).count())?",
        "lines.par_iter().filter(|l| l.len() > $n).count() as u64",
    ),
    (
        "size(pipeline!(sc.parallelize(numbers).flat_map(|x| [x, x + $n]).map(|x| x as $key).collect())?)",
        "size(numbers.par_iter().flat_map_iter(|&x| [x, x + $n]).map(|x| x as $key).collect::<Vec<_>>())",
    ),
    (
        "pipeline!(sc.parallelize(numbers).map(|x| x + $n).reduce(|a, b| a ^ b))?.unwrap_or(0)",
        "numbers.par_iter().map(|x| x + $n).reduce_with(|a, b| a ^ b).unwrap_or(0)",
    ),
    (
        "pipeline!(sc.parallelize(numbers).map(|x| x + $n).max_by(|x| x % 1009))?.map_or(0, |x| x % 1009)",
        "numbers.par_iter().map(|x| x + $n).max_by_key(|x| x % 1009).map_or(0, |x| x % 1009)",
    ),
    (
        "size(pipeline!(sc.parallelize(lines).flat_map(|l| l.split(' ')).map(|w| (w, ${n}_u64))"
        ".reduce_by_key(|a, b| a + b).collect())?)",
        "size(lines.par_iter().flat_map_iter(|l| l.split(' ')).map(|w| (w, ${n}_u64))"
        + SUMMED
        + ".into_par_iter().map(|(w, n)| (w.to_owned(), n)).collect::<Vec<_>>())",
    ),
    (
        "pipeline!(sc.parallelize(numbers).map(|x| ((x % $n) as $key, x)).group_by_key()"
        ".map(|(_, group)| group[0]).sum())?",
        "numbers.par_iter().map(|&x| ((x % $n) as $key, x))"
        + GROUPED
        + ".into_par_iter().map(|(_, group)| group[0]).sum()",
    ),
    (
        "pipeline!(sc.parallelize(numbers).map(|x| (x % $n) as $key).distinct().count())?",
        "numbers.par_iter().map(|x| (x % $n) as $key).collect::<HashSet<_>>().len() as u64",
    ),
    (
        "pipeline!(sc.parallelize(numbers).map(|x| (x as $key, x)).sort_by(|p| p.1 % $n).collect())?[9].1",
        "let mut all: Vec<_> = numbers.par_iter().map(|&x| (x as $key, x)).collect();"
        " all.par_sort_by_key(|p| p.1 % $n); all[9].1",
    ),
    (
        "pipeline!(sc.parallelize(numbers).map(|x| (x as $key, x))"
        ".join(sc.parallelize(numbers).map(|x| ((x / $n) as $key, x))).map(|(_, (a, b))| a + b).sum())?",
        "let table = numbers.par_iter().map(|&x| ((x / $n) as $key, x))"
        + GROUPED
        + "; numbers.par_iter().map(|&x| (x as $key, x))"
        ".flat_map_iter(|(k, a)| table.get(&k).into_iter().flatten().map(move |b| a + b)).sum()",
    ),
]
KEY_TYPES = ["u64", "u32", "i64", "u64", "u32"]

HEADS = (
    "use sparkle::prelude::*;\ntype Context = SparkleContext;\ntype Answer = sparkle::Result<u64>;\n"
    "fn context() -> Context { SparkleContext::new().unwrap() }\n",
    "use rayon::prelude::*;\nuse std::collections::{HashMap, HashSet};\n"
    "type Context = ();\ntype Answer = Result<u64, ()>;\nfn context() {}\n",
)


def program(library: int, bodies: list[str]) -> str:
    functions = "".join(
        f"fn job{index}(sc: &Context, numbers: &[u64], lines: &[&str]) -> Answer {{ Ok({{ {body} }}) }}\n"
        for index, body in enumerate(bodies)
    )
    calls = "".join(
        f'    println!("{{}}", job{index}(&sc, &numbers, &lines).unwrap());\n'
        for index in range(len(bodies))
    )
    return (
        '#![allow(unused)]\n#![recursion_limit = "512"]\n'
        + HEADS[library]
        + "fn size<T>(records: Vec<T>) -> u64 { std::hint::black_box(records).len() as u64 }\n"
        + functions
        + "fn main() {\n    let sc = context();\n"
        + "    let numbers: Vec<u64> = (0..std::hint::black_box(1000)).collect();\n"
        + '    let lines = std::hint::black_box(vec!["to be or not to be", "that is the question"]);\n'
        + calls
        + "}\n"
    )


def chain(library: int) -> str:
    """50 narrow operators, of which five multiply the records, and a sum."""
    steps = "".join(
        Template((EXPANDING if n % 10 == 9 else OPERATORS[n % 5])[library]).substitute(n=n + 1)
        for n in range(50)
    )
    body = ("pipeline!(sc.parallelize(numbers){}.sum())?", "numbers.par_iter().copied(){}.sum()")
    return program(library, [body[library].format(steps)])


def pipelines(library: int) -> str:
    """Five pipelines of each of ten kinds. Half of the kinds shuffle."""
    bodies = [
        Template(PIPELINES[n % 10][library]).substitute(n=n + 2, key=KEY_TYPES[n // 10])
        for n in range(50)
    ]
    return program(library, bodies)
