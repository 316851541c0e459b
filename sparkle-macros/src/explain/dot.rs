//! Writes a graph in Graphviz's DOT.

use std::fmt::Write;

use super::graph::Graph;

const HEAD: &str = "digraph plan {
  graph [fontname=\"Helvetica\", labeljust=l, style=rounded, color=gray];
  node [fontname=\"Courier\", fontsize=11, shape=box];
  edge [fontname=\"Helvetica\", fontsize=11];
";

pub fn write(graph: &Graph) -> String {
    let mut text = HEAD.to_owned();
    for (number, stage) in (1..).zip(&graph.stages) {
        let _ = writeln!(
            text,
            "  subgraph cluster_{number} {{\n    label=\"stage {number}\";"
        );
        for &id in stage {
            let operator = &graph.operators[id];
            let (code, place) = (escape(&operator.code), escape(&operator.place));
            let _ = writeln!(text, "    op{id} [label=\"{code}\\n{place}\"];");
        }
        text.push_str("  }\n");
    }
    for edge in &graph.edges {
        let style = (edge.shuffle.as_ref())
            .map(|label| format!(" [label=\" {}\", style=bold]", escape(label)))
            .unwrap_or_default();
        let _ = writeln!(text, "  op{} -> op{}{style};", edge.from, edge.to);
    }
    text + "}\n"
}

/// Graphviz reads HTML entities even in a quoted label.
fn escape(label: &str) -> String {
    let label = label.replace('\\', "\\\\").replace('"', "\\\"");
    label
        .replace('&', "&amp;")
        .replace(char::is_control, "\u{FFFD}")
}
