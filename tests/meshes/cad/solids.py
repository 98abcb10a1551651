"""Exact bodies as files."""

import importlib.util

import pytest

needs_kernel = pytest.mark.skipif(importlib.util.find_spec("netgen") is None, reason="the extra cad is not installed")
