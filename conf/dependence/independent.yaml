# The positions lose independently; exact far into the tail.
name: independent
