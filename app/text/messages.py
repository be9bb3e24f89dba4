"""A person's whole messages: the history of what they have said, and their phrases."""

from collections.abc import Iterable
from itertools import islice
from os.path import commonprefix
from pathlib import Path

from app.text.editor import STOPS, Deed, EditorState, splits_word
from app.text.keys import Action
from app.text.language.wholes import Index, initials, spelled
from app.text.lists import ListFile, encode, flaw, tidy
from app.text.locales import Language
from app.text.phrasebook import UNGROUPED, Phrasebook
from app.text.settings import TextSettings

#: Of more messages than this, the oldest are dropped when a run begins.
MAX_MESSAGES = 20_000
_LONGEST = 100_000  # characters


class Messages:
    """The history and the phrases, as the files had them and as the editor's deeds change them.

    They follow the editor's state, so undo brings back a message that was deleted by mistake.

    Attributes
    ----------
    keeps_history
        Whether there is a history at all.
    phrasebook
        The phrases.
    by_letters, by_initials
        Both kinds of message. The latest come first, and phrases that were never spoken last.
    """

    def __init__(
        self,
        settings: TextSettings,
        language: Language,
        *,
        history_file: Path | None = None,
        phrases_file: Path | None = None,
    ) -> None:
        self.keeps_history = settings.learn
        given = language.phrases if settings.phrases is None else settings.phrases
        self.phrasebook = Phrasebook({UNGROUPED: given} | settings.phrase_groups, phrases_file)
        # These have keys of their own, and would only push the messages down the history.
        self._answers = {language.labels["yes"], language.labels["no"]}
        self._file = ListFile(history_file if settings.learn else None, "history")
        self._unread: list[str] = []
        #: Each message and its rank, the latest last.
        self._history = self._stored = self._read()
        self._saved = self._history
        self._deeds: tuple[Deed, ...] = ()
        self.warnings = [*self.phrasebook.warnings, *self._file.warnings]

        phrases = [text for group in self.phrasebook.groups.values() for text in group]
        ranks = dict.fromkeys(phrases, 0) | self._history
        self.by_letters, self.by_initials = Index(spelled, ranks), Index(initials, ranks)

    def latest(self, count: int, *, skip: int = 0) -> list[str]:
        """So many messages of the history, the latest first."""
        return list(islice(reversed(self._history), skip, skip + count))

    def spoken_of(self, text: str) -> int:
        """Where the last message that was spoken from ``text`` ends in it; 0 if none was.

        Only messages that follow one another from its start count, so that nothing is passed over.
        """
        present = [message for message in self._stored if message in text]
        end = 0
        while True:
            start = len(text) - len(text[end:].lstrip(STOPS + " "))
            ends = [start + len(each) for each in present if text.startswith(each, start)]
            if not (ends := [each for each in ends if not splits_word(text, each)]):
                return end
            end = max(ends)

    def follow(self, state: EditorState) -> None:
        """Take the deeds of ``state`` in place of those of the state before."""
        if state.deeds == self._deeds:
            return
        same = len(commonprefix([state.deeds, self._deeds]))  # noqa: RUF071 (these are no paths)
        changed = [*state.deeds[same:], *self._deeds[same:]]
        self._deeds = state.deeds
        self._history = self._history_after(state.deeds)
        if any(deed.action in (Action.KEEP, Action.DROP) for deed in changed):
            self.phrasebook.change(
                {
                    text: action == Action.KEEP
                    for action, text in state.deeds
                    if action in (Action.KEEP, Action.DROP)
                }
            )
        for text in {tidy(deed.text) for deed in changed}:
            rank = self._history.get(text, 0 if text in self.phrasebook else None)
            self.by_letters.rank(text, rank)
            self.by_initials.rank(text, rank)

    def save(self) -> None:
        """Replace whichever file has changed."""
        if self._history is not self._saved and self._history != self._saved:
            self._file.write(encode([*self._unread, *self._history]))
        self._saved = self._history
        self.phrasebook.save()

    def _history_after(self, deeds: Iterable[Deed]) -> dict[str, int]:
        history = self._stored.copy()
        for rank, (action, text) in enumerate(deeds, start=len(history) + 1):
            if action in (Action.REPLY, Action.FORGET):
                history.pop(text := tidy(text), None)
            if action == Action.REPLY and self.keeps_history and text not in self._answers:
                history[text] = rank
        return history

    def _read(self) -> dict[str, int]:
        texts = []
        for number, line in self._file.lines:
            if cause := flaw(line, _LONGEST):
                self._file.skip(number, cause)
                self._unread.append(line)
            elif text := tidy(line):
                texts.append(text)
        latest = list(dict.fromkeys(reversed(texts)))[:MAX_MESSAGES]
        return {text: rank for rank, text in enumerate(reversed(latest), start=1)}
