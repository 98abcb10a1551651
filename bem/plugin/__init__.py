"""Our engine and Green function, in the forms that Capytaine's solver calls."""
