"""Code generation: from traced rules to a loop in machine code."""
