"""How risk is computed: a system laid out as arrays, a sampling plan, workers, and the kernel that they run."""
