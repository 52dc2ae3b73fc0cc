"""A study's tables and their notes, for the terminal, Markdown, LaTeX and spreadsheets."""
