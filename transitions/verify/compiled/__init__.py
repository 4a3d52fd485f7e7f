"""A model as typed trees, with its properties and the counts that a check keeps."""
