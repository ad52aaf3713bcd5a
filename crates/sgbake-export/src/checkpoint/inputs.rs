//! The scene and the environment map, kept beside a shard so that a merge needs nothing else.

use std::{
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use glam::Vec3;
use serde::{Deserialize, Serialize};
use sgbake_scene::{Environment, Source};

use super::container::{self, Container, StagedFile, StagingWriter};
use crate::error::{At, Error, Result};

const FILE_NAME: &str = "checkpoint-inputs.sgbake";
const MAGIC: &[u8; 8] = b"SGBAKEIN";

/// The payload is the document's JSON, its buffer, and the map's RGB texels as f32.
#[derive(Serialize, Deserialize)]
struct Header {
    scene_path: String,
    json_bytes: u64,
    buffer_bytes: u64,
    environment: Option<[u32; 2]>,
}

/// What a sharded bake was made from.
#[derive(Debug)]
#[non_exhaustive]
pub struct BakeInputs {
    /// Where the scene's file was.
    pub scene_path: PathBuf,
    /// The scene's document.
    pub source: Source,
    /// The environment map, if there was one.
    pub environment: Option<Environment>,
}

impl BakeInputs {
    /// Checks that [`stage`](Self::stage) may replace whatever has this file's name in `folder`.
    pub fn check_replaceable(folder: &Path) -> Result<()> {
        container::check_ours(&folder.join(FILE_NAME), MAGIC)
    }

    /// Writes them for `folder`.
    pub fn stage(
        folder: &Path,
        scene_path: &Path,
        source: &Source,
        environment: Option<&Environment>,
    ) -> Result<StagedFile> {
        let json = source.json.to_string();
        let header = Header {
            scene_path: scene_path.to_string_lossy().into_owned(),
            json_bytes: json.len() as u64,
            buffer_bytes: source.buffer.len() as u64,
            environment: environment.map(|map| [map.width, map.height]),
        };
        let texels = environment.map_or(&[][..], |map| bytemuck::cast_slice(&map.radiance));
        let mut out = StagingWriter::create(&folder.join(FILE_NAME), MAGIC, &header)?;
        [json.as_bytes(), &source.buffer, texels].iter().try_for_each(|part| out.write_all(part)).at(folder)?;
        out.finish()
    }

    /// Reads them from `folder`.
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE_NAME);
        let missing = || Error::invalid(&path, "is missing; baking this shard again with --resume brings it back");
        let (container, header) = Container::open::<Header>(&path, MAGIC)?.ok_or_else(missing)?;
        let texels = header.environment.map(|[width, height]| u128::from(width) * u128::from(height));
        let bytes = u128::from(header.json_bytes) + u128::from(header.buffer_bytes) + 12 * texels.unwrap_or(0);
        if bytes != container.length.into() || texels == Some(0) {
            return Err(Error::invalid(&path, "is damaged: its header makes no sense"));
        }
        container.payload().and_then(|payload| Self::parse(header, payload)).at(&path)
    }

    fn parse(header: Header, mut payload: impl Read) -> io::Result<Self> {
        let (mut json, mut buffer) = (vec![0; header.json_bytes as usize], vec![0; header.buffer_bytes as usize]);
        let mut environment = header.environment.map(|[width, height]| Environment {
            width,
            height,
            radiance: vec![Vec3::ZERO; width as usize * height as usize],
            warnings: vec![],
        });
        payload.read_exact(&mut json)?;
        payload.read_exact(&mut buffer)?;
        if let Some(map) = &mut environment {
            payload.read_exact(bytemuck::cast_slice_mut(&mut map.radiance))?;
        }
        let source = Source { json: serde_json::from_slice(&json)?, buffer };
        Ok(Self { scene_path: header.scene_path.into(), source, environment })
    }
}
