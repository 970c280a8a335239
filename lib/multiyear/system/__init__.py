"""What the machine does for us: writing files, showing progress, and running workers."""
