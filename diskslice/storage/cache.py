"""The cache: a folder with one Zarr store for each recipe, shared by studies, programs and users."""

import json
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from diskslice.core.errors import InputError
from diskslice.storage import stores
from diskslice.storage.atomic import remove_folder
from diskslice.storage.stores import Arrays, DamagedStore, NewerStore


class Recipe(Protocol):
    """What determines the arrays of one store."""

    @property
    def kind(self) -> str:
        """The first word of the store's name."""

    @property
    def dimensions(self) -> Mapping[str, Sequence[str]]:
        """The names of each array's axes."""

    def identity(self) -> Mapping[str, object]:
        """Return the recipe as plain data, which become the store's attributes."""


def store_name(recipe: Recipe) -> str:
    """Return the name of a recipe's store: its kind, and a hash of what determines it."""
    return f"{recipe.kind}-{stores.digest(recipe.identity())}.zarr"


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=2)


class Cache:
    """A backing for ``Supply``. No fault of the folder stops a solve: ``tell`` hears of it instead."""

    def __init__(self, folder: str | os.PathLike[str], tell: Callable[[str], None] = _warn) -> None:
        self.folder = Path(folder).expanduser().absolute()
        if os.path.isfile(self.folder):  # noqa: PTH113 (Path.is_file raises where it may not look)
            raise InputError(f"cache: {self.folder} is a file; give a folder.", "cache")
        self._tell = tell
        self._told_unwritable = False

    def path(self, recipe: Recipe) -> Path:
        """Return where a recipe's store is, or would be."""
        return self.folder / store_name(recipe)

    def load(self, recipe: Recipe) -> Arrays | None:
        """Return a recipe's arrays, checked, or None if they have to be computed. A damaged store goes."""
        path = self.path(recipe)
        try:
            if not path.exists():
                return None
            attributes, arrays = stores.read(path)
            identity = json.loads(json.dumps(recipe.identity()))
            if any(attributes.get(key) != value for key, value in identity.items()):
                raise DamagedStore("it holds another result than its name says")
        except DamagedStore as error:
            with suppress(OSError):
                remove_folder(path)
            self._tell(f"The cache store {path} is damaged ({error}) and is recomputed.")
        except NewerStore as error:
            self._tell(f"The cache store {path} is left alone: {error}.")
        except OSError as error:
            self._tell(f"The cache store {path} cannot be read ({error.strerror}) and is left alone.")
        else:
            return arrays
        return None

    def save(self, recipe: Recipe, arrays: Arrays) -> None:
        """Store a recipe's arrays if the folder lets us."""
        self.offer(recipe, arrays)

    def offer(self, recipe: Recipe, arrays: Arrays) -> bool:
        """Store a recipe's arrays, and return whether that was done."""
        try:
            return self.write(recipe, arrays)
        except OSError as error:
            if not self._told_unwritable:
                self._tell(
                    f"The cache {self.folder} cannot be written ({error.strerror}); "
                    "what it lacks is computed but not added to it."
                )
            self._told_unwritable = True
            return False

    def write(self, recipe: Recipe, arrays: Arrays) -> bool:
        """As ``offer``, but raise ``OSError``. A store that is there already is left alone."""
        path = self.path(recipe)
        if path.exists():
            return False
        stores.write(path, recipe.identity(), arrays, recipe.dimensions, replace=False)
        return True
