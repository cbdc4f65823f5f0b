"""The parts of scripts/bench_gas.py."""
