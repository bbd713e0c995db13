"""results/report.html: one page that works offline and holds all that a run found."""
