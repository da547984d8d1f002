"""The errors that a user can cause. Any other exception is a bug."""

from bdsresp.model.findings import NOWHERE, Finding, Place, Severity


class Error(Exception):
    """Base of every error that bdsresp raises on purpose. `findings` are those made before it."""

    code = "error"
    findings: tuple[Finding, ...] = ()

    def __init__(self, message: str, place: Place = NOWHERE) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        where = str(self.place)
        return f"{where}: {self.message}" if where else self.message

    def finding(self, severity: Severity = Severity.ERROR, *, loss: bool = False) -> Finding:
        """Convert the error to a finding, for work that continues after it."""
        return Finding(self.code, severity, self.message, self.place, loss=loss)


class UsageError(Error, ValueError):
    """An argument makes no sense, whatever the files and the database hold."""

    code = "usage"


class InputError(Error):
    """A file or a stored row cannot be read."""

    code = "bad-input"


class LimitError(InputError):
    """Input is past one of the stated limits."""

    code = "limit"


class ResponseError(Error):
    """A response cannot be evaluated, or converted in the way asked."""

    code = "not-evaluable"


class ExportError(Error):
    """An export wrote nothing."""

    code = "export-failed"


class NotFoundError(Error):
    """Nothing stored matches."""

    code = "not-found"


class ConflictError(Error):
    """A write is refused because of what is stored."""

    code = "conflict"


class StaleError(ConflictError):
    """A write is refused because the channel changed after the writer read it."""

    code = "stale"


class DatabaseError(Error):
    """The database is missing, unreachable, or not one that this release can use."""

    code = "database"
