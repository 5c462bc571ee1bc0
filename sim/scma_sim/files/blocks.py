"""The .npz files of `scma decode`: received blocks in, symbols out."""

import io
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.channel.transmit import Received
from scma_golden.describe.link import Link
from scma_golden.errors import InputError
from scma_sim.files.atomic import prepare_folder, write_atomically
from scma_sim.files.text import blaming

SYMBOL_FILE_VERSION = 1
MAX_SNR = 1e12


def load_blocks(path: Path, link: Link, with_priors: bool = False) -> tuple[Received, Ints | None]:
    """The received blocks, and the sent symbols (block, cluster, user) if the file has them."""
    with blaming(path):
        required = ["samples", "gains" if link.has_gains else "channel", "n0"] + ["priors"] * with_priors
        arrays = _read_arrays(path, required)
        arrays.setdefault("channel", np.ones(link.block_length))
        samples, channel = (np.atleast_2d(arrays[name]).astype(np.complex128) for name in ("samples", "channel"))
        if samples.ndim != 2 or not samples.size or samples.shape[1] != link.block_length:
            raise InputError(
                f"samples has shape {arrays['samples'].shape}, but this link needs (blocks, {link.block_length}): "
                "remove the prefix, or choose the link with --link and --set"
            )
        if channel.shape not in (samples.shape, (1, link.block_length)):
            raise InputError(f"channel has shape {channel.shape}, but must be {samples.shape}: the DFT of the taps")
        if len(samples) % link.blocks_an_answer:
            raise InputError(
                f"it has {len(samples)} blocks, but a burst of this coded link has {link.blocks_an_answer}"
            )
        n0 = arrays["n0"].ravel()
        if len(n0) not in (1, len(samples)) or np.iscomplexobj(n0) or not (n0 > 0).all():
            raise InputError("n0 must be a real number above 0, or one such number for each block")
        gains = _check_gains(arrays["gains"], link, len(samples)) if link.has_gains else None
        priors = _check_priors(arrays["priors"], link, len(samples)) if with_priors else None
        power = np.mean(np.abs(channel) ** 2, axis=1) * (1 if gains is None else np.mean(abs(gains) ** 2, axis=(1, 2)))
        # A noise far below rounding tells a receiver nothing more, and would overflow its metrics.
        n0 = np.maximum(n0.astype(np.float64), power / MAX_SNR)
        received = Received(
            samples, np.broadcast_to(channel, samples.shape), np.broadcast_to(n0, len(samples)), gains, priors
        )
        return received, _check_symbols(arrays["symbols"], link, len(samples)) if "symbols" in arrays else None


def _read_arrays(path: Path, required: list[str]) -> dict[str, NDArray[Any]]:
    with path.open("rb") as file:
        if not zipfile.is_zipfile(file):
            raise InputError(f"it is not a whole .npz file: save {', '.join(required)} with numpy.savez")
        file.seek(0)
        try:
            with np.load(file, allow_pickle=False) as archive:
                names = list(archive)
                arrays = {
                    name: np.asarray(archive[name]) for name in (*required, "channel", "symbols") if name in names
                }
        except (ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"it is damaged or holds Python objects ({error}): save plain arrays") from None
    if missing := [name for name in required if name not in arrays]:
        raise InputError(f"it has no array '{missing[0]}': it needs {', '.join(required)}, and has {names}")
    for name, array in arrays.items():
        if array.dtype.kind not in "iufc" or not np.isfinite(array).all():
            raise InputError(f"{name} must hold only finite numbers, with no NaN, infinity or text")
    return arrays


def _check_gains(gains: NDArray[Any], link: Link, blocks: int) -> Complexes:
    shape = (blocks, link.codebook.users, link.codebook.resources)
    if gains.shape not in (shape, shape[1:], (1, *shape[1:])):
        raise InputError(f"gains has shape {gains.shape}, but this link needs (block, user, resource) = {shape}")
    return np.broadcast_to(gains.astype(np.complex128), shape)


def _check_priors(priors: NDArray[Any], link: Link, blocks: int) -> Floats:
    shape = (blocks, link.clusters, link.codebook.users, link.codebook.bits_per_symbol)
    if np.iscomplexobj(priors) or not _has_shape(priors, shape):
        raise InputError(
            f"priors has shape {priors.shape}, but must be real LLRs (block, cluster, user, bit) = {shape}"
        )
    return priors.astype(np.float64).reshape(shape)


def _has_shape(array: NDArray[Any], shape: tuple[int, ...]) -> bool:
    """Axes of length 1 may be left out."""
    return [length for length in array.shape if length != 1] == [length for length in shape if length != 1]


def _check_symbols(symbols: NDArray[Any], link: Link, blocks: int) -> Ints:
    shape = (blocks // link.blocks_an_answer, *link.answer_shape)
    sizes, axes = (
        ((link.code.field,), "burst, symbol, frame") if link.code else (link.codebook.sizes, "block, cluster, user")
    )
    if not _has_shape(symbols, shape):
        raise InputError(f"symbols has shape {symbols.shape}, but this link needs ({axes}) = {shape}")
    if not np.isin(symbols, np.arange(max(sizes))).all() or (symbols.reshape(shape).real >= sizes).any():
        greatest = ", ".join(str(size - 1) for size in (sizes if len(set(sizes)) > 1 else sizes[:1]))
        raise InputError(f"symbols must be whole numbers from 0 to {greatest}")
    return symbols.real.astype(np.int64).reshape(shape)


def check_symbol_file(path: Path) -> None:
    """Only an earlier result of `scma decode` may be replaced."""
    prepare_folder(path.parent)
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    if path.is_file() and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if set(archive.namelist()) - {"llrs.npy"} == {"symbols.npy", "version.npy"}:
                return
    raise InputError(f"--out: {path} exists and is not an earlier result of decode: choose another name")


def save_symbols(path: Path, symbols: Ints, llrs: Floats | None = None) -> None:
    buffer = io.BytesIO()
    soft: dict[str, Any] = {} if llrs is None else {"llrs": llrs}
    np.savez_compressed(buffer, symbols=symbols, version=SYMBOL_FILE_VERSION, **soft)
    write_atomically(path, buffer.getvalue())
