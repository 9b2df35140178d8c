// What follows the mistake is still defined.

dualform::scheme! {
    #[dim(2, 3)]
    struct Gas<const DIM: usize> { force: Field<[f64; DIM]> }
    let gamma = ;
    unknown w: [f64; DIM + 2] in Dg, test t;
    residual { cell { dot(w, t) } }
    functional mass { cell { w[0] } }
}

fn main() {
    let _ = Gas { force: [0.0, -9.8].into() };
    let _: dualform::Unknown<Gas<3>, [f64; 5]> = Gas::<3>::W;
    let _ = Gas::<2>::MASS;
}
