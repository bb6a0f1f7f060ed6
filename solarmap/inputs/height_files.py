"""One file of heights: what its header says, and its values with every kind of nodata as NaN."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio.enums import MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from solarmap.errors import InputError
from solarmap.inputs.frame import crs_text, parse_crs
from solarmap.physics.arrays import Array
from solarmap.physics.grid import Bounds
from solarmap.physics.jit import kernel

RASTER_SUFFIXES = (".tif", ".tiff", ".asc")
Z_UNITS = {"m": 1.0, "ft": 0.3048, "cm": 0.01, "mm": 0.001}
# No land lies outside these heights (m), and all customary nodata values do.
_LOWEST, _HIGHEST = -500.0, 8900.0
_UNIT_NAMES = {"m": "m", "metre": "m", "meter": "m", "metres": "m", "meters": "m", "cm": "cm", "mm": "mm"}

warnings.filterwarnings("ignore", category=NotGeoreferencedWarning, module="rasterio")


def raster_driver(path: Path) -> str | None:
    """By content. Naming the driver keeps GDAL from formats that point at other files or hosts."""
    with path.open("rb") as file:
        start = file.read(64)
    if start[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        return "GTiff"
    return "AAIGrid" if start.lstrip().lower().startswith((b"ncols", b"nrows")) else None


@contextmanager
def _opened(path: Path) -> Iterator[rasterio.DatasetReader]:
    try:
        driver = raster_driver(path)
        if driver is None:
            raise InputError(f"{path} is no GeoTIFF, ESRI ASCII grid or LAS/LAZ file. Save the heights as one.")
        with rasterio.open(path, driver=driver) as dataset:
            yield dataset
    except FileNotFoundError:
        raise InputError(f"{path} is no longer there. Put it back, or build again from its new place.") from None
    except (RasterioError, OSError):
        raise InputError(f"{path} is damaged, cut off or unreadable. Download or export it again.") from None


@dataclass(frozen=True)
class HeightFile:
    path: Path
    transform: Affine
    shape: tuple[int, int]
    crs: str | None
    #: Metres per stored height, if the file says.
    z_unit_m: float | None

    @classmethod
    def open(cls, path: Path) -> "HeightFile":
        with _opened(path) as dataset:
            if dataset.transform.is_identity:
                raise InputError(f"{path} does not say where it lies. Export it as a georeferenced GeoTIFF.")
            if dataset.count >= 3 and dataset.dtypes[0] == "uint8":
                raise InputError(f"{path} is a colour picture, not heights. Use the surface model itself.")
            crs = _named_crs(dataset)
            unit = (dataset.units[0] or "").lower()
            z_unit = (
                Z_UNITS["ft"] if unit in ("ft", "feet") or "foot" in unit else Z_UNITS.get(_UNIT_NAMES.get(unit, ""))
            )
            if crs and len(crs.axis_info) == 3:
                z_unit = crs.axis_info[2].unit_conversion_factor
            return cls(path, dataset.transform, dataset.shape, crs_text(crs) if crs else None, z_unit)

    @property
    def bounds(self) -> Bounds:
        rows, columns = self.shape
        x, y = zip(
            *(self.transform * corner for corner in ((0, 0), (columns, 0), (0, rows), (columns, rows))), strict=True
        )
        return min(x), min(y), max(x), max(y)

    def read(self, window: Window, z_unit_m: float, out: Array | None = None) -> Array:
        """Heights in metres, as float32."""
        with _opened(self.path) as dataset:
            z = (
                dataset.read(1, window=window, out=out)
                if out is not None
                else dataset.read(1, window=window, out_dtype="float32")
            )
            if MaskFlags.per_dataset in dataset.mask_flag_enums[0]:
                z[dataset.read_masks(1, window=window) == 0] = np.nan
            nodata = np.nan if dataset.nodata is None or abs(dataset.nodata) > 1e30 else dataset.nodata
            _to_metres(z, np.float32(nodata), dataset.scales[0] * z_unit_m, dataset.offsets[0] * z_unit_m)
        return z

    def check_values(self, z_unit_m: float) -> None:
        """Refuse heights that only make sense in another unit, judging by a patch in the middle."""
        rows, columns = self.shape
        middle = Window(max(columns // 2 - 128, 0), max(rows // 2 - 128, 0), min(columns, 256), min(rows, 256))
        with _opened(self.path) as dataset:
            stored = dataset.read(1, window=middle, masked=True)
            z = (stored.astype(float) * dataset.scales[0] + dataset.offsets[0]) * z_unit_m
            cell = max(dataset.res)
        z = np.ma.masked_invalid(z)
        impossible = np.unique(z[(z < _LOWEST) | (z > _HIGHEST)].compressed())
        steps = np.abs(np.ma.diff(np.ma.masked_outside(z, _LOWEST, _HIGHEST))).compressed()
        # Whole centimetres read as metres make even a meadow a field of cliffs.
        cliffs = stored.dtype.kind in "iu" and 0.01 < cell <= 5 and len(steps) and np.quantile(steps, 0.9) > 40
        if len(impossible) > 5 or cliffs:
            raise InputError(
                f"{self.path} holds heights that cannot be metres. Give their unit with --z-unit (ft, cm or mm)."
            )


def _named_crs(dataset: rasterio.DatasetReader) -> CRS | None:
    if not dataset.crs or not (dataset.crs.is_projected or dataset.crs.is_geographic):
        return None
    return parse_crs(dataset.crs.to_wkt())


@kernel
def _to_metres(z: Array, nodata: np.float32, scale: float, offset: float) -> None:
    for row in range(z.shape[0]):
        for column in range(z.shape[1]):
            stored = z[row, column]
            height = stored * scale + offset
            usable = (stored != nodata) & (stored != -9999) & (stored != -32768) & (_LOWEST < height < _HIGHEST)
            z[row, column] = height if usable else np.nan
