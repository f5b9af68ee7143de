"""Long-term quality control of sonic nozzles."""

__version__ = "0.1.0"
