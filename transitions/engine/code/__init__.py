"""Reading a function's bytecode, without running it."""
