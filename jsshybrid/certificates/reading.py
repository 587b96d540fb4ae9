"""`check_certificate`: the checker, on an instance of ours."""

from jsshybrid.certificates.checker import CertificateError, check, lines_of
from jsshybrid.certificates.statement import require_certifiable, statement_of
from jsshybrid.errors import InputError
from jsshybrid.io.files import StrPath
from jsshybrid.problem.instance import Instance, require_instance


class UnprovedError(InputError):
    """The file can be read, but is no proof about this shop."""


def check_certificate(instance: Instance, path: StrPath) -> int | float:
    """The makespan that, as the file proves, no schedule of this shop can beat.

    If it proves nothing about this shop, `InputError` says why.
    """
    require_instance(instance, "check_certificate")
    require_certifiable(instance)
    try:
        ticks = check(lines_of(str(path)), statement_of(instance))[1]
    except CertificateError as error:
        raise UnprovedError(f"this certificate proves nothing: {error}", path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    return instance.time_scale.to_units(max(ticks, 0))
