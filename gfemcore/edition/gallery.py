"""The files that sum up a folder of results: the gallery, and the table of the paper's values."""

from pathlib import Path

from PIL import Image

from ..storage import replacing
from .parameters import STANDARD

_PARTS = ("values_03_shock_formation.csv", "values_04_rho_enrichments.csv")
_HEADING = """# Gallery

Written by `gfemcore reproduce`. The numbers are those of the figures in arXiv:2110.00554; figures without one are ours.
H1 errors are in the standard norm. In convergence plots, the number by a curve is its order on the finest meshes.
In space-time plots, orange and pale pink mark values beyond the exact range by over 1 % of it.
"""


def summarise(folder: Path) -> None:
    parts = [(folder / name).read_text().splitlines(keepends=True) for name in _PARTS if (folder / name).exists()]
    if parts:
        with replacing(folder / "paper_values.csv") as file:
            file.write("".join([parts[0][0], *(line for part in parts for line in part[1:])]).encode())

    sections: dict[str, list[str]] = {notebook: [] for notebook in STANDARD}
    for path in sorted(folder.glob("*.png"), key=lambda path: (not path.name.startswith("fig"), path.name)):
        try:
            with Image.open(path) as image:
                notebook, caption = image.info.get("Source"), image.info.get("Title")
        except OSError:  # not a picture of ours
            continue
        if notebook in sections and not path.name.startswith("custom_"):
            number = f"**Figure {int(path.name[3:5])}.** " if path.name[3:5].isdigit() else ""
            sections[notebook].append(f"\n{number}{caption}\n\n![{caption}]({path.name})\n")
    text = _HEADING + "".join(f"\n## {name}\n" + "".join(entries) for name, entries in sections.items() if entries)
    readme = folder / "README.md"
    if not readme.exists() or readme.read_bytes().startswith(b"# Gallery\n"):  # never replace someone else's
        with replacing(readme) as file:
            file.write(text.encode())
