"""`python -m benchmarks` lists them; `python -m benchmarks NAME [ARGUMENT...]` runs one."""

import ast
import runpy
import sys
from pathlib import Path

_FOLDER = Path(__file__).parent
_GROUPS = ("accuracy", "tuning", "speed", "statistics", "reliability")


def _summary(path: Path) -> str:
    """Read without importing, which would take seconds."""
    return (ast.get_docstring(ast.parse(path.read_text("utf-8"))) or "").splitlines()[0]


def benchmarks() -> dict[str, Path]:
    paths = (path for group in _GROUPS for path in sorted((_FOLDER / group).glob("[a-z]*.py")))
    return {
        f"{path.parent.name}.{path.stem}": path
        for path in paths
        if '__name__ == "__main__"' in path.read_text("utf-8")
    }


def main(arguments: list[str]) -> None:
    known = benchmarks()
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__, end="\n\n")
        for name, path in known.items():
            print(f"{name:{max(map(len, known))}}  {_summary(path)}")
    elif arguments[0] in known:
        sys.argv = arguments
        runpy.run_module(f"benchmarks.{arguments[0]}", run_name="__main__", alter_sys=True)
    else:
        sys.exit(f"Unknown benchmark '{arguments[0]}'. `python -m benchmarks` lists them.")


if __name__ == "__main__":
    main(sys.argv[1:])
