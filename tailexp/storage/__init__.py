"""Run folders: what a result records of its origin, how it is written and published, and how it is read back."""
