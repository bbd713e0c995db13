"""The format in which results are stored. tests/formats keeps sample files of each."""

FORMAT = 1
