//! One mistake gives one error, under the tokens between « and ».

use crate::support::{assert_error, findings, scheme};

#[track_caller]
fn assert_errors(table: &[(&str, &str)]) {
    table.iter().for_each(|(items, phrase)| assert_error(&scheme(2, items), phrase));
}

#[track_caller]
fn assert_errors_in(region: &str, table: &[(&str, &str)]) {
    table
        .iter()
        .for_each(|(body, phrase)| assert_errors(&[(&format!("residual {{ {region} {{ {body} }} }}"), phrase)]));
}

#[test]
fn rust_that_a_scheme_lacks_is_explained() {
    assert_errors_in(
        "cell",
        &[
            ("u«^»2 * v", "pow(a, b)"),
            ("u * v«;»", "remove it"),
            ("2 «u» * v", "expected an operator"),
            ("«2u» * v", "needs its `*`"),
            ("«1e999» * v", "too large"),
            ("«f64»::sin(u) * v", "no paths"),
            ("self.«k» * v", "name alone"),
            ("grad(w)[0«,» 1] * v", "t[i][j]"),
            ("(u«,» u)", "no tuples"),
            ("«if u > 0 { v }»", "else"),
            ("if 0 < u «<» 1 { v } else { 0 }", "cannot be chained"),
            ("let «mut» a = 1; a * v", "no `mut`"),
            ("fn a(b«:» f64) { b } v", "no type"),
            ("«for» i in 0..2 { v }", "no loops"),
        ],
    );
}

#[test]
fn unknown_names_get_a_suggestion() {
    assert_errors_in(
        "cell",
        &[
            ("dot(«gard»(u), gard(v))", "did you mean `grad`?"),
            ("let sigma = 1; «simga» * v", "did you mean `sigma`?"),
            ("«U» * v", "did you mean `u`?"),
            ("«y» * v", "x[1]"),
            ("u.«log»() * v", "`ln`"),
            ("«viscosity» * v", "member of the struct"),
            ("let a = «later»; let later = 1; a * v", "further down"),
            ("fn unused(a) { «aa» } v", "did you mean `a`?"),
            ("fn again(a) { «again»(a) } again(v)", "calls itself"),
        ],
    );
}

#[test]
fn the_habits_of_ufl_are_translated() {
    assert_errors_in(
        "cell",
        &[
            ("u * v * «dx»", "leave the measure out"),
            ("«u * v == f * v»", "`left - right`"),
            ("«dt»(u) * v", "`Stepper`"),
            ("«conditional»(u, 1, 2) * v", "write `if"),
            ("trace(«Identity»(2)) * v", "`I`"),
            ("dot(«as_vector»([1, 2]), z)", "brackets"),
            ("«GRAVITY» * v", "Rust's constants"),
        ],
    );
    assert_errors_in(
        "interior",
        &[("u(«\"+\"») * jump(v)", "`plus(u)`"), ("«jump(w, n)» * jump(v)", "`dot(jump(w), n)`")],
    );
}

#[test]
fn shape_errors_name_both_shapes() {
    assert_errors_in(
        "cell",
        &[
            ("«grad(u) * grad(v)»", "use `dot`"),
            ("u * v + «w * v»", "is a vector of length 2"),
            ("dot(w + «u», z)", "is a scalar, but what comes before it is a vector"),
            ("inner(grad(w) - «u», grad(z))", "by `I`"),
            ("«dot(u, v)»", "with `*`"),
            ("«dot(w, m)»[0] * v", "4 x 4 matrix"),
            ("«inner(w, grad(z))»", "one shape"),
            ("«div(u)» * v", "a scalar has `grad(u)`"),
            ("«trace(w)» * v", "square matrix"),
            ("«sin(w)» * v", "each component"),
            ("«max(u)» * v", "takes 2 arguments"),
            ("w[«2»] * v", "from 0 to 1"),
            ("w[«k»] * v", "whole number"),
            ("u[«0»] * v", "is a scalar"),
            ("dx(u, «2») * v", "no axis 2"),
            ("dot([u, «w»], z)", "the first is a scalar"),
            ("let «[a, b, e]» = w; (a + b) * v + e * v", "length 3"),
            ("if «u» { v } else { 0 }", "not a condition"),
            ("«(u > 0)» * v", "use it in an `if`"),
            ("dot(if u > 0 { w } else «{ 0 }», z)", "zero vector"),
            ("«k»(u + 1) * v", "not a function"),
            ("«grad» * v", "call it"),
            ("u * v / 2 + «1 / (DIM - 2) * v»", "no finite value"),
            ("diff(u * u, «2 * u») * v", "cannot vary"),
            ("«diff(f, x)»[0] * v", "use `grad`"),
        ],
    );
}

#[test]
fn a_mistake_in_a_definition_is_reported_once() {
    assert_errors(&[
        ("let a = «w * w»; let e = a + 1; residual { cell { a * v + e * v } boundary { a * v } }", "needs a scalar"),
        ("fn flux(a) { «a * a» } residual { cell { flux(w) * v + flux(z) } }", "in the call `flux(w)`"),
        ("let s = 1 / h; residual { interior { «s» * jump(v) + s * jump(d) } }", "`avg(s)`"),
    ]);
}

#[test]
fn separate_mistakes_are_all_reported() {
    let errors = findings(&scheme(2, "residual { cell { w * v + g } boundary { jump(v) } }")).unwrap_err();
    assert_eq!(errors.len(), 3);
}

#[test]
fn the_residual_is_linear_in_the_test_functions() {
    assert_errors_in(
        "cell",
        &[
            ("u * v + «g»", "has no test function"),
            ("k * (u * v - «f * g»)", "has no test function"),
            ("if u > 0 { v } else «{ 1 }»", "has no test function"),
            ("let a = v + 1; u * «a»", "a part of `a`"),
            ("«v * v»", "not linear"),
            ("u * v + k * «dot(grad(v), z)»", "not linear"),
            ("u * «abs(v)»", "not linear"),
            ("«u / v»", "not linear"),
            ("«if v > 0 { u * v } else { 0 }»", "not linear"),
        ],
    );
    assert_errors(&[("functional j { cell { u * «v» } }", "is a test function")]);
}

#[test]
fn two_valued_quantities_need_a_side() {
    assert_errors_in(
        "interior",
        &[
            ("«u» * jump(v)", "`avg(u)`"),
            ("jump(u) * jump(v) / «h»", "`avg(h)`"),
            ("c * f * «rho» * d", "`rho` has two values"),
            ("dot(«grad(c)», n) * d", "`avg(grad(c))`"),
            ("fn dn(a) { dot(grad(a), n) } «dn(u)» * jump(v)", "holds a derivative of `u`"),
            ("«lift(jump(u))» * jump(v)", "has two values"),
            ("avg(«lift(u)») * jump(v)", "inside the `lift`"),
            ("«diff(jump(u), u)» * jump(v)", "has sides"),
        ],
    );
}

#[test]
fn face_operators_stay_on_their_faces() {
    assert_errors_in(
        "boundary",
        &[
            ("u * v / «avg»(h)", "write `h` alone"),
            ("«jump»(g) * v", "`u - g`"),
            ("let a = «plus»(u); a * v + a * d", "on the boundary"),
        ],
    );
    assert_errors_in("cell", &[("dot(w, «n») * v", "only on faces"), ("«lift(u)» * v", "only on faces")]);
    assert_errors(&[
        ("let s = 1 / avg(h); let t = 2 * s; residual { boundary { «t» * u * v } }", "`avg` needs the two sides"),
        ("let s = face_area / h; residual { cell { «s» * v } }", "holds `face_area`"),
    ]);
}

#[test]
fn strong_speaks_of_the_exact_solution() {
    assert_errors(&[
        ("strong { cell { u «=» f; } }", "`==`"),
        ("strong { cell { «u - f»; } }", "not an equation"),
        ("strong { cell { w == «f»; } }", "only `0` fits any"),
        ("strong { cell { u == «v»; } }", "discretisation"),
        ("strong { boundary { u / «h» == g; } }", "discretisation"),
        ("strong { interior { «u» == 0; } }", "two values"),
        ("strong { cell { «incoming»(u == g); } }", "`boundary` block"),
        ("strong { cell { f == «dx(u, 0)»; } boundary { incoming(u == g); } }", "reverse the waves"),
    ]);
}

#[test]
fn essential_fixes_continuous_unknowns_to_data() {
    assert_errors_in(
        "essential",
        &[
            ("«u» = g;", "weakly"),
            ("«2 * c» = g;", "neither"),
            ("c «=»= g;", "one `=`"),
            ("c = g + «u»;", "not known before the solve"),
            ("c = «b»;", "left side is a scalar"),
            ("c = 0; «c» = 1;", "twice"),
        ],
    );
}

#[test]
fn items_are_checked() {
    assert_errors(&[
        ("«functinal» j {}", "did you mean `functional`?"),
        ("functional j { «boundry» { u } }", "did you mean `boundary`?"),
        ("functional j { cell(«_») { u } }", "only the boundary"),
        ("functional j { boundary(a, «a») { u } }", "twice"),
        ("functional j { point(«[0, 0, 0]») { u } }", "a point in 2D"),
        ("functional j { point([k, «f»]) { u } }", "cannot place a point"),
        ("functional «U» { cell { u } }", "`S::U`"),
        ("residual { «point»([0, 0]) { v } }", "in a functional"),
        ("residual {} «residual» {}", "has one"),
        ("unknown «k»: f64 in Dg, test t;", "name of its own"),
        ("unknown p: f64 in «DG», test t;", "did you mean `Dg`?"),
        ("unknown p: f64 in Dg(«2» * degree), test t;", "degree - 1"),
        ("unknown p: f64 in Cg(«0»), test t;", "at least 1"),
        ("unknown p: f64 in «Spline», test t;", "Spline(C1)"),
        ("unknown p: f64 in Dg«;»", "test v"),
        ("unknown p: [f64; «DIM - 2»] in Dg, test t;", "at least one entry"),
        ("#[«eliminate»] unknown p: f64 in Cg, test t;", "cell by cell"),
        ("#[«eliminat»] unknown p: f64 in Dg, test t;", "did you mean `eliminate`?"),
        ("#[«repair»] functional j {}", "put it on the struct"),
        ("#[allow(«dual_inconsistant»)] functional j {}", "did you mean `dual_inconsistent`?"),
        ("#[allow(«primal_inconsistent»)] functional j {}", "does not apply"),
        ("«use» gas as air;", "one whole library"),
    ]);
}

#[test]
fn the_struct_is_checked() {
    for (head, phrase) in [
        ("struct «S»;", "#[dim(2)]"),
        ("#[dim(«4»)] struct S;", "1, 2 or 3"),
        ("#[dim(1, 2)] struct «S»;", "<const DIM: usize>"),
        ("#[dim(2)] struct S<«T»>;", "only generic parameter"),
        ("#[dim(2)] #[«quadratur»(2)] struct S;", "did you mean `quadrature`?"),
        ("#[dim(2)] #[quadrature(2 * «h»)] struct S;", "cannot set the degree"),
        ("#[dim(2)] struct S { k: «f32» }", "`Field<T>`"),
        ("#[dim(2, 3)] struct S<const DIM: usize> { f: Field<[f64; «DIM + 2»]> }", "stable Rust"),
    ] {
        assert_error(&format!("{head} unknown u: f64 in Dg, test v; residual {{ cell {{ u * v }} }}"), phrase);
    }
    assert_error("#[dim(2)] struct «S»; unknown u: f64 in Dg, test v;", "no residual");
    assert_error("#[dim(2)] struct «S»; residual {}", "no unknown");
}
