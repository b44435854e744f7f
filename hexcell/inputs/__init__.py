"""Users' files, read as people save them. What is ambiguous or wrong is refused, never guessed."""
