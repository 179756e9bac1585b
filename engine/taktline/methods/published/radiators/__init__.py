"""Zäpfel and Wasner: Giffler and Thompson's method for parallel machines, setups and tools, under priority rules."""
