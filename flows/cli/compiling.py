"""`dayahead compile`."""

import os
from typing import Annotated

import typer

from dayahead.errors import UsageError


def compile_solvers(
    model: Annotated[
        list[str] | None, typer.Option(help="Only for this model; it repeats. Default: all.")
    ] = None,
) -> None:
    """Compile the solvers now, so that no run has to. Run it as the user who makes the runs."""
    from dayahead.models.kernels import kernels_of, load_kernels
    from dayahead.models.registry import as_model, registered

    models = [as_model(name) for name in model] if model else list(registered().values())
    folders = [each.cache_folder for each in kernels_of(models)]
    if None in folders:
        raise UsageError(
            "Neither the installation nor the user's cache folder can be written to, so every run "
            "compiles anew. Set NUMBA_CACHE_DIR to a folder that can, here and for the runs."
        )
    compiled = load_kernels(models)
    print(f"Compiled {compiled} of {len(folders)} kernels; {len(folders) - compiled} were cached.")
    if folders:
        print(f"The cache is under {os.path.commonpath([str(folder) for folder in folders])}.")


COMMANDS = {"compile": compile_solvers}
