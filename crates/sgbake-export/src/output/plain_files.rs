//! Outputs that stand alone: they are named after their input and have no manifest.

use std::{fs, io::Write, path::Path};

use super::{
    Written,
    retry::{self, Temporary},
};
use crate::error::{At, Error, Result};

/// The start of the names of the outputs made from `input`.
pub(crate) fn stem(input: &Path) -> String {
    input.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// Writes named contents to `folder`. No file is replaced until all are complete, and none of the `inputs` ever is.
pub(crate) fn write_files(folder: &Path, files: &[(String, Vec<u8>)], inputs: &[&Path]) -> Result<Written> {
    if folder.exists() && !folder.is_dir() {
        return Err(Error::invalid(folder, "is not a folder"));
    }
    fs::create_dir_all(folder).at(folder)?;
    let inputs: Vec<_> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    let staging = Temporary(tempfile::Builder::new().prefix(".sgbake-").tempdir_in(folder).at(folder)?.keep());
    for (name, contents) in files {
        let path = folder.join(name);
        if path.is_dir() || path.canonicalize().is_ok_and(|path| inputs.contains(&path)) {
            return Err(Error::invalid(&path, "is an input or a folder, and is in the way: choose another folder"));
        }
        let mut file = fs::File::create(staging.0.join(name)).at(&path)?;
        file.write_all(contents).and_then(|()| file.sync_data()).at(&path)?;
    }
    let mut written = Written::default();
    for (name, contents) in files {
        let path = folder.join(name);
        retry::rename(&staging.0.join(name), &path).at(&path)?;
        written.files.push(path);
        written.bytes += contents.len() as u64;
    }
    Ok(written)
}
