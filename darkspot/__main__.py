"""`python -m darkspot` is the command."""

import sys

from darkspot.clashes import clash

if __name__ == "__main__":
    if message := clash():
        print(f"error: {message}", file=sys.stderr)
        sys.exit(2)
    from reports.launch import main

    sys.exit(main())
