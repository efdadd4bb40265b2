"""Generated from `protos/gridsizer/v1` by `make stubs`."""
