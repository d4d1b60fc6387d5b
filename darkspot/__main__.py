"""`python -m darkspot` is the command."""

import sys

from darkspot.clashes import clash

if __name__ == "__main__":
    if clash() and not sys.flags.safe_path:
        del sys.path[0]  # The working folder, which -m puts first and the command does not.
    if message := clash():
        print(f"error: {message}", file=sys.stderr)
        sys.exit(2)
    from reports.launch import main

    sys.exit(main())
