import sys

from microbeat_host._cli import main

if __name__ == "__main__":
    sys.exit(main())
