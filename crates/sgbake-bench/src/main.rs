//! Measures the `sgbake` executable that lies beside this one, and prints Markdown tables.

mod convergence;
mod encodings;
mod growth;
mod hills;
mod kernels;
mod picture;
mod race;
mod radeon;
mod runner;

use anyhow::{Result, bail};

use crate::runner::Runner;

type Section = fn(&Runner) -> Result<()>;

const SECTIONS: [(&str, Section); 9] = [
    ("error", convergence::time_to_error),
    ("triangles", growth::with_triangles),
    ("texels", growth::with_texels),
    ("samples", growth::with_samples),
    ("lights", growth::with_lights),
    ("kernels", kernels::statistics),
    ("encodings", encodings::compare),
    ("rebaking", growth::baking_again),
    ("race", race::against_cycles),
];

fn main() -> Result<()> {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    if wanted == [kernels::COMPILE_FLAG] {
        return kernels::compile_stdin();
    }
    let names = SECTIONS.map(|(name, _)| name);
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        bail!("there is no benchmark \"{unknown}\"; there are: {}", names.join(", "));
    }
    let runner = Runner::new()?;
    println!("{}", runner.sgbake(&["devices"])?.trim_end());
    for (name, section) in SECTIONS {
        if (wanted.is_empty() && name != "race") || wanted.iter().any(|wanted| wanted == name) {
            println!("\n## {name}\n");
            section(&runner)?;
        }
    }
    Ok(())
}

fn print_header(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
