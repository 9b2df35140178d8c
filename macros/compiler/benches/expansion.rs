//! How long `scheme!` takes, with the compiler unoptimised as Cargo builds it for users:
//!
//! ```text
//! cargo bench -p dualform-compiler --bench expansion --profile unoptimised
//! ```
//!
//! Each time is the best of five. Lexing the generated code is left out, since rustc does that.

use std::hint::black_box;
use std::time::Instant;

use dualform_compiler::{check::check, driver, lower};
use proc_macro2::{TokenStream, TokenTree};

/// Each scheme, and the seconds that its expansion may take.
const SCHEMES: [(&str, &str, f64); 3] = [
    ("SIPG", include_str!("../tests/cases/sipg.rs"), 0.3),
    ("2D Euler", include_str!("../tests/cases/euler_pressure_wall.rs"), 1.0),
    ("2D Navier-Stokes", include_str!("../tests/cases/navier_stokes.rs"), 4.0),
];

fn main() {
    let root: TokenStream = "dualform".parse().unwrap();
    println!("{:<18}{:>10}{:>14}{:>11}", "scheme", "check (s)", "expansion (s)", "budget (s)");
    for (name, text, budget) in SCHEMES {
        // The outputs that are inconsistent on purpose would end the expansion before any kernel.
        let text = text.replacen("#[dim", "#[allow(dual_inconsistent)] #[dim", 1);
        let Some(TokenTree::Group(body)) = text.parse::<TokenStream>().unwrap().into_iter().last() else {
            panic!("a case ends with the body of `scheme!`");
        };
        let scheme = lower::from_text(&text).unwrap();
        let checking = seconds(|| check(&scheme));
        let expansion = seconds(|| driver::expand(&root, body.stream(), |_| TokenStream::new()));
        println!("{name:<18}{checking:>10.3}{expansion:>14.3}{budget:>11.1}");
    }
}

fn seconds<T>(work: impl Fn() -> T) -> f64 {
    let time = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..5).map(time).fold(f64::INFINITY, f64::min)
}
