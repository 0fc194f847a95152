"""What the commands do. The command line imports each only once it has something to do."""
