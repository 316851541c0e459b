//! The plan as Mermaid and as DOT, and the lineage as text.

use sparkle::prelude::*;

/// Makes a graph independent of this file's name and of where in it the chain stands.
fn relative(graph: &str, first_line: u32) -> String {
    let graph = graph.replace(&file!().replace('\\', "\\\\"), "FILE");
    (0..9).fold(graph, |graph, offset| {
        graph.replace(
            &format!("{}\"", first_line + offset),
            &format!("+{offset}\""),
        )
    })
}

#[test]
fn stages_hold_their_operators_and_shuffles_join_them() {
    let first_line = line!() + 3;
    let graph = explain!(
        #[mermaid]
        orders
            .filter(|order| order.1)
            .join(names.map_values(upper))
            .map_values(|both| both.0)
            .sort_by(|pair| pair.1, false)
            .take(3)
    );
    let expected = r#"flowchart TD
  subgraph stage1 ["stage 1"]
    op0["orders<br>FILE#58;+0"]
    op1["filter(|order| order.1)<br>FILE#58;+1"]
  end
  subgraph stage2 ["stage 2"]
    op2["names<br>FILE#58;+2"]
    op3["map_values(upper)<br>FILE#58;+2"]
  end
  subgraph stage3 ["stage 3"]
    op4["join(names.map_values(upper))<br>FILE#58;+2"]
    op5["map_values(|both| both.0)<br>FILE#58;+3"]
    op6["top#45;k (sort_by, take)<br>FILE#58;+4"]
  end
  op0 --> op1
  op2 --> op3
  op1 ==>|"shuffle unless partitioned, line +2"| op4
  op3 ==>|"shuffle unless partitioned, line +2"| op4
  op4 --> op5
  op5 --> op6
"#;
    assert_eq!(relative(graph, first_line), expected);
}

#[test]
fn dot_shows_the_same_stages_as_the_text() {
    macro_rules! assert_same_stages {
        ($($chain:tt)*) => {
            let text = explain!($($chain)*);
            let stages = text.lines().filter(|line| line.starts_with("stage ")).count();
            let dot = explain!(#[dot] $($chain)*);
            assert_eq!(dot.matches("subgraph").count(), stages, "{text}{dot}");
            assert_eq!(dot.matches("style=bold").count(), stages - 1, "{text}{dot}");
        };
    }
    assert_same_stages!(a.map(f));
    assert_same_stages!(a.union(b.distinct()).zip_partitions(c, f).count());
    assert_same_stages!(a.reduce_by_key(f).map_values(g).group_by_key().collect());
    assert_same_stages!(
        #[unoptimized]
        a.sort_by(f).take(1)
    );
    assert_same_stages!(
        #[unfused]
        a.map(f).filter(g).cogroup(b).count()
    );
}

#[test]
fn closure_text_stays_text() {
    let mermaid = explain!(
        #[mermaid]
        a.map(|_| "\"]<b>&lt;*x*`%%{$$fa:fa")
    );
    let label = "map(|#95;| #34;#92;#34;#93;#60;b#62;#38;lt#59;#42;x#42;#96;#37;#37;#123;#36;#8288;#36;fa#58;#8288;fa#34;)<br>";
    assert!(mermaid.contains(label), "{mermaid}");
    let dot = explain!(
        #[dot]
        a.map(|_| "\"]; &lt;\n")
    );
    assert!(
        dot.contains(r#"[label="map(|_| \"\\\"]; &amp;lt;\\n\")\n"#),
        "{dot}"
    );
}

#[test]
fn the_lineage_shows_what_is_cached_and_repeats_nothing() {
    let sc = crate::support::context();
    let squares = pipeline!(
        sc.parallelize(0..100_u64)
            .partitions(4)
            .map(|n| n * n)
            .cache()
    );
    let both = pipeline!(squares.union(&squares));
    assert!(
        both.to_debug_string()
            .contains("[MemoryOnly: not computed yet]")
    );
    pipeline!(both.count()).unwrap();
    let text = both.to_debug_string();
    let lines: Vec<_> = text
        .lines()
        .map(|line| line.split_once(" at ").unwrap())
        .collect();
    let names: Vec<_> = lines.iter().map(|(name, _)| *name).collect();
    assert_eq!(names, ["union", "  map", "    parallelize", "  map"]);
    assert!(
        lines[1]
            .1
            .contains("4 of 4 partitions cached, 800 bytes in memory"),
        "{text}"
    );
    assert!(lines[3].1.ends_with("(as above)"));
}
