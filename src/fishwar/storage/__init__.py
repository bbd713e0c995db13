"""Our own files: writing them whole, their NetCDF conventions, and digests of code and data."""
