"""What a notebook shows and leaves behind: its run, its tables, and its figures as files."""
