"""What tools/stress.py and its slice in the tests try: random `formulas`, at hostile `points`, against `arb`."""
