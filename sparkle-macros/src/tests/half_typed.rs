//! What an editor hands to the macro while a chain is being typed.

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::quote;

use super::tokens;

const CHAINS: &[&str] = &[
    "#[unfused] sc.text_file(path).flat_map(|l| l.split(sep)).map(move |w: &str| -> (&str, u64) { (w, k) })\
     .reduce_by_key(|a, b| a + b, 8).sort_by(|p| (Reverse(p.1), p.0[at.len()]), false).take(10)",
    r#"self.rdd.map({ let t = t.clone(); use m::f; move |x| format!("{x} {t}", y = f(t.value())) })
     .join(&other.filter(|x| matches!(x, Some(y) if y > z)).key_by(str::len)).collect::<Vec<_>>()?"#,
    "a.zip_partitions(b, true, |x, y| vec![x; y]).map(|x| P { x, y }).map(move |y| seen.push(g(x)))\
     .aggregate(0, |a, x| { n += x; other!(a) }, u64::max).unwrap()",
];

/// Each way to stop typing `tokens`, with the brackets that are open by then closed.
fn prefixes(tokens: TokenStream) -> Vec<TokenStream> {
    let (mut typed, mut all) = (TokenStream::new(), vec![TokenStream::new()]);
    for token in tokens {
        let endings = match &token {
            TokenTree::Group(group) => (prefixes(group.stream()).into_iter())
                .map(|inner| Group::new(group.delimiter(), inner).into())
                .collect(),
            other => vec![other.clone()],
        };
        all.extend(
            endings
                .iter()
                .map(|ending: &TokenTree| quote!(#typed #ending)),
        );
        typed.extend([token]);
    }
    all
}

/// Each way to leave out one token or one bracketed group.
fn omissions(tokens: TokenStream) -> Vec<TokenStream> {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let mut all = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        let (before, after) = (&tokens[..at], &tokens[at + 1..]);
        all.push(quote!(#(#before)* #(#after)*));
        if let TokenTree::Group(group) = token {
            all.extend(omissions(group.stream()).into_iter().map(|inner| {
                let group = Group::new(group.delimiter(), inner);
                quote!(#(#before)* #group #(#after)*)
            }));
        }
    }
    all
}

fn expand(chain: TokenStream) -> String {
    crate::expand_pipeline(&quote!(sparkle), chain).to_string()
}

#[test]
fn every_prefix_and_every_omission_expands() {
    for chain in CHAINS.iter().copied().map(tokens) {
        for variant in [prefixes(chain.clone()), omissions(chain)].concat() {
            let text = variant.to_string();
            let code = std::panic::catch_unwind(|| expand(tokens(&text)));
            assert!(code.is_ok_and(|code| code.contains("__rt")), "{text}");
        }
    }
}

#[test]
fn every_prefix_still_emits_the_closures_typed_so_far() {
    let chain = "rdd.map(|a| a.mark_1).fliter(|b| b.mark_2()).union(other.map(move |c| c + mark_3))\
        .aggregate(0, |d, e| mark_4.f(e), { let g = mark_5; |h, i| mark_6 }).count().map(|j| mark_7)";
    let right = chain.replace("fliter", "filter");
    for prefix in [chain, &right]
        .into_iter()
        .flat_map(|chain| prefixes(tokens(chain)))
    {
        let (typed, code) = (prefix.to_string(), expand(prefix));
        for mark in ["mark_1", "mark_2", "mark_3", "mark_4", "mark_6", "mark_7"] {
            assert_eq!(
                code.contains(mark),
                typed.contains(mark),
                "{mark} in {typed}"
            );
        }
    }
}
