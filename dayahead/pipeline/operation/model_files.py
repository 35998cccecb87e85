"""Which files hold the models of this machine's owner."""

import os
from pathlib import Path

from dayahead.models.plugins import FILES_VARIABLE
from dayahead.pipeline.operation.settings import file_settings


def export_model_files(settings: Path | None) -> None:
    """Put the settings' files into the environment, where this process and its children look.

    Only a command may call this: a flow's `settings` can be set by whoever starts it.
    """
    named = [Path(name) for name in os.environ.get(FILES_VARIABLE, "").split(os.pathsep) if name]
    if settings:
        named += [
            settings.parent / path.expanduser() for path in file_settings(settings).model_files
        ]
    if named:
        whole = dict.fromkeys(str(path.expanduser().resolve()) for path in named)
        os.environ[FILES_VARIABLE] = os.pathsep.join(whole)
