"""Problems, solutions and the judge.

The files here hold what all models share. Each model has a folder, and gives the rest of fdbench
one `Model`.
"""
