//! The time and memory that it takes to read a Gmsh file of tets and find their faces.
//!
//! `cargo bench --bench mesh` reads a hundred thousand and a million; `cargo bench --bench mesh -- 10000000` sets other
//! sizes. Each file is read by a process of its own, so that the peak memory is that of one read.

use dualform::Mesh;
use std::error::Error;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [flag, path] = &arguments[..]
        && flag == "--read"
    {
        return read(path);
    }
    let mut sizes: Vec<f64> = arguments.iter().filter_map(|size| size.parse().ok()).collect();
    if sizes.is_empty() {
        sizes = vec![1e5, 1e6];
    }
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench.msh");
    println!("{:<7} {:>9} {:>8} {:>8} {:>8} {:>8}", "format", "tets", "file MB", "wall s", "CPU s", "peak MB");
    for binary in [false, true] {
        for size in &sizes {
            write_cube(&path, (size / 6.0).cbrt().ceil() as u64, binary)?;
            print!("{:<7} ", if binary { "binary" } else { "ASCII" });
            io::stdout().flush()?;
            let status = Command::new(std::env::current_exe()?).arg("--read").arg(&path).status()?;
            fs::remove_file(&path)?;
            assert!(status.success(), "the read failed");
        }
    }
    Ok(())
}

/// Prints the best times of three reads, and the peak memory of the first.
fn read(path: &str) -> Result<(), Box<dyn Error>> {
    let (mut wall, mut cpu, mut cells, mut peak) = (f64::NAN, f64::NAN, 0, None);
    for _ in 0..3 {
        let (start, used) = (Instant::now(), cpu_seconds());
        let mesh = Mesh::read(path)?;
        wall = wall.min(start.elapsed().as_secs_f64());
        cpu = cpu.min(cpu_seconds().zip(used).map_or(f64::NAN, |(now, before)| now - before));
        (cells, peak) = (mesh.num_cells(), peak.or_else(peak_megabytes));
        assert!((mesh.measure() - 1.0).abs() < 1e-10);
    }
    let megabytes = fs::metadata(path)?.len() as f64 / 1e6;
    println!("{cells:>9} {megabytes:>8.0} {wall:>8.2} {cpu:>8.2} {:>8.0}", peak.unwrap_or(f64::NAN));
    Ok(())
}

/// The user and system time of all threads, on Linux, which counts it in hundredths of a second.
fn cpu_seconds() -> Option<f64> {
    let stat = fs::read_to_string("/proc/self/stat").ok()?;
    let ticks = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
    ticks.map(|count| Some(count.parse::<f64>().ok()? / 100.0)).sum()
}

/// The peak resident memory, on Linux.
fn peak_megabytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}

/// Writes the unit cube as n^3 graded boxes of six tets, in format 4.1. Nodes and boxes are scattered, so that the
/// reader gains nothing from their order.
fn write_cube(path: &Path, n: u64, binary: bool) -> io::Result<()> {
    const TETS: [[u64; 4]; 6] = [[0, 1, 3, 7], [0, 1, 5, 7], [0, 2, 3, 7], [0, 2, 6, 7], [0, 4, 5, 7], [0, 4, 6, 7]];
    const PRIME: u64 = 2_654_435_761;
    let (m, nodes, boxes) = (n + 1, (n + 1).pow(3), n.pow(3));
    let scattered = |count: u64| (0..count).map(move |k| k * PRIME % count);
    let mut file = Writer { out: BufWriter::new(File::create(path)?), binary };
    let header = if binary { "1 8\n\x01\0\0\0" } else { "0 8" };
    write!(file.out, "$MeshFormat\n4.1 {header}\n$EndMeshFormat\n$Nodes\n")?;
    file.one_block(0, nodes)?;
    scattered(nodes).try_for_each(|v| file.row([v + 1], u64::to_le_bytes))?;
    for v in scattered(nodes) {
        file.row([v % m, v / m % m, v / m / m].map(|i| (i as f64 / n as f64).powf(1.1)), f64::to_le_bytes)?;
    }
    write!(file.out, "\n$EndNodes\n$Elements\n")?;
    file.one_block(4, 6 * boxes)?;
    for ((b, tet), tag) in scattered(boxes).flat_map(|b| TETS.map(|tet| (b, tet))).zip(1..) {
        let [p, q, r, s] =
            tet.map(|c| 1 + b % n + (c & 1) + m * (b / n % n + (c >> 1 & 1) + m * (b / n / n + (c >> 2))));
        file.row([tag, p, q, r, s], u64::to_le_bytes)?;
    }
    write!(file.out, "\n$EndElements\n")?;
    file.out.flush()
}

struct Writer {
    out: BufWriter<File>,
    binary: bool,
}

impl Writer {
    /// The headers of a section and of its only block, whose third number is `kind`.
    fn one_block(&mut self, kind: i32, count: u64) -> io::Result<()> {
        self.row([1, count, 1, count], u64::to_le_bytes)?;
        self.row([3, 1, kind], i32::to_le_bytes)?;
        self.row([count], u64::to_le_bytes)
    }

    fn row<T: Display, const N: usize, const B: usize>(
        &mut self,
        row: [T; N],
        bytes: fn(T) -> [u8; B],
    ) -> io::Result<()> {
        match self.binary {
            true => self.out.write_all(row.map(bytes).as_flattened()),
            false => writeln!(self.out, "{}", row.map(|value| value.to_string()).join(" ")),
        }
    }
}
