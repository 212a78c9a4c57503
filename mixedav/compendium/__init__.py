"""Released names that now live elsewhere. Saved notebooks and students' sheets import them from here."""
