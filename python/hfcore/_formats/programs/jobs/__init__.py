"""The calculation that another program's input asks for. Nothing here changes the molecule."""
