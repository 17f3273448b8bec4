"""Rewrites package.json, the list of files that `mpremote mip install` copies."""

import json
from pathlib import Path

from compasscal import __version__
from compasscal_tools import firmware

urls = ",\n".join(f"    {json.dumps([name, f'firmware/{name}'])}" for name in firmware.sources())
text = f'{{\n  "version": "{__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'
(Path(__file__).resolve().parents[2] / "package.json").write_text(text, newline="\n")
