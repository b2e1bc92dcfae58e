"""Shows and records a running board: a source makes events, and views take them."""
