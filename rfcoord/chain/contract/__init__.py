"""The contract's encodings: pure functions between values and the bytes that the coordinator takes and gives."""
