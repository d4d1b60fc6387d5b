"""The entry point for `python -m darkspot`, which runs the `darkspot` command."""

import sys

from darkspot.clashes import name_clash_message

if __name__ == "__main__":
    if name_clash_message() and not sys.flags.safe_path:
        del sys.path[0]  # The working folder, which -m puts first and the command does not.
    if message := name_clash_message():
        print(f"error: {message}", file=sys.stderr)
        sys.exit(2)
    from reports.launch import main

    sys.exit(main())
