"""Learning what each task takes, and how slow each station is, from station totals."""
