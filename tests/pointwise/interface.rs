//! What a scheme defines, and the tables that the library reads.
#![deny(warnings, clippy::pedantic)]

use crate::batch::Batch;
use dualform::__private::Level;
use dualform::__private::form::{Name, Region, Relation};
use dualform::{Scheme, Unknown, Verdict, scheme};

scheme! {
    /// Lengths that are fixed, that are `DIM`, and that are computed from it.
    #[dim(1, 3)]
    #[allow(unchecked)]
    struct Shapes<const DIM: usize> { wind: [f64; DIM], g: Field<[f64; DIM]>, k: f64 }
    unknown a: [[f64; DIM]; 2] in Dg, test s;
    unknown w: [f64; DIM + 2] in Dg, test t;
    residual { cell { k * inner(a, s) + dot(wind, g) * dot(w, t) } }
    functional total_mass { cell { w[0] } }
}

#[test]
fn handles_have_the_types_of_their_unknowns() {
    fn generic<const DIM: usize>() -> Unknown<Shapes<DIM>, [[f64; DIM]; 2]> {
        Shapes::A
    }
    const VERDICT: Verdict = Shapes::<3>::TOTAL_MASS.verdict();
    let w: (Unknown<Shapes<1>, [f64; 3]>, Unknown<Shapes<3>, [f64; 5]>) = (Shapes::<1>::W, Shapes::<3>::W);
    assert_eq!([generic::<3>().name(), w.0.name(), w.1.name()], ["a", "w", "w"]);
    assert_eq!(VERDICT, Verdict::Unchecked);
    assert!(Shapes::<1>::report().contains("Shapes"));
    assert!(Shapes::<1>::report_latex().contains(r"\texttt{Shapes} in 1D"));
}

#[test]
fn members_come_in_the_order_of_the_struct() {
    let members = Shapes { wind: [1.0, 2.0, 3.0], g: [0.0; 3].into(), k: 4.0 }.members();
    let constants: Vec<f64> = members.iter().flat_map(|member| member.constants().to_vec()).collect();
    assert_eq!((Shapes::<3>::FORM.members, constants), (&["wind", "g", "k"][..], vec![1.0, 2.0, 3.0, 4.0]));
}

#[test]
fn tables_describe_regions_conditions_and_facts() {
    scheme! {
        #[dim(2)]
        #[quadrature(2 * degree + 4)]
        #[allow(dual_inconsistent)]
        #[derive(Clone, Copy, PartialEq)]
        struct Plate { eps: f64, probe: [f64; DIM] }
        unknown u: f64 in Cg, test v;
        strong {
            cell { -eps * div(grad(u)) == 1; eps > 0; }
            boundary("left \"wall\"", 4) { u == eps * eps; }
        }
        residual {
            cell { eps * dot(grad(u), grad(v)) - v }
            essential("left \"wall\"", 4) { u = eps * eps; }
        }
        functional value { point([probe[1], probe[0] / eps]) { u } }
    }
    let (form, constants) = (Plate::FORM, &[2.0, 3.0, 5.0]);
    assert_eq!((form.parts, form.has_rest), (&[Name::Text("left \"wall\""), Name::Number(4)][..], false));
    assert_eq!(form.quadrature.map(|rule| rule(3.0)), Some(10.0));
    let Region::Point(point) = form.functionals[0].integrands[0].region else { panic!("not a point") };
    assert_eq!(point(constants).to_vec(), [5.0, 1.5, 0.0]);

    let batch = Batch { level: Level::best(), constants, is_affine: true, input: &|_, _, _| f64::NAN };
    let first_lane =
        |results: Vec<Vec<dualform::__private::Lanes>>| results[0].iter().map(|r| r.0[0]).collect::<Vec<_>>();
    let ([essential], [fact]) = (form.essential, form.facts) else { panic!("not one condition and one fact") };
    assert_eq!(first_lane(batch.run(essential, &essential.kernels.value)), [4.0]);
    assert_eq!((fact.kernels.text, fact.kernels.relation), ("eps > 0", Relation::Greater));
    assert_eq!(first_lane(batch.run(fact, &fact.kernels.sides)), [2.0, 0.0]);
}

#[test]
fn a_scheme_without_kernels_compiles_and_says_why_it_cannot_run() {
    scheme! {
        #[dim(1)] #[allow(unchecked)] struct Differences {}
        unknown u: f64 in Sbp, test v;
        residual { interior { avg(lift(jump(u))) * jump(v) } }
        functional mean { cell { u } }
    }
    assert_eq!((Differences::FORM.lacks_kernels, Differences::MEAN.name()), (Some("`lift` in `Sbp`"), "mean"));
}

/// Names that generated code also uses, with other meanings.
#[allow(dead_code, non_camel_case_types, non_upper_case_globals)]
#[no_implicit_prelude]
mod crowded {
    pub struct Field;
    pub struct Vec;
    pub struct Some;
    pub const lane: u8 = 0;
    pub const point: u8 = 0;
    pub const results: u8 = 0;
    pub const LANES: u8 = 1;
    mod dualform {}
    mod core {}
    mod kernels {}

    ::dualform::scheme! {
        #[dim(1)] #[quadrature(3)] #[allow(unchecked)]
        pub struct Form { pub r#type: f64, pub members: Field }
        unknown form: f64 in Dg, test v;
        residual { cell { (PI * r#type * form - members) * v } }
        functional code { cell { form } }
    }
}

#[test]
fn the_users_names_do_not_reach_generated_code() {
    assert_eq!(<crowded::Form as Scheme>::FORM.quadrature.map(|rule| rule(1.0)), Some(3.0));
    assert_eq!([crowded::Form::FORM.name(), crowded::Form::CODE.name()], ["form", "code"]);
}
