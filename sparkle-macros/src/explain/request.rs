//! Which form of the plan `explain!` is asked for.

use proc_macro2::{TokenStream, TokenTree};

use super::graph::{Graph, Quotes};
use super::{describe, dot, mermaid};
use crate::plan::Plan;

type Writer = fn(&Graph) -> String;

pub enum Request {
    Text,
    Graph(Writer, Quotes),
}

impl Request {
    /// The attributes that ask for a graph.
    pub const GRAPHS: &[(&str, Writer)] = &[("mermaid", mermaid::write), ("dot", dot::write)];

    /// Takes `#[mermaid]` or `#[dot]` from among the leading attributes, and gives the rest back.
    pub fn take_from(input: TokenStream) -> (Self, TokenStream) {
        let mut tokens: Vec<TokenTree> = input.into_iter().collect();
        let mut at = 0;
        while let [TokenTree::Punct(hash), TokenTree::Group(attribute), ..] = &tokens[at..]
            && hash.as_char() == '#'
        {
            let name = attribute.stream().to_string();
            let Some(&(_, write)) = Self::GRAPHS.iter().find(|(known, _)| *known == name) else {
                at += 2;
                continue;
            };
            tokens.drain(at..at + 2);
            let chain: TokenStream = tokens.into_iter().collect();
            return (Self::Graph(write, Quotes::of(chain.clone())), chain);
        }
        (Self::Text, tokens.into_iter().collect())
    }

    pub fn answer(&self, plan: &Plan) -> String {
        match self {
            Self::Text => describe(plan),
            Self::Graph(write, quotes) => write(&Graph::of(plan, quotes)),
        }
    }
}
