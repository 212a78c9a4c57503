"""Step 3: follow the description, and add up the trips between numbered zones.

No column, unit or time zone is chosen here. What the rows show, such as totals or days with no trips, is reported.
"""
