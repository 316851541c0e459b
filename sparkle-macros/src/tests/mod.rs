//! Each phase alone, and the whole. `UPDATE_EXPECT=1` records new snapshots.

mod check;
mod closure;
mod emit;
mod half_typed;
mod optimise;
mod parse;
mod phases;
mod plan;
mod reference;
mod surface;

use proc_macro2::TokenStream;

use crate::diagnostics::Diagnostics;
use crate::plan::Plan;

fn tokens(code: &str) -> TokenStream {
    code.parse().unwrap()
}

/// The plan of a chain without mistakes, before any rule has run.
fn planned(chain: &str) -> Plan {
    let mut diagnostics = Diagnostics::default();
    let (mode, chain) = crate::parse::parse(tokens(chain), &mut diagnostics);
    let checked = crate::check::check(chain, &mut diagnostics);
    assert_eq!(diagnostics.messages(), "");
    crate::plan::plan(checked, mode)
}
