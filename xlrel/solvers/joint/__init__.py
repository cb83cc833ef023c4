"""Choose unit reliabilities together with unit counts."""
