// The rest of the program uses the faulty scheme, and draws no errors of its own.

use dualform::prelude::*;

scheme! {
    #[dim(2)]
    struct Projection { g: Field }
    unknown u: f64 in Dg, test v;
    residual { cell { u * v + g } }
    functional mean { cell { u } }
}

fn main() -> dualform::Result<()> {
    fn is_scheme(_: impl Scheme) {}
    is_scheme(Projection { g: 1.0.into() });
    let _: (Unknown<Projection, f64>, Verdict) = (Projection::U, Projection::MEAN.verdict());
    println!("{}", Projection::report());
    Ok(())
}
