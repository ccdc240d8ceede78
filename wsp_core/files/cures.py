"""Try an error's cures before they are offered, so that each works when it is followed."""

from collections.abc import Callable
from dataclasses import dataclass

from wsp_core.errors import InputError
from wsp_core.files.notes import Cure, Options, ReadError

_MOST_TRIALS = 16
_TRIED_BYTES = 4_000_000  # over all trials, so that a large file is not read again and again
_MOST_STEPS = 3  # cures in a row that are joined into one


def with_tried_cures(
    error: ReadError, read: Callable[[Options], object], options: Options, size: int
) -> ReadError:
    """The same error, without the cures that fail. `read` reads the file of `size` bytes again."""
    trials = _Trials(read, options, min(_MOST_TRIALS, _TRIED_BYTES // max(size, 1)))
    cures = [trials.completed(cure, error.note.text, _MOST_STEPS) for cure in error.note.cures]
    # Where all fail, the file has a second fault, and the user will meet it next.
    kept = [cure for cure in cures if cure] or error.note.cures
    return ReadError(error.note.text, *kept, columns=error.columns)


@dataclass
class _Trials:
    read: Callable[[Options], object]
    options: Options
    left: int

    def completed(self, cure: Cure, fault: str, steps: int) -> Cure | None:
        """A cure, joined with those for any errors that it leads to, or None if it fails."""
        if not cure.is_complete or self.left < 1:
            return cure
        self.left -= 1
        try:
            self.read(cure.applied(self.options))
        except InputError as error:
            note = error.note if isinstance(error, ReadError) else None
            if note is None or note.text == fault or steps == 1:
                return None
            for more in (more for more in note.cures if not _undoes(more, cure)):
                both = Cure(f"{cure.condition} and {more.condition}", more.applied(cure.options))
                if found := self.completed(both, note.text, steps - 1):
                    return found
            return None
        return cure


def _undoes(later: Cure, earlier: Cure) -> bool:
    keys = (later.options.keys() & earlier.options.keys()) - {"roles"}
    return bool(keys or {*later.options.get("roles", ())} & {*earlier.options.get("roles", ())})
