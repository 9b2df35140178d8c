//! A scheme for the tests to vary: symmetric interior penalty, which is consistent until something is added to it.

use crate::verdicts;

/// What is added to the scheme.
#[derive(Clone, Copy, Default)]
pub struct Diffusion<'a> {
    /// Blocks for `strong`.
    pub strong: &'a str,
    /// Blocks for `residual`.
    pub residual: &'a str,
    /// The blocks of the output, besides the mean.
    pub output: &'a str,
}

impl Diffusion<'_> {
    /// The scheme as text.
    pub fn text(self) -> String {
        let Diffusion { strong, residual, output } = self;
        format!(
            "#[dim(2)] struct S {{ a: f64, b: [f64; 2], f: Field, g: Field, c: Field, k: Piecewise }}
             unknown u: f64 in Dg, test v;
             fn dn(w) {{ dot(grad(w), n) }}
             let sigma = 10 * degree * degree / h;
             strong {{ cell {{ -div(grad(u)) == f; }} boundary {{ u == g; }} {strong} }}
             residual {{
                 cell {{ dot(grad(u), grad(v)) - f * v }}
                 interior {{ avg(sigma) * jump(u) * jump(v) - avg(dn(u)) * jump(v) - avg(dn(v)) * jump(u) }}
                 boundary {{ sigma * (u - g) * v - dn(u) * v - dn(v) * (u - g) }}
                 {residual}
             }}
             functional j {{ cell {{ u }} {output} }}"
        )
    }

    /// The verdict of the output, or of the residual if that is inconsistent.
    pub fn verdict(self) -> String {
        verdicts(&self.text())[0].trim_start_matches("j: ").into()
    }
}

/// Asserts that each row of a table has its verdict, and names all those that do not.
#[track_caller]
pub fn assert_table(rows: &[(&str, &str)], verdict: impl Fn(&str) -> String) {
    let found = rows.iter().map(|&(input, expected)| (input, expected, verdict(input)));
    let wrong: Vec<String> = found.filter(|row| row.1 != row.2).map(|(a, b, c)| format!("{a}: {c}, not {b}")).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
