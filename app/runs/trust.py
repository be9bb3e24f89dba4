"""Which configuration files may make the speller import a decoder's module."""

from pathlib import Path

from app.config.loading import Layers
from app.runs.folders import RunFolder


def with_own_decoder(layers: Layers) -> Layers:
    """Import the decoder that the user's own files name. A run's file may be anybody's."""
    for document in layers.documents:
        match document.values:
            case {"decoder": {"name": str(name)}}:
                if ":" in name and not RunFolder(Path(document.name).parent).recordings:
                    from decoding import register

                    register(name)
                break
    return layers
