use syn::ExprClosure;

use crate::closure::mentioned_names;

#[test]
fn captures_are_the_names_that_a_closure_does_not_bind() {
    for (closure, expected) in [
        ("|(a, B { b, .. })| f(a + b + c.d, MAX, m::e)", "f c"),
        ("|x| { let y = y; y + x }", "y"),
        ("|x| if let Some(y) = x && y > z { y } else { y }", "z y"),
        ("|x| match x { y if y > z => y, _ => w }", "z w"),
        ("|x| for y in y { x.each(|z| z + y) }", "y"),
        ("|x| { fn f() {} use m::g; f(g(x)) }", ""),
        ("|x| P { x, y, ..z }", "y z"),
        ("|x| matches!(x, Some(y) if y == z)", "z"),
        (
            r#"|x| format!("{x} {{no}} {y:w$.2} {n} {0} {self}", 1, n = z)"#,
            "z w y self",
        ),
        (r#"|x| assert_eq!(x, "{no}", "{y}")"#, "y"),
        ("|x| vec![y; z]", "y z"),
        (r#"|x| other!(x, y, "{z} {a b} {\"}")"#, "y z"),
    ] {
        let mut parsed: ExprClosure = syn::parse_str(closure).unwrap();
        let names = mentioned_names(&mut parsed);
        let names: Vec<_> = names.iter().map(ToString::to_string).collect();
        assert_eq!(names.join(" "), expected, "{closure}");
    }
}
