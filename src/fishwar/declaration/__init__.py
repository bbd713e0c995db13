"""What a model is: parameters, outputs and indicators, and a user's function as one."""
