"""The run engine: compilation, random streams, the state of a run, and threads over seeds."""
