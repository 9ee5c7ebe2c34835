"""Puts the library and its header in the wheel.

Cargo builds the library, unless MAKEHAM_LIBRARY names one that is already built.
"""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ROOT = Path(__file__).resolve().parents[2]
SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")


def build_library() -> Path:
    target, prefix = ROOT / "target", "" if sys.platform == "win32" else "lib"
    command = "cargo rustc --locked --profile library -p makeham-ffi --lib --crate-type cdylib"
    subprocess.run([*command.split(), "--target-dir", str(target)], cwd=ROOT, check=True)
    return target / "library" / f"{prefix}makeham_ffi{SUFFIX}"


class Bundle(BuildHookInterface):  # type: ignore[misc, type-arg, unused-ignore]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        library = Path(os.environ.get("MAKEHAM_LIBRARY") or build_library())
        # ctypes needs no particular Python, so the wheel names only its platform.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
        build_data["force_include"].update(
            {
                str(library.resolve()): f"makeham/libmakeham{SUFFIX}",
                str(ROOT / "include/makeham.h"): "makeham/makeham.h",
                str(ROOT / "LICENSE-APACHE"): "makeham/LICENSE-APACHE",
                str(ROOT / "LICENSE-MIT"): "makeham/LICENSE-MIT",
            }
        )
