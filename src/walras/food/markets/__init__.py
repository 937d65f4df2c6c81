"""Demand and supply curves as steps, and the linear program that clears them."""
