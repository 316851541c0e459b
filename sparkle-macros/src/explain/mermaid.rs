//! Writes a graph as a Mermaid flowchart.

use std::fmt::Write;

use super::graph::Graph;

pub fn write(graph: &Graph) -> String {
    let mut text = "flowchart TD\n".to_owned();
    for (number, stage) in (1..).zip(&graph.stages) {
        let _ = writeln!(text, "  subgraph stage{number} [\"stage {number}\"]");
        for &id in stage {
            let operator = &graph.operators[id];
            let (code, place) = (escape(&operator.code), escape(&operator.place));
            let _ = writeln!(text, "    op{id}[\"{code}<br>{place}\"]");
        }
        text.push_str("  end\n");
    }
    for edge in &graph.edges {
        let arrow = match &edge.shuffle {
            Some(label) => format!("==>|\"{}\"|", escape(label)),
            None => "-->".to_owned(),
        };
        let _ = writeln!(text, "  op{} {arrow} op{}", edge.from, edge.to);
    }
    text
}

/// A label is read for HTML, Markdown, formulas, icons and directives, so only what is plain in all
/// of them stays as it is.
fn escape(label: &str) -> String {
    let mut text = String::new();
    let mut previous = ' ';
    for character in label.chars() {
        let is_plain = character.is_alphanumeric()
            || " .,()|=+/".contains(character)
            || (character == '_' && previous.is_alphanumeric());
        // `$$` and `fa:fa-` are found even after entities are decoded, so an unseen joiner parts them.
        if matches!((previous, character), ('$', '$') | (':', 'f')) {
            text.push_str("#8288;");
        }
        match is_plain {
            true => text.push(character),
            false => _ = write!(text, "#{};", u32::from(character)),
        }
        previous = character;
    }
    text
}
