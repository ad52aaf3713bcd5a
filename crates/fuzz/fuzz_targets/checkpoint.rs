//! The checkpoint and the inputs beside a shard: as raw bytes, and as a header and a payload behind right checksums.

#![no_main]

mod support;

use std::io::Read;

use sgbake_export::{BakeInputs, Checkpoint};

fn framed(magic: &[u8; 8], header: &[u8], payload: &[u8]) -> Vec<u8> {
    let [format, header_bytes, checksum] = [1, header.len() as u32, crc32fast::hash(payload)].map(u32::to_le_bytes);
    let prefix = [&magic[..], &format, &header_bytes, &(payload.len() as u64).to_le_bytes(), &checksum].concat();
    [&prefix[..], &crc32fast::hash(&[&prefix, header].concat()).to_le_bytes(), header, payload].concat()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = support::write("checkpoint.sgbake", bytes);
    let folder = path.parent().unwrap();
    let _ = Checkpoint::open(folder);

    let (header, payload) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').unwrap_or(bytes.len()));
    support::write("checkpoint.sgbake", &framed(b"SGBAKECP", header, payload));
    if let Ok(Some(checkpoint)) = Checkpoint::open(folder) {
        let mut state = Vec::new();
        checkpoint.state().unwrap().read_to_end(&mut state).unwrap();
        assert!(state == payload && checkpoint.header().shard < checkpoint.header().shard_count);
    }
    support::write("checkpoint-inputs.sgbake", &framed(b"SGBAKEIN", header, payload));
    if let Ok(BakeInputs { environment: Some(map), .. }) = BakeInputs::read(folder) {
        assert!(!map.radiance.is_empty() && map.radiance.len() == map.width as usize * map.height as usize);
    }
});
