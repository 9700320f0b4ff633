"""Draw docs/deposition.png, the README's map, from a run.

calomel run --out DIR
python tools/readme_figure.py DIR
"""

import sys
from pathlib import Path

import calomel
from calomel.plot.png import to_png

FIGURE = Path(__file__).parents[1] / "docs" / "deposition.png"


def main(folder: str) -> None:
    fields = calomel.Result(folder).fields
    flux = fields.wet_deposition + fields.dry_deposition
    label = "Gross deposition of mercury, µg m⁻² a year"
    figure = calomel.plot.map(flux, units="kg m-2 s-1", label=label, title="")
    FIGURE.write_bytes(to_png(figure))


if __name__ == "__main__":
    main(sys.argv[1])
