"""From a name, a window and options to a checked plan of what to fit. Nothing here loads NumPy."""
