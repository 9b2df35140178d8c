//! Convergence studies: what they estimate, print, write and refuse.

use crate::schemes::{Known, Lagrange, Reaction, interval};
use crate::{assert_close, refusal};
use dualform::prelude::*;
use dualform::{Error, Result};

fn study(cells: &[usize]) -> Study<'static, Lagrange<1>> {
    Study::new(Lagrange::of(&Known::exponential(1)), cells.iter().map(|&n| interval(n))).quiet()
}

/// A quantity with a known law in the number of cells.
fn law(of: fn(f64) -> f64) -> impl Fn(&Problem<Lagrange<1>>, &Solution<Lagrange<1>>) -> Result<f64> {
    move |problem, _| Ok(of(problem.mesh().num_cells() as f64))
}

fn laws() -> Result<Convergence> {
    study(&[1, 2, 4])
        .measure("a, \"b\" <c>", 1.0, law(|n| 1.0 + 1.0 / (n * n)))
        .measure("free", None, law(|n| 3.0 - 1.0 / n))
        .measure("zigzag", None, law(|n| if n == 2.0 { -1.0 } else { 1.0 / n }))
        .run()
}

#[test]
fn three_meshes_in_any_ratio_give_the_limit_and_the_order() -> Result<()> {
    let exact = Known::exponential(1).mean;
    let results = study(&[6, 9, 16]).degrees(1..=2).output("mean", Lagrange::MEAN, None).run()?;
    for p in 1..=2 {
        let series = results.series("mean", p)?;
        assert_close(series.order().unwrap(), 2.0 * p as f64, 0.03);
        assert_close(series.limit().unwrap(), exact, 0.02 * (series.values()[2] - exact).abs());
        assert_eq!((series.note(), series.verdict()), (None, Some(Verdict::Consistent)));
    }
    Ok(())
}

#[test]
fn an_order_that_cannot_be_trusted_has_a_note() -> Result<()> {
    let zigzag = laws()?.series("zigzag", 1)?.clone();
    assert_eq!((zigzag.order(), zigzag.limit(), zigzag.note()), (None, None, Some("not monotone")));
    let study = study(&[1, 2]).measure("crossing", 0.0, law(|n| 1.5 - n)).measure("exact", 0.0, law(|_| 0.0));
    let results = study.run()?;
    assert_eq!(results.series("crossing", 1)?.note(), Some("the error changes sign"));
    assert_eq!(results.series("exact", 1)?.order(), None);
    Ok(())
}

#[test]
fn the_tables_show_values_errors_orders_and_notes() -> Result<()> {
    let results = laws()?;
    let tables = "\
Lagrange: a, \"b\" <c>, exact value 1.00000000000e0
p  cells  dofs         h            value     error  order
1      1     2   1.000e0  2.00000000000e0   1.000e0
1      2     3  5.000e-1  1.25000000000e0  2.500e-1   2.00
1      4     5  2.500e-1  1.06250000000e0  6.250e-2   2.00

Lagrange: free, against its estimated limit
p  cells  dofs         h            value      error  order
1      1     2   1.000e0  2.00000000000e0   -1.000e0
1      2     3  5.000e-1  2.50000000000e0  -5.000e-1
1      4     5  2.500e-1  2.75000000000e0  -2.500e-1   1.00
1                  limit  3.00000000000e0

Lagrange: zigzag, against its estimated limit
p  cells  dofs         h             value  error  order
1      1     2   1.000e0   1.00000000000e0
1      2     3  5.000e-1  -1.00000000000e0
1      4     5  2.500e-1  2.50000000000e-1                not monotone
";
    assert_eq!(results.to_string(), tables);
    let summary = "\
Lagrange    verdict  p = 1
a, \"b\" <c>           2.00
free                 1.00
zigzag                   *
* zigzag, p = 1: not monotone
";
    assert_eq!(results.summary(), summary);
    Ok(())
}

#[test]
fn the_files_hold_every_row_and_every_curve() -> Result<()> {
    let (results, directory) = (laws()?, tempfile::tempdir().unwrap());
    let [csv, svg] = ["study.csv", "study.svg"].map(|name| directory.path().join(name));
    results.write_csv(&csv)?;
    results.write_svg(&svg)?;
    let [csv, svg] = [csv, svg].map(|path| std::fs::read_to_string(path).unwrap());

    let rows: Vec<&str> = csv.lines().collect();
    assert_eq!(rows.len(), 10);
    assert_eq!(rows[0], "quantity,verdict,degree,cells,dofs,h,value,error,order,note");
    assert_eq!(rows[1], r#""a, ""b"" <c>",,1,1,2,1e0,2e0,1e0,,"#);
    assert_eq!(rows[9], "zigzag,,1,4,5,2.5e-1,2.5e-1,,,not monotone");

    for text in ["&#60;c&#62;", "p = 1: order 2.00", "p = 1: order 1.00", "p = 1: no order"] {
        assert!(svg.contains(text), "no {text} in {svg}");
    }
    // A power law is a straight line with even steps, and falls towards the lower left.
    let centres = svg.lines().filter(|line| line.starts_with("<circle")).take(3);
    let centre = |line: &str| [1, 3].map(|k| line.split('"').nth(k).unwrap().parse::<f64>().unwrap());
    let [a, b, c] = centres.map(centre).collect::<Vec<_>>()[..] else { panic!("too few dots in {svg}") };
    assert!((0..2).all(|k| (a[k] - 2.0 * b[k] + c[k]).abs() < 0.03) && c[0] < a[0] && c[1] > a[1]);
    assert!(!svg.contains("NaN") && !svg.contains("inf"));

    refusal(results.write_svg(directory.path().join("missing/study.svg")), &["missing"]);
    Ok(())
}

#[test]
fn a_study_that_could_show_no_order_is_refused() -> Result<()> {
    let mean = |cells: &[usize], exact| study(cells).output("mean", Lagrange::MEAN, exact);
    refusal(study(&[1, 2]).run(), &["measures nothing"]);
    refusal(mean(&[], Some(1.0)).run(), &["`mean` needs 2 meshes", "has 0"]);
    refusal(mean(&[1, 2], None).run(), &["needs 3 meshes", "no exact value"]);
    refusal(mean(&[1, 4, 2], None).run(), &["coarse to fine", "2 cells follows one with 4"]);
    refusal(mean(&[1, 2], Some(f64::NAN)).run(), &["`mean` is NaN", "`None`"]);
    refusal(mean(&[1, 2, 3], None).degrees([]).run(), &["no degrees"]);
    refusal(mean(&[1, 2, 3], None).degrees([1, 2, 1]).run(), &["degree 1 twice"]);
    refusal(mean(&[1, 2, 3], None).output("mean", 2.0 * Lagrange::MEAN, None).run(), &["`mean` twice"]);
    refusal(laws()?.series("free", 2), &["no `free` at degree 2", "`zigzag`", "[1]"]);
    Ok(())
}

#[test]
fn a_failure_names_its_degree_and_mesh() {
    refusal(
        study(&[1, 2]).degrees([1, 0]).output("mean", Lagrange::MEAN, 1.0).run(),
        &["at degree 0 on 1 cells", "`Cg`"],
    );
    let pole = study(&[1, 2]).measure("pole", 0.0, law(|n| 1.0 / (n - 2.0))).run();
    assert!(matches!(refusal(pole, &["at degree 1 on 2 cells: `pole` is inf"]), Error::NotFinite(_)));
}
