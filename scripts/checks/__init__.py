"""What judges the contracts and the package, beyond the tests."""
