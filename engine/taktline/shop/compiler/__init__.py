"""Turns a valid problem into a shop. Start reading at `shop.py`."""
