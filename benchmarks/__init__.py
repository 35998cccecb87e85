"""Long reproductions and all timings. `python -m benchmarks` lists them."""
