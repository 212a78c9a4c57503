"""What the reader tells the user about a file."""

from dataclasses import dataclass, field

from mixedav import _text


@dataclass
class Report:
    """Sentences for `Network.notes`. Those in `losses` are about dropped trips, and also make a warning."""

    notes: list[str] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)

    def add(self, sentence: str, *, loss: bool = False) -> None:
        """Record `sentence`, once."""
        if sentence not in self.notes:
            self.notes.append(sentence)
            if loss:
                self.losses.append(sentence)


def counted(number: float, noun: str) -> str:
    """Such as "1 row" or "2,000 rows"."""
    return f"{_text.quantity(number)} {noun}{'' if number == 1 else 's'}"


class NoTimesError(ValueError):
    """A trip table that does not say when its trips start and end, so that it cannot describe a day."""
