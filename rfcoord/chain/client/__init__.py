"""What a program holds: a coordinator and its rounds."""
