"""What several methods share, in a folder for each subject. No plugin lives here."""
