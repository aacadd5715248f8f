"""Runs the command-line tests; arguments pick tests by name, as unittest's -k does."""
import sys
import unittest
from pathlib import Path

loader = unittest.TestLoader()
loader.testNamePatterns = [f"*{name}*" for name in sys.argv[1:]] or None
result = unittest.TextTestRunner().run(loader.discover(str(Path(__file__).parent)))
failed = {getattr(test, "test_case", test).id() for test, _ in result.failures + result.errors}
print(f"{result.testsRun - len(failed)} passed, {len(failed)} failed")
sys.exit(0 if result.wasSuccessful() and result.testsRun else 1)
