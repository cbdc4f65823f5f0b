"""The parts of an explanation. Each basis has its own descent, least fixed point and gifts."""
