//! `sgbake filter-normals`: mip chains in which distant bumps turn into roughness.

use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PathBufValueParser, TypedValueParser};
use sgbake_export::{NormalMaps, Roughness, write_filtered_normals};

use crate::report::note;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A tangent-space normal map (PNG, JPEG or WebP) of any size
    #[arg(value_name = "NORMAL")]
    normals: PathBuf,
    /// glTF's roughness: a number from 0 to 1, a grey image, or a metallic-roughness texture
    #[arg(long, value_name = "FILE|VALUE", allow_negative_numbers = true)]
    #[arg(value_parser = PathBufValueParser::new().try_map(roughness))]
    roughness: Roughness,
    /// The folder for the PNG and KTX2 files
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Write the roughness as glTF's metallic-roughness texture, even if it came as a number or a grey image
    #[arg(long)]
    packed: bool,
}

fn roughness(argument: PathBuf) -> Result<Roughness, &'static str> {
    match argument.to_str().and_then(|text| text.parse::<f32>().ok()) {
        Some(value) if (0.0..=1.0).contains(&value) => Ok(Roughness::Value(value)),
        Some(_) => Err("expected an image, or a number from 0 to 1"),
        None => Ok(Roughness::File(argument)),
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let maps = NormalMaps { normals: args.normals.clone(), roughness: args.roughness.clone(), packed: args.packed };
    let written = write_filtered_normals(&maps, &args.output)?;
    note(format_args!("Wrote {} files to {}", written.files.len(), args.output.display()));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roughness_is_a_number_in_range_or_else_a_file() {
        assert_eq!(roughness("0.25".into()), Ok(Roughness::Value(0.25)));
        assert_eq!(roughness("./1".into()), Ok(Roughness::File("./1".into())));
        assert!(["1.5", "-0.1", "nan"].into_iter().all(|text| roughness(text.into()).is_err()));
    }
}
