"""Which key a writer who copies a text should select next."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

from app.text.editor import TAIL, EditorState, apply, first_word, letters_of, open_word
from app.text.keys import Action
from app.text.layouts.board import Board, Layout, refuse_unwritable
from app.text.transcript import Transcript, shared_length


class Copy(Protocol):
    """Follows a writer through a text. Asking changes nothing; only selections do."""

    def next_key(self) -> int | None:
        """The key to cue, or None when the copy is over."""

    def following_key(self) -> int | None:
        """The cue after that one, or None if there is none or it depends on the selection."""


class CuedCopy:
    """One trial per character whatever it selects, as in the published experiments."""

    def __init__(self, targets: Sequence[int], presses: Callable[[], int]) -> None:
        self._targets = targets
        self._presses = presses
        self._first = presses()

    def next_key(self) -> int | None:
        """The key to cue, or None when the copy is over."""
        return self._target(ahead=0)

    def following_key(self) -> int | None:
        """The cue after that one."""
        return self._target(ahead=1)

    def _target(self, *, ahead: int) -> int | None:
        position = self._presses() - self._first + ahead
        return self._targets[position] if position < len(self._targets) else None


class _Plan(NamedTuple):
    #: How many characters of the goal stand written.
    written: int
    #: The keys that lead to more of it; none once it is complete.
    keys: tuple[int, ...]

    def beats(self, other: "_Plan") -> bool:
        return (self.written, -len(self.keys)) > (other.written, -len(other.keys))


class MendingCopy:
    """A writer who takes the key that writes the most, and undoes whatever was a step back.

    It tries the keys on show against the real editor, so it knows no rule of its own about spaces,
    capitals or pages. Every key that it names brings the goal closer, so it cannot go in circles.
    """

    def __init__(
        self,
        goal: str,
        layout: Layout,
        board: Callable[[EditorState], Board],
        transcript: Transcript,
        *,
        exact_case: bool,
    ) -> None:
        remedy = "Leave that out of the text, or choose another keyboard."
        if layout.spells:
            refuse_unwritable((c for c in goal if not layout.can_write(c)), remedy)
        self._layout = layout
        self._board = board
        self._transcript = transcript
        self._fold: Callable[[str], str] = str if exact_case else str.lower
        self._length = len(transcript.text) + len(goal)
        # A suggestion or a full stop may leave a space after the end.
        self._wanted = self._fold(transcript.text + goal.removesuffix(" ") + " ")
        #: Lengths of text from which the rest cannot be written.
        self._dead_ends: set[int] = set()
        if not layout.spells and (stuck := self._find_dead_ends()) is not None:
            refuse_unwritable(self._wanted[stuck:].split()[:1] or [" "], remedy)
        self._plan = lru_cache(maxsize=8)(self._find_plan)

    def next_key(self) -> int | None:
        """The key to cue, or None when the copy is over."""
        state, previous = self._transcript.state, self._transcript.previous
        if state.calling:
            return self._board(state).find(Action.CANCEL_CALL)
        plan = self._plan(state)
        if plan and not plan.keys:
            return None
        if previous:
            earlier = self._plan(previous)
            if not plan or state.clearing or (earlier and earlier.beats(plan)):
                return self._layout.undo_key
        return plan.keys[0] if plan else None

    def following_key(self) -> int | None:
        """None, since the next cue depends on what is selected."""
        return None

    def _find_dead_ends(self) -> int | None:
        """Try the copy through, where the longest phrase may leave a rest that no key writes.

        Returns how far it gets, if there is no way to the end.
        """
        trail, furthest = [self._transcript.state], 0
        while trail:
            state = trail[-1]
            if (plan := self._find_plan(state)) is None:
                written = self._written(trail.pop()) or 0
                self._dead_ends.add(written)
                furthest = max(furthest, written)
                continue
            if not plan.keys:
                return None
            for index in plan.keys:
                state = apply(state, self._board(state).keys[index])
            trail.append(state)
        return furthest

    def _written(self, state: EditorState) -> int | None:
        """How much of the goal stands written, or None if the text has an error."""
        if state.menu or state.after:
            return None
        text = self._fold(state.text)
        if self._wanted.startswith(text):
            return len(text)
        # An automatic space is no error where a sign follows, but "the " is no start of "there",
        # unless the board has whole words and their endings.
        end = len(text) - 1
        if state.soft_space and self._wanted.startswith(text[:end]):
            inside = self._wanted[max(end - 1, 0) : end + 1].isalnum()
            return None if inside and self._layout.spells else end
        return None if self._letters_to_come(text) is None else shared_length(text, self._wanted)

    def _letters_to_come(self, text: str) -> str | None:
        """The rest of a word that is being typed without its accents or apostrophe.

        That is no error, since a suggestion may put them in. None if ``text`` ends in no such word.
        """
        typed = open_word(text)
        before = text.removesuffix(typed)
        if not typed or self._wanted.startswith(text) or not self._wanted.startswith(before):
            return None
        differing = text[shared_length(text, self._wanted) :]
        if not (differing.isascii() and differing.isalpha()):
            return None
        letters = letters_of(first_word(self._wanted[len(before) : len(before) + TAIL]))
        return letters[len(letters_of(typed)) :] if letters.startswith(letters_of(typed)) else None

    def _find_plan(self, start: EditorState) -> _Plan | None:
        """Search breadth first, through page turns and the like, for a key that writes more."""
        written = self._written(start)
        if written is None or written in self._dead_ends:
            return None
        if written >= self._length:
            return _Plan(written, ())
        paths: dict[EditorState, tuple[int, ...]] = {start: ()}
        frontier = [start]
        while frontier:
            best, further = _Plan(written, ()), []
            for state in frontier:
                letters = self._letters_to_come(self._fold(state.text))
                rest = self._wanted[written : written + TAIL] if letters is None else letters + " "
                for index, key in enumerate(self._board(state).keys):
                    after = apply(state, key)
                    reached = self._written(after)
                    if reached is None or after in paths or reached in self._dead_ends:
                        continue
                    if reached > best.written:
                        best = _Plan(reached, (*paths[state], index))
                    elif reached == written and (
                        (key.action == Action.TYPE and key.text.isascii())
                        or self._layout.may_lead_to(key, state, rest)
                    ):
                        paths[after] = (*paths[state], index)
                        further.append(after)
            if best.keys:
                return best._replace(written=written)
            frontier = further
        return None
