"""Days in a row, with locker customers who may not come (sections 3.1 and 5.3)."""
