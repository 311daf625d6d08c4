"""One machine's launcher: the embedded server, the workers as child processes, and the demos."""
