"""pushtasep warm"""

from pushtasep.cli.output import say
from pushtasep.errors import StorageError


def warm() -> None:
    """Compile every method now, as when building a container or before starting a cluster."""
    from pushtasep.kernel_cache import cache_folders, writable_folder
    from pushtasep.warming import compile_everything

    folder = writable_folder()
    if folder is None:
        tried = " or ".join(map(str, cache_folders()))
        raise StorageError(f"cannot write to {tried}: set NUMBA_CACHE_DIR to a folder that you can")
    compile_everything()
    say(f"Everything is compiled for this kind of processor, and kept in {folder}.")
