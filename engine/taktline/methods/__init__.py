"""The methods that a user can name: `auto`, the published ones and the exact ones. `catalogue.py` lists them."""
