"""Turns results into the JSON that the commands print, and the figures that they draw."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .. import plot
from ..analysis.ambiguity.worst_pair import Ambiguity
from ..analysis.metrics import Analysis
from ..analysis.scanning.result import Scan
from ..io.atomic import replacing
from ..io.source import extension
from ..model.arrays.array import Array
from ..model.arrays.coupled import CoupledArray
from ..model.arrays.mimo import MimoArray
from ..model.arrays.view import ArrayView
from ..model.directions.where import Directions
from ..studies.jitter_result import JitterStudy
from ..studies.jitter_trials import FIGURES

FIGURE_ENDINGS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_LISTED_LOBES = 10


def plain(value: Any) -> Any:
    """The value in JSON's own types, with null for a number that is not finite."""
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, (list, tuple)):
        return [plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def direction(where: Directions | None) -> dict[str, Any] | None:
    names = ("az_deg", "el_deg", "theta_deg", "phi_deg", "u", "v")
    return None if where is None else {name: getattr(where, name) for name in names}


def _match(array: CoupledArray | None) -> dict[str, Any]:
    """The match of a coupled array's ports; nothing for any other array."""
    if array is None or array.scattering is None:
        return {}
    pairs = {"active_reflection": array.active_reflection, "active_ohms": array.active_impedance}
    return {"tarc": array.tarc, "active_vswr": array.active_vswr} | {
        name: np.column_stack([values.real, values.imag]) for name, values in pairs.items()
    }


def metrics(analysis: Analysis) -> dict[str, Any]:
    lobes = analysis.lobes
    columns = lobes.level_db, lobes.directions.az_deg, lobes.directions.el_deg, lobes.grating
    keys = ("level_db", "az_deg", "el_deg", "grating")
    return {
        "beam": direction(analysis.beam),
        "directivity_dbi": analysis.directivity_dbi,
        "gain_dbi": analysis.gain_dbi,
        "realized_gain_dbi": analysis.realized_gain_dbi,
        "polarization": analysis.polarization,
        "cross_polar_db": analysis.cross_polar_db,
        "axial_ratio_db": analysis.axial_ratio_db,
        **_match(ArrayView(analysis.array).coupled),
        "two_way": ArrayView(analysis.array).is_mimo,
        "taper_efficiency": analysis.taper_efficiency,
        "beamwidth_deg": analysis.beamwidth_deg._asdict(),
        "null_beamwidth_deg": analysis.null_beamwidth_deg._asdict(),
        "peak_sidelobe_db": analysis.peak_sidelobe_db,
        "peak_sidelobe": direction(analysis.peak_sidelobe),
        "mean_sidelobe_db": analysis.mean_sidelobe_db,
        "back_lobe_db": analysis.back_lobe_db,
        "lobes": [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)][
            :_LISTED_LOBES
        ],
        "notes": analysis.notes,
    }


def ambiguity(result: Ambiguity | None) -> dict[str, Any]:
    if result is None:
        return {}
    return {
        "ambiguity_db": result.peak_db,
        "ambiguous_pair": direction(result.pair),
        "match_width_deg": dict(zip(("az", "el"), result.beamwidth_deg, strict=True)),
    }


def statistics(study: JitterStudy, wavelength: float) -> dict[str, Any]:
    return {
        "seed": study.seed,
        "trials": len(study.trial_numbers),
        "amplitude_wavelengths": study.amplitudes / wavelength,
        "acceptance_rate": study.acceptance_rate,
        **{name: {"mean": study.mean(name), "least": study.quantile(0, name)} for name in FIGURES},
    }


def _panels(*widths: int) -> tuple[Any, Any]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.4 * sum(widths), 4.6), layout="constrained")
    return figure, figure.subplots(1, len(widths), width_ratios=widths)


def _write(figure: Any, path: str) -> None:
    with replacing(path) as file:
        figure.savefig(file, format=extension(path)[1:], dpi=110)


def draw_analysis(
    path: str, array: Array | MimoArray, analysis: Analysis, before: Analysis | None = None
) -> None:
    figure, axes = _panels(2, 1, 1) if ArrayView(array).is_mimo else _panels(1, 1, 1)
    plot.layout(array, ax=axes[0])
    plot.uv_map(analysis, ax=axes[1])
    if before is not None:
        plot.cut(before, label="Before", color="0.7", linewidth=1, ax=axes[2])
    plot.cut(analysis, label=None if before is None else "After", linewidth=1, ax=axes[2])
    _write(figure, path)


def draw_scan(path: str, array: Array | MimoArray, result: Scan) -> None:
    figure, axes = _panels(2, 1, 1) if ArrayView(array).is_mimo else _panels(1, 1, 1)
    plot.layout(array, ax=axes[0])
    plot.scan(result, "gain_dbi", ax=axes[1])
    plot.scan(result, "peak_sidelobe_db" if result.excess_db is None else "excess_db", ax=axes[2])
    _write(figure, path)


def draw_study(path: str, study: JitterStudy) -> None:
    figure, axes = _panels(1, 1)
    plot.study_densities(study, ax=axes[0])
    plot.study_trend(study, ax=axes[1])
    _write(figure, path)
