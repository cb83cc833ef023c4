"""The version of xlrel, stated once."""

VERSION = "0.1.0"
