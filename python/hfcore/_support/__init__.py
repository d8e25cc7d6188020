"""What every layer needs: errors, checks of arguments, threads, memory and paths."""
