EXERCISES = {}
Exercise = None
