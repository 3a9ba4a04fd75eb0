"""A scenario refitted to a longer table, with its user's edits kept."""
