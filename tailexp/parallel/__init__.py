"""Work in other processes of this machine: one pool, for the pieces of a run and for the jobs of a sweep."""
