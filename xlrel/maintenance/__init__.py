"""Repair and upkeep of one group of units: availability, crews, policies, intervals and spares."""
