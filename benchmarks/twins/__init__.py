"""Slow, obvious solvers that share no code with fishwar: baselines to time and to test against."""
