"""SSVEP decoders, their model files and their evaluation. Arrays in, arrays out."""

from decoding.data.codes import Codes, Sequences, spread_targets
from decoding.data.epochs import Epochs
from decoding.data.io import load_epochs, save_epochs
from decoding.decoders.base import Calibration, Decoder
from decoding.decoders.registry import NAMES, create, decoder_class, register
from decoding.decoders.streaming import NO_KEY, Evidence, Stream, StreamingDecoder
from decoding.errors import DecodingError
from decoding.evaluation.contract import check_decoder
from decoding.evaluation.grid import evaluate
from decoding.evaluation.metrics import itr
from decoding.evaluation.results import Result
from decoding.model import Model, load_model
from decoding.online import Selection, Selector, Stopping, estimate_accuracy

__all__ = [
    "NAMES",
    "NO_KEY",
    "Calibration",
    "Codes",
    "Decoder",
    "DecodingError",
    "Epochs",
    "Evidence",
    "Model",
    "Result",
    "Selection",
    "Selector",
    "Sequences",
    "Stopping",
    "Stream",
    "StreamingDecoder",
    "check_decoder",
    "create",
    "decoder_class",
    "estimate_accuracy",
    "evaluate",
    "itr",
    "load_epochs",
    "load_model",
    "register",
    "save_epochs",
    "spread_targets",
]
