//! Writes the tables and the plot of docs/performance.md: `cargo bench --bench report -- FILE...`.
//!
//! The files hold lines from the benchmark `workloads` and from the peers, in any order and from any number of runs.

mod plot;
mod results;
mod work;

use results::{Comparison, Results};
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const DOCS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs");

fn main() -> Result<()> {
    let mut text = String::new();
    for file in env::args().skip(1).filter(|argument| !argument.starts_with('-')) {
        text += &(fs::read_to_string(&file).map_err(|error| format!("{file}: {error}"))? + "\n");
    }
    if text.is_empty() {
        println!("To write docs/performance.md anew, name files of results: cargo bench --bench report -- FILE...");
        return Ok(());
    }
    let results = Results::parse(&text)?;
    let comparisons = results.comparisons()?;
    let path = format!("{DOCS}/performance.md");
    let mut page = fs::read_to_string(&path)?;
    for (name, table) in [("speeds", speeds(&comparisons)), ("shares", shares(&comparisons, &results)?)] {
        let (start, end) = (format!("<!-- {name} -->\n"), "<!-- end -->\n");
        let missing = || format!("{path} has no table between {start:?} and {end:?}");
        let (before, rest) = page.split_once(&start).ok_or_else(missing)?;
        let (_, after) = rest.split_once(end).ok_or_else(missing)?;
        page = [before, &start, &table, end, after].concat();
        println!("{table}");
    }
    fs::write(path, page)?;
    Ok(fs::write(format!("{DOCS}/images/performance.svg"), plot::bars(&comparisons))?)
}

fn speeds(comparisons: &[Comparison<'_>]) -> String {
    let mut table = String::from("| workload | cells | unknowns | dualform | fastest peer | | ratio |\n");
    table += "| --- | --- | --: | --: | --- | --: | --: |\n";
    for comparison @ Comparison { ours, peer } in comparisons {
        let [a, b] = [ours, peer].map(|line| match line.case.workload.starts_with("W5") {
            true => format!("{:.2} s", line.seconds),
            false => three_digits(line.case.dofs as f64 / line.seconds / 1e6),
        });
        let (case, name, ratio) = (&ours.case, peer.library(), comparison.ratio());
        table += &format!("| {} | {} | {} | {a} | {name} | {b} | {ratio:.2} |\n", case.name(), case.cells(), case.dofs);
    }
    table
}

fn shares(comparisons: &[Comparison<'_>], results: &Results<'_>) -> Result<String> {
    let [arithmetic, both, write] = ["arithmetic", "read-and-write", "write"].map(|name| results.limit(name));
    let (arithmetic, both, write) = (arithmetic?, both?, write?);
    let mut table = format!(
        "One core does {arithmetic:.0} GFLOP/s of multiply-adds. It streams {both:.0} GB/s when it reads and writes \
         memory, and {write:.0} GB/s when it only writes.\n\n"
    );
    table +=
        "| workload | cells | operations | bytes | nearer limit | share |\n| --- | --- | --: | --: | --- | --: |\n";
    for Comparison { ours, .. } in comparisons {
        let Some(work::Work { operations, bytes, is_matrix }) = work::per_unknown(&ours.case) else { continue };
        let (computing, moving) = (operations / arithmetic, bytes / if is_matrix { write } else { both });
        let limit = if computing > moving { "arithmetic" } else { "memory" };
        let share = 100.0 * computing.max(moving) / (ours.seconds * 1e9 / ours.case.dofs as f64);
        let (name, cells) = (ours.case.name(), ours.case.cells());
        table += &format!("| {name} | {cells} | {operations:.0} | {bytes:.0} | {limit} | {share:.0}% |\n");
    }
    Ok(table)
}

fn three_digits(value: f64) -> String {
    format!("{value:.*}", usize::from(value < 100.0) + usize::from(value < 10.0))
}
