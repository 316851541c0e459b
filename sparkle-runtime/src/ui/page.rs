//! Puts the page together. Its scripts build the document from text nodes and never from markup.

use serde_json::Value;

/// The browser then loads nothing from elsewhere, and refuses to parse a string as markup.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; \
    img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; \
    require-trusted-types-for 'script'";

const STYLE: &str = include_str!("page/style.css");
const SCRIPT: &str = concat!(
    include_str!("page/dom.js"),
    include_str!("page/format.js"),
    include_str!("page/data.js"),
    include_str!("page/side.js"),
    include_str!("page/graph.js"),
    include_str!("page/timeline.js"),
    include_str!("page/stage.js"),
    include_str!("page/main.js"),
);

/// The page that asks its server for the state.
pub(super) fn live() -> String {
    saved(&Value::Null)
}

pub(super) fn saved(state: &Value) -> String {
    // Without a `<`, nothing in the state can end its element.
    let state = state.to_string().replace('<', "\\u003c");
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<link rel="icon" href="data:,">
<title>Sparkle</title>
<style>{STYLE}</style>
</head>
<body>
<div id="app"></div>
<div id="tip" role="tooltip" hidden></div>
<noscript>This page needs JavaScript.</noscript>
<script id="saved" type="application/json">{state}</script>
<script type="module">{SCRIPT}</script>
</body>
</html>
"#
    )
}
