"""Run the tutorial, and store its pictures in ``docs/img`` with a palette, which makes them small."""

import os
import re
import tempfile
from pathlib import Path

from PIL import Image  # comes with matplotlib

DOCS = Path(__file__).resolve().parent


def main() -> None:
    page = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"^```python\n(.*?)^```", page, re.M | re.S))
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        exec(code, {})
        os.chdir(DOCS)
        for path in Path(folder).glob("*.png"):
            with Image.open(path) as picture:
                small = picture.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
            small.save(DOCS / "img" / path.name, optimize=True)


if __name__ == "__main__":
    main()
