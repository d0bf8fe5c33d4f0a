"""Base case, demand, designs, judging and sweeps. This computes, and never formats."""
