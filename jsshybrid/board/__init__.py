"""The planning board: a server for the browser, as a thin layer over `planning`."""
