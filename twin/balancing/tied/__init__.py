"""Restrictions, for the questions that need many searches: schedules and fronts."""
