"""A study's figures: their data, their drawing and their files."""
