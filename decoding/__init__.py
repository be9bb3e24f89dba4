"""SSVEP decoders, their model files and their evaluation. Arrays in, arrays out."""

from decoding.base import Decoder
from decoding.codes import Codes, spread_targets
from decoding.errors import DecodingError
from decoding.evaluation.grid import Result, evaluate
from decoding.evaluation.metrics import itr
from decoding.files.epochs import Epochs
from decoding.files.io import load_epochs, load_model, save_epochs
from decoding.files.model import Model
from decoding.online import Selection, Selector, Stopping, estimate_accuracy
from decoding.registry import NAMES, create, decoder_class

__all__ = [
    "NAMES",
    "Codes",
    "Decoder",
    "DecodingError",
    "Epochs",
    "Model",
    "Result",
    "Selection",
    "Selector",
    "Stopping",
    "create",
    "decoder_class",
    "estimate_accuracy",
    "evaluate",
    "itr",
    "load_epochs",
    "load_model",
    "save_epochs",
    "spread_targets",
]
