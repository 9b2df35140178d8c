//! The results of a study, as tables for people and as CSV.

use super::Series;
use crate::{Error, Result, Verdict};
use std::fmt;
use std::path::Path;

/// The results of a [`Study`](crate::Study). It prints as a table of values, errors and orders for each quantity.
#[derive(Clone, Debug)]
pub struct Convergence {
    pub(super) scheme: &'static str,
    /// For each quantity, a series for each degree. Neither list is empty.
    pub(super) quantities: Vec<Vec<Series>>,
}

impl Convergence {
    pub(super) fn new(scheme: &'static str, quantities: Vec<Vec<Series>>) -> Convergence {
        Convergence { scheme, quantities }
    }

    /// The results for one quantity at one degree.
    pub fn series(&self, name: &str, degree: usize) -> Result<&Series> {
        let found = self.quantities.iter().flatten().find(|s| s.quantity.name == name && s.degree == degree);
        found.ok_or_else(|| {
            let names: Vec<_> = self.quantities.iter().map(|all| format!("`{}`", all[0].quantity.name)).collect();
            let degrees: Vec<_> = self.quantities[0].iter().map(|series| series.degree).collect();
            let names = names.join(", ");
            Error::Invalid(format!(
                "the study has no `{name}` at degree {degree}: it has {names} at degrees {degrees:?}"
            ))
        })
    }

    /// A short table: the verdict of each output beside its order on the finest meshes, at each degree.
    pub fn summary(&self) -> String {
        let degrees = self.quantities[0].iter().map(|series| format!("p = {}", series.degree));
        let mut rows = vec![[self.scheme.into(), "verdict".into()].into_iter().chain(degrees).collect::<Vec<_>>()];
        let mut notes = String::new();
        for all in &self.quantities {
            let name = &all[0].quantity.name;
            let mut row = vec![name.clone(), all[0].verdict().map_or("", describe).into()];
            for series in all {
                let order = series.order().map_or(String::new(), |order| format!("{order:.2}"));
                row.push(order + if series.note().is_some() { "*" } else { " " });
                notes.extend(series.note().map(|note| format!("* {name}, p = {}: {note}\n", series.degree)));
            }
            rows.push(row);
        }
        align(&rows, |column| column < 2) + &notes
    }

    /// Writes a row for each quantity, degree and mesh, with every digit.
    ///
    /// The columns are `quantity`, `verdict`, `degree`, `cells`, `dofs`, `h`, `value`, `error`, `order` and `note`. What
    /// is not known is empty.
    pub fn write_csv(&self, path: impl AsRef<Path>) -> Result<()> {
        let number = |value: Option<f64>| value.map_or(String::new(), |value| format!("{value:e}"));
        crate::write::replace(path.as_ref(), |out| {
            writeln!(out, "quantity,verdict,degree,cells,dofs,h,value,error,order,note")?;
            for series in self.quantities.iter().flatten() {
                let (name, verdict) = (quote(&series.quantity.name), series.verdict().map_or("", describe));
                for (mesh, (level, value)) in series.levels.iter().zip(series.values()).enumerate() {
                    let trend = series.trend(mesh);
                    let (error, order, note) =
                        (number(series.error(mesh)), number(trend.order), trend.note.unwrap_or(""));
                    write!(out, "{name},{verdict},{},{},{},", series.degree, level.cells, level.dofs)?;
                    writeln!(out, "{:e},{value:e},{error},{order},{note}", level.h)?;
                }
            }
            Ok(())
        })
    }

    /// Draws the size of each error against h on logarithmic axes, with a panel for each quantity.
    pub fn write_svg(&self, path: impl AsRef<Path>) -> Result<()> {
        super::plot::draw(self).write(path.as_ref())
    }

    /// The scheme, the quantity and its verdict.
    pub(super) fn heading(&self, series: &Series) -> String {
        let verdict = series.verdict().map_or(String::new(), |verdict| format!(" ({})", describe(verdict)));
        format!("{}: {}{verdict}", self.scheme, series.quantity.name)
    }
}

impl fmt::Display for Convergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (k, all) in self.quantities.iter().enumerate() {
            let reference = match all[0].quantity.exact {
                Some(0.0) => String::new(),
                Some(exact) => format!(", exact value {}", digits(exact)),
                None => ", against its estimated limit".into(),
            };
            writeln!(f, "{}{}{reference}", if k > 0 { "\n" } else { "" }, self.heading(&all[0]))?;
            let head = ["p", "cells", "dofs", "h", "value", "error", "order", ""].map(String::from).to_vec();
            let rows: Vec<_> = [head].into_iter().chain(all.iter().flat_map(rows)).collect();
            f.write_str(&align(&rows, |column| column == 7))?;
        }
        Ok(())
    }
}

/// A row for each mesh, and one for a limit that is estimated.
fn rows(series: &Series) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for (mesh, (level, &value)) in series.levels.iter().zip(series.values()).enumerate() {
        let trend = series.trend(mesh);
        let mut row = [series.degree, level.cells, level.dofs].map(|count| count.to_string()).to_vec();
        row.extend([
            format!("{:.3e}", level.h),
            digits(value),
            series.error(mesh).map_or(String::new(), |error| format!("{error:.3e}")),
            trend.order.map_or(String::new(), |order| format!("{order:.2}")),
            trend.note.unwrap_or("").into(),
        ]);
        rows.push(row);
    }
    if let (None, Some(limit)) = (series.quantity.exact, series.limit()) {
        rows.push(vec![series.degree.to_string(), String::new(), String::new(), "limit".into(), digits(limit)]);
    }
    rows
}

fn digits(value: f64) -> String {
    format!("{value:.11e}")
}

fn describe(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Consistent => "consistent",
        Verdict::Asymptotic => "asymptotic",
        Verdict::Inconsistent => "inconsistent",
        Verdict::Incompatible => "incompatible",
        Verdict::MeshDependent => "mesh-dependent",
        Verdict::Undecided => "undecided",
        Verdict::Unchecked => "unchecked",
    }
}

/// Pads each column to its widest entry: text to the left, numbers to the right.
fn align(rows: &[Vec<String>], is_text: impl Fn(usize) -> bool) -> String {
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|s| s.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let pad = |(column, (entry, &width)): (usize, (&String, &usize))| match is_text(column) {
        true => format!("{entry:<width$}  "),
        false => format!("{entry:>width$}  "),
    };
    let line = |row: &Vec<String>| row.iter().zip(&widths).enumerate().map(pad).collect::<String>();
    rows.iter().map(|row| line(row).trim_end().to_owned() + "\n").collect()
}

/// A field as RFC 4180 has it.
fn quote(text: &str) -> String {
    if text.contains([',', '"', '\n', '\r']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text.into() }
}
