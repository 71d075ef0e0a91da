"""The public records that `measured.ipynb` uses. They are fetched, and are no part of structda.

Each is pinned to one commit of its repository, and checked against its SHA-256. With the variable
STRUCTDA_RECORDS naming a folder that already holds them, nothing is downloaded.
"""

import os
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

FOLDER = "STRUCTDA_RECORDS"
HOST = "https://raw.githubusercontent.com"
MDOF = "chrystalchern/mdof/4f0e831cae79a1c021bd4081e9d952c0f6f6e3b4/notebooks/uploads"
TABLE = f"{MDOF}/mini_shake_table/Flexible vs. Stiff/Flexible 3 story"
BEAM = "mattiacenedese/BRBtesting/2d42d3a618206da58642674d3287ae34dfc7d5e5"
DOT = "(Northridge)Xsens DOT_20250306_122607.csv"


class PublicRecord(NamedTuple):
    """Whom to credit, and for each file's name its address under HOST and its SHA-256."""

    credit: str
    files: dict[str, tuple[str, str]]


RECORDS = {
    "painter_street": PublicRecord(
        "California Strong Motion Instrumentation Program, station 89324, by way of "
        "github.com/chrystalchern/mdof",
        {
            "petrolia_25apr1992_ce89324p.zip": (
                f"{MDOF}/CE89324/read_error/petrolia_25apr1992_ce89324p.zip",
                "f8fc6aebda4b8349ce7a1c9eaefd75229d54e8c33d56bc7d9a98aba706fba7b6",
            ),
            "riodell_19oct2014_72330211_ce89324p.zip": (
                f"{MDOF}/CE89324/riodell_19oct2014_72330211_ce89324p.zip",
                "7f840ecb009fa85bd78f6f48013fef7811d9b849dd12c77900fcef85e4d90a6f",
            ),
        },
    ),
    "shake_table": PublicRecord(
        "Chrystal Chern, github.com/chrystalchern/mdof, BSD 2-Clause licence",
        {
            "flexible_northridge_floor0.csv": (
                f"{TABLE}/Ground Floor/{DOT}",
                "d38c0442e1836535852f2b45217af3486615714e7742f26feaa0b2ff3d9e52a9",
            ),
            "flexible_northridge_floor1.csv": (
                f"{TABLE}/1st Floor/{DOT}",
                "3086df1825be77215bb5344ee76bb6ad55afac815871bc6845c122749fec07a1",
            ),
            "flexible_northridge_floor2.csv": (
                f"{TABLE}/2nd Floor/(Northridge)left leg_20250306_122607.csv",
                "26f8cc9dac2d1afd7923b8dd41992b33ae2922b8cdcc5943d1a4b034a30ae424",
            ),
            "flexible_northridge_floor3.csv": (
                f"{TABLE}/3rd Floor (Top floor)/{DOT}",
                "a3f9fa56a402b0177f89dc88236f37b85a474cb92f72e04ce9c01f71fe914c07",
            ),
        },
    ),
    "jointed_beam": PublicRecord(
        "Chen, Jana, Singh and others, Mechanical Systems and Signal Processing 166 (2022) 108401, "
        "by way of github.com/mattiacenedese/BRBtesting, GPL-3 licence",
        {
            "HammerImpact.mat": (
                f"{BEAM}/HammerImpact.mat",
                "26b014dac30ed69b0a97aa3bb62bfb240de83e679502c15782465cd60a339189",
            ),
        },
    ),
}


class Unavailable(OSError):
    """A public record could not be had."""

    def _render_traceback_(self) -> list[str]:
        """Jupyter shows this in place of a traceback."""
        return [str(self)]


def fetch(name: str) -> list[Path]:
    """The files of one of RECORDS, downloaded once and then kept in the user's cache."""
    import pooch

    if name not in RECORDS:
        raise ValueError(f"there is no public record {name!r}; choose from {', '.join(RECORDS)}")
    given, paths = os.environ.get(FOLDER), []
    for file, (address, digest) in RECORDS[name].files.items():
        path = Path(given or pooch.os_cache("structda/records")).expanduser() / name / file
        url = f"{HOST}/{quote(address)}"
        if not (path.is_file() and pooch.file_hash(str(path)) == digest):
            if given:
                fault = "is not the published file" if path.is_file() else "is missing"
                raise Unavailable(f"{path} {fault}: save {url} there, or unset {FOLDER}.")
            _download(url, digest, path)
        paths.append(path)
    return paths


def _download(url: str, digest: str, path: Path) -> None:
    """pooch moves a file into place only once it is whole and its checksum is right."""
    import pooch
    from tqdm.auto import tqdm

    log = pooch.get_logger()
    was_disabled, log.disabled = log.disabled, True
    try:
        with tqdm(desc=path.name, total=1, unit="B", unit_scale=True, leave=False) as bar:
            get = pooch.HTTPDownloader(progressbar=bar, timeout=30)
            pooch.retrieve(url, f"sha256:{digest}", path.name, path.parent, downloader=get)
    except (OSError, ValueError) as fault:
        cause = "its checksum is wrong" if "SHA256" in str(fault) else type(fault).__name__
        raise Unavailable(
            f"Could not download {url} ({cause}): connect and try again, or save it as "
            f"{path.parent.name}/{path.name} in a folder that the variable {FOLDER} names."
        ) from None
    finally:
        log.disabled = was_disabled
