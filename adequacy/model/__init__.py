"""What is simulated: a system, its resources and its calendar, and the settings of a simulation."""
