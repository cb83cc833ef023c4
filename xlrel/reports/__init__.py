"""Allocations in, tables and sheets out, for any host to show."""
