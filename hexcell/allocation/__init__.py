"""Choosing channels. Stations and the central simulator both run the code in here."""
