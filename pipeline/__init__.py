"""The nightly job and its parts. Imports point one way: see docs/maintaining.md."""
