"""The container of a binary glTF file: a header, a JSON chunk, and the other chunks."""

import json
import struct
from typing import Any

# Magic, version and the file's length; then the first chunk's length and type.
HEADER = struct.Struct("<4s3I4s")
CHUNK_HEADER_SIZE = 8


def split(data: bytes) -> tuple[dict[str, Any], memoryview]:
    """The document, and the chunks after it."""
    _, _, _, length, _ = HEADER.unpack_from(data)
    end = HEADER.size + length
    return json.loads(data[HEADER.size : end]), memoryview(data)[end:]


def join(document: dict[str, Any], chunks: memoryview) -> bytes:
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    return HEADER.pack(b"glTF", 2, HEADER.size + len(text) + len(chunks), len(text), b"JSON") + text + chunks
