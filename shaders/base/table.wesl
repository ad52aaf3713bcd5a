// Long arrays live in textures: a storage binding ends at 128 MiB, a texture at 1 GiB.

import package::constants::{TABLE_WIDTH, TILED_TABLES};

// The four tables that every ray reads are bound as storage, the most that WebGPU allows. That spares the mip-level
// arithmetic, which is two thirds of a look-up's cost on a software driver.
alias HotTable = texture_storage_2d<rgba32uint, read>;

fn table_place(index: u32) -> vec2u {
    return vec2u(index % TABLE_WIDTH, index / TABLE_WIDTH);
}

// For the tables that rays read at random. A GPU's cache line is a small block of a texture, of which a row would use a
// fraction, so there each 16 entries fill a square in Morton order.
fn traced_place(index: u32) -> vec2u {
    if !TILED_TABLES {
        return table_place(index);
    }
    let square = table_place(4u * (index >> 4u));
    return vec2u(square.x | (index & 1u) | ((index >> 1u) & 2u), (4u * square.y) | ((index >> 1u) & 1u) | ((index >> 2u) & 2u));
}

fn fetch(table: texture_2d<u32>, index: u32) -> vec4u {
    return textureLoad(table, table_place(index), 0);
}

// One word of a table that holds four to an entry.
fn fetch_word(table: texture_2d<u32>, index: u32) -> u32 {
    let entry = fetch(table, index >> 2u);
    let pair = select(entry.xy, entry.zw, (index & 2u) != 0u);
    return select(pair.x, pair.y, (index & 1u) != 0u);
}
