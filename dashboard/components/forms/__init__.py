"""The parts of the pages on which a user starts work: fields, drafts and progress."""
