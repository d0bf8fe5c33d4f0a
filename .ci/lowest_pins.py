"""Print the lowest version of each library that pyproject.toml allows a user, as requirements for pip."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
extras = [line for name in ("pras", "parquet", "cluster") for line in project["optional-dependencies"][name]]
sys.stdout.writelines(f"{line.replace('>=', '==')}\n" for line in project["dependencies"] + extras)
