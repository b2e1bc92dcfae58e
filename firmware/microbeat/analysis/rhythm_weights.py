WEIGHTS = b""
