"""The `darkspot` command: its subcommands, and how errors become one line and an exit status."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

import click

from nec_models.errors import InputError
from reports.commands.check import check
from reports.commands.export import export
from reports.commands.field import field
from reports.commands.head import head
from reports.commands.null import null
from reports.commands.report import report
from reports.commands.sweep import sweep
from reports.streams import BAD_INPUT, INTERRUPTED, SPELL_OUT, complain


@click.group(
    commands=[check, sweep, field, null, head, report, export], context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(package_name="darkspot")
def darkspot() -> None:
    """Check the folded-dipole model of two close radiators, and its dark spot, against NEC-2; see whether
    that spot protects a head; and for any NEC deck, check whether it can be trusted as written, and find its
    near fields and dark spots.

    \b
    darkspot check --frequency 900MHz --arm 0.2wl --radius 0.1mm --spacing 5mm
    darkspot check yagi.nec
    darkspot field yagi.nec --power 100W --limit fcc-public
    darkspot head --frequency 900MHz --arm 90deg --diameter 0.4mm --spacing 15mm
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, by default the process's own, and return its exit status."""
    # The matrices are small: BLAS threads would only fight the worker processes for the cores.
    # This takes effect only if NumPy has not been imported yet.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    atexit.register(gc.freeze)  # Collecting pandas and matplotlib on the way out takes a third of a second.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    try:
        return darkspot.main(arguments, "darkspot", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
    except click.ClickException as error:
        complain(error.format_message())
    except InputError as error:
        complain(str(error))
    except click.Abort:
        complain("interrupted")
        return INTERRUPTED
    except OSError as error:
        if error.filename:
            complain(f"{error.filename}: {error.strerror}")
        else:
            complain(f"the system says: {error.strerror or error}")
    return BAD_INPUT
