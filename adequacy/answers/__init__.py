"""What users ask of the engine: risk, the load that meets a criterion, and hour-by-hour views."""
