"""The parts of bench_gas.py."""
