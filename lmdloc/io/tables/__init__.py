"""A table becomes an instance in steps: cells, roles, rows, defaults. None revises another."""
