"""What runs inside Excel. Installed as `xlrel_udfs`, and private to the add-in."""
