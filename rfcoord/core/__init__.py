"""The model and its solvers: pure values and functions, with no I/O and no web3."""
